"""Which of a, b and c is the quadratic term. Copies of the same benchmark disagree."""

from statistics import median

from ucray.formats.tables.cells import Log
from ucray.formats.tables.measures import term_degree
from ucray.formats.tables.records import Record
from ucray.model.wording import quoted

TERM_FIELDS = ("cost_constant", "cost_linear", "cost_quadratic")
TRIPLES = (("a", "b", "c"), ("c0", "c1", "c2"), ("a0", "a1", "a2"), ("alpha", "beta", "gamma"))


def settle_terms(records: list[Record], stated: str | None, log: Log) -> None:
    """Move each record's lettered coefficients to the fields that they mean."""
    letters = {field for record in records for field in record.entries}
    triples = [triple for triple in TRIPLES if letters & set(triple)]
    named = [triple for triple in triples if stated in (triple[0], triple[2])]
    if stated and not named:
        log.error(
            "quadratic_term",
            f"{quoted(stated)} is not the first or last of three columns such as a, b, c",
        )
    if not triples:
        return
    # Beside a, b and c, or beside named terms, Greek letters are emission coefficients.
    spare = triples if TERM_FIELDS[1] in letters and triples == [TRIPLES[-1]] and not named else []
    triple = (named or triples)[0]
    for other in spare or (other for other in triples if other != triple):
        log.note(f"{', '.join(x for x in other if x in letters)}: not used as fuel costs")
    users = [record for record in records if any(letter in record for letter in triple)]
    if users and not spare:
        _rename(users, triple, _quadratic(users, triple, stated if named else None, log))


def _rename(users: list[Record], triple: tuple[str, ...], quadratic: str | None) -> None:
    order = triple[::-1] if quadratic == triple[0] else triple
    for record in users:
        record.sound &= quadratic is not None
        for letter, field in zip(order, TERM_FIELDS, strict=True):
            if field in record and letter in record:
                record.fault(f"{letter} and {field} are both given; keep one", field)
            if letter in record.entries and field not in record:
                record.entries[field] = record.entries[letter]


def _quadratic(
    users: list[Record], triple: tuple[str, ...], stated: str | None, log: Log
) -> str | None:
    first, middle, last = triple
    column = next(users[0].entries[x].column for x in triple if x in users[0].entries)
    place = column.place(column.head)
    if not all(letter in record.entries for record in users for letter in triple):
        log.error(
            place,
            f"{first}, {middle} and {last} must all be given; or name each term, as in "
            f"`columns: {{{column.field}: cost_linear}}`",
        )
        return None
    by_size = next(
        (x for x, y in ((first, last), (last, first)) if _is_quadratic(users, x, middle, y)), None
    )
    by_measure = _by_measure(users[0], first, last)
    if stated or len({by_size, *by_measure} - {None}) == 1:
        quadratic = stated or by_size or by_measure[0]
        basis = "quadratic_term" if stated else "their sizes" if by_size else "their headers"
        constant = first if quadratic == last else last
        doubt = ", although their sizes suggest the reverse" if by_size == constant else ""
        log.note(f"fuel cost is {constant} + {middle} P + {quadratic} P^2, going by {basis}{doubt}")
        return quadratic
    cause = "headers and sizes disagree on" if by_measure else "sizes do not show"
    log.error(
        place,
        f"their {cause} whether {first} or {last} multiplies P^2; state "
        f"`quadratic_term: {first}` or `quadratic_term: {last}`",
    )
    return None


def _by_measure(record: Record, first: str, last: str) -> list[str]:
    degrees = ((term_degree(record.measure(x)), x, y) for x, y in ((first, last), (last, first)))
    return [own if degree == 2 else other for degree, own, other in degrees if degree is not None]


def _is_quadratic(users: list[Record], quadratic: str, linear: str, constant: str) -> bool:
    """Whether this reading gives ordinary curves, and the other gives absurd ones."""
    rows = [[abs(r.optional(x, 0)) for x in (quadratic, linear, constant, "p_max")] for r in users]
    rows = [row for row in rows if row[1] and (row[0] or row[2])]
    if not rows or any(q > c and q * mw > 50 * b for q, b, c, mw in rows):
        return False
    # At full output, the quadratic part of the cost over the linear part, under each reading.
    ordinary = median(q * mw / b for q, b, _, mw in rows)
    absurd = median(c * mw / b for _, b, c, mw in rows)
    return ordinary <= 5 and absurd >= max(50, 300 * ordinary) and median(r[2] for r in rows) >= 1
