"""A unit's fuel curve, from whichever columns state it."""

from statistics import median

from ucray.formats.tables.cells import Log
from ucray.formats.tables.measures import TERMS, heat_system
from ucray.formats.tables.records import Record
from ucray.model.case import Piecewise, Quadratic
from ucray.model.wording import quoted

_BTU_PER_KWH = 1000  # a heat rate in MMBtu/MWh is about 10, and in Btu/kWh about 10,000
_TERMS = ("cost_constant", "cost_linear", "cost_quadratic")
_TRIPLES = (("a", "b", "c"), ("c0", "c1", "c2"), ("a0", "a1", "a2"), ("alpha", "beta", "gamma"))


def read_fuel(record: Record) -> Quadratic | Piecewise:
    points = [
        (record.number(mw), _fuel_money(record, c)) for mw, c in record.numbered("mw", "cost")
    ]
    points, upkeep = points or _heat_points(record), record.optional("variable_om", 0)
    terms, linear = (
        [field for field in _TERMS if field in record],
        _linear_term(record, bool(points)),
    )
    if points and (terms or linear is not None):
        record.fault("a unit has cost coefficients or the points of a curve, not both", *terms)
    if points:
        mws, costs = zip(*_straightened(points), strict=True)
        return Piecewise(mws, tuple(c + upkeep * mw for c, mw in zip(costs, mws, strict=True)))
    if not terms and linear is None and record.sound:
        text = "no fuel cost: give cost_linear; a, b and c; heat_rate with fuel_price; or points "
        record.fault(text + "mw_1, cost_1 and so on (`columns` can name them)", *_TERMS, "cost_1")
    if linear is None and "cost_linear" not in record.columns and terms:
        record.log.note("no linear cost is given: energy costs nothing")
        if "cost_quadratic" in record:
            record.need(*_TERMS[1:])
    read = [f in record or (terms and linear is None) for f in _TERMS]
    constant, own, quadratic = (
        _fuel_money(record, f) if r else 0.0 for f, r in zip(_TERMS, read, strict=True)
    )
    return Quadratic(constant, (own if linear is None else linear) + upkeep, quadratic)


def _linear_term(record: Record, has_points: bool) -> float | None:
    """The cost of a MWh, if it comes from the price of fuel."""
    per_mwh, linear = record.measure("fuel_price").endswith("wh"), None
    if "heat_rate" in record:
        linear = _priced(record, "heat_rate", _heat_rate(record, "heat_rate"))
    elif "fuel_price" in record:
        header = record.columns["fuel_price"].header.lower()
        system = heat_system(record.measure("fuel_price"))
        if (
            "efficiency" in record
            and "cost_linear" not in record
            and (system or (per_mwh and "cost" not in header))
        ):
            share = record.number("efficiency")
            heat = {"Btu": 3.412141633, "joules": 3.6, None: 1.0}[system]  # in one MWh
            linear = (
                record.number("fuel_price") * heat / (share / 100 if share > 1 else share or 1e-300)
            )
            record.log.note("a MWh costs the fuel price over the efficiency")
        elif per_mwh and not has_points:
            linear = record.number("fuel_price")
        elif (
            has_points
            or "cost_quadratic" in record
            or (
                "cost_linear" in record
                and "var" not in record.columns["cost_linear"].header.lower()
                and (system or "price" in header)
            )
        ):
            record.columns["fuel_price"].used = True  # these costs are whole, with their fuel
    if linear is not None and "cost_linear" in record:
        setting = record.columns["cost_linear"].setting("variable_om")
        text = f"the fuel price also sets the linear cost; to add this to it, state {setting}"
        record.fault(text + ", or else `ignore` one", "cost_linear")
    return linear


def _heat_rate(record: Record, field: str) -> float:
    rate = record.number(field)
    if record.measure(field) or record.columns[field].scale or rate <= _BTU_PER_KWH:
        return rate
    record.log.note("heat rates above 1,000 are read as Btu/kWh, and fuel prices as per MMBtu")
    return rate / 1000


def _heat_points(record: Record) -> list[tuple[float, float]]:
    """From the average heat rate at the first point, and incremental rates up to the others."""
    points: list[tuple[float, float]] = []
    for mw_field, field in record.numbered("mw", "heat_rate"):
        if ("avg" in record.columns[field].header.lower()) == bool(points):
            record.fault(
                "a curve needs HR_avg for its first point, and HR_incr for the rest", field
            )
        mw, price = record.number(mw_field), _priced(record, field, _heat_rate(record, field))
        before, cost = points[-1] if points else (0.0, 0.0)
        if mw or not points:  # unused points are left at 0
            points.append((mw, cost + price * (mw - before)))
    return points


def _straightened(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """The curve without those points that only rounding has lifted above a straight line."""
    last_digit = 1.0 if all(cost.is_integer() for _, cost in points) else 0.01
    kept = points[:1]
    for mw, cost in points[1:]:
        while len(kept) > 1 and kept[-2][0] < kept[-1][0] < mw:
            (x, y), (middle, height) = kept[-2:]
            excess = height - y - (cost - y) * (middle - x) / (mw - x)
            if not 1e-9 < excess <= max(1e-4 * height, min(last_digit, 1e-3 * height)):
                break
            kept.pop()
        kept.append((mw, cost))
    return kept


def _fuel_money(record: Record, field: str) -> float:
    """A term of the fuel curve. Beside a fuel price, lettered terms are heat unless marked."""
    if field not in record or "fuel_price" not in record or heat_system(record.measure(field)):
        return money(record, field)
    measures = [record.measure(term) for term in (*_TERMS, field)]
    in_heat = any(map(heat_system, measures)) or not record.columns[field].field.startswith("cost_")
    if in_heat and not any(measure.startswith("$") for measure in measures):
        return _priced(record, field, record.number(field))
    if (
        "heat_rate" not in record
        and "efficiency" not in record
        and not record.measure("fuel_price").endswith("wh")
    ):
        record.log.note("the fuel price is not used for costs that are already in money")
    return record.number(field)


def money(record: Record, field: str) -> float:
    """A cost, which is priced as fuel if its header gives it in heat."""
    value = record.number(field)
    return _priced(record, field, value) if heat_system(record.measure(field)) else value


def _priced(record: Record, field: str, heat: float) -> float:
    if record.need(field, "fuel_price"):
        systems = {heat_system(record.measure(f)) for f in (field, "fuel_price")} - {None}
        if len(systems) > 1 or record.measure("fuel_price").endswith("wh"):
            record.fault("this and the fuel price must both be in Btu, or both in joules", field)
        record.log.note("figures of heat are multiplied by the fuel price")
    return float(f"{heat * record.number('fuel_price'):.15g}")


def settle_terms(records: list[Record], stated: str | None, log: Log) -> None:
    """Give lettered coefficients their fields. Copies of one benchmark disagree on their order."""
    letters = {field for record in records for field in record.columns}
    triples = [triple for triple in _TRIPLES if letters & set(triple)]
    named = [triple for triple in triples if stated in (triple[0], triple[2])]
    if stated and not named:
        log.error(
            "quadratic_term",
            f"{quoted(stated)} is not the first or last of columns such as a, b, c",
        )
    # Beside a, b and c, or beside named terms, Greek letters are emission coefficients.
    if (_TRIPLES[-1] in triples and (named or triples)[0] != _TRIPLES[-1]) or (
        not named and triples[:1] == [_TRIPLES[-1]] and _TERMS[1] in letters
    ):
        log.note("alpha, beta, gamma: not used as fuel costs")
        triples.pop()
        for column in (c for r in records for f, c in r.columns.items() if f in _TRIPLES[-1]):
            column.used = True
    for triple in (named or triples)[:1]:
        users = [record for record in records if any(letter in record for letter in triple)]
        quadratic = _quadratic(users, triple, stated if named else None, log) if users else None
        for record in users:
            record.sound &= quadratic is not None
            record.columns = dict(record.columns)  # other rows may use the named terms
            for letter, field in zip(
                triple[:: -1 if quadratic == triple[0] else 1], _TERMS, strict=True
            ):
                if field in record and letter in record:
                    record.fault(f"{letter} and {field} are both given; keep one", field)
                if letter in record.columns and field not in record:
                    record.columns[field] = record.columns[letter]


def _quadratic(
    users: list[Record], triple: tuple[str, ...], stated: str | None, log: Log
) -> str | None:
    first, middle, last = triple
    column = next(users[0].columns[x] for x in triple if x in users[0].columns)
    if not all(letter in record.columns for record in users for letter in triple):
        text = f"{first}, {middle} and {last} must all be given; or name each term under `columns`"
        log.error(column.place(), f"{text}, as {', '.join(_TERMS)}")
        return None
    ways = ((first, last), (last, first))
    by_size = [x for x, y in ways if _is_quadratic(users, x, middle, y)][:1]
    measured = [(users[0].measure(x), users[0].measure(y), x) for x, y in ways]
    by_measure = [
        x
        for own, other, x in measured
        if (own in TERMS[2] and own not in TERMS[0])
        or (other in TERMS[0] and other not in TERMS[2])
    ]
    if stated or len({*by_size, *by_measure}) == 1:
        quadratic = stated or (by_size or by_measure)[0]
        basis = "quadratic_term" if stated else "their sizes" if by_size else "their headers"
        constant = first if quadratic == last else last
        doubt = ", although their sizes suggest the reverse" * (by_size == [constant])
        log.note(f"fuel cost is {constant} + {middle} P + {quadratic} P^2, going by {basis}{doubt}")
        return quadratic
    cause = "headers and sizes disagree on" if by_measure else "sizes do not show"
    text = f"their {cause} whether {first} or {last} multiplies P^2; state `quadratic_term: "
    log.error(column.place(), f"{text}{first}` or `quadratic_term: {last}`")
    return None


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
