"""Columns that no field has read. Each is shown harmless by its values, or else is refused."""

import re
from difflib import get_close_matches

from ucray.formats.tables.cells import Log, filled, literal
from ucray.formats.tables.columns import Column, Table, ignoring
from ucray.formats.tables.doubts import may_count
from ucray.formats.tables.numbers import FLAG_WORDS
from ucray.formats.tables.spelling import is_blank, meant_as_number, rough
from ucray.formats.tables.vocabulary import split_header, squash
from ucray.model.fields.remarks import FREE_TEXT
from ucray.model.fields.schema import Kind, Remark
from ucray.model.fields.units import UNIT
from ucray.model.wording import quoted, some

_IDLE = r"retired|mothball|decommission|out.of.service|unavailable|inactive|outage|planned"
# These are sure only in a column of states; elsewhere they may begin a remark.
_IDLE_STATE = r"|.*(maint|repair|overhaul|outage|broken|fault|construction)|out\b|not |closed"
_COUNTS = (
    "((number|no|num)(of)?)?(parallel)?circuits|(num)?parallel"  # whose figures may be for all
)
_NUMBERS = ("no", "number")  # of the row, or of the like parts that it stands for
_READY = r"running|operat|standby|stand.by|available|active|in.service|online|reserve|ok\b|existing"
CARRIER_HEADERS = ("carrier", "fuel", "fueltype")  # remarks that label a unit in reports


def account_for_columns(table: Table, kind: Kind, spare: list[Column], log: Log) -> None:
    spare = [column for column in spare if filled(column.cells)]
    if not (spare or table.titles):
        return
    apart = {column: texts for column in spare if (texts := _set_apart(column, kind))}
    if apart:
        _ask_about_rows(apart, kind, log)
    harmless = [column for column in spare if _is_harmless(column, kind)]
    if kind is not UNIT and (kind.field("bus") or kind.field("source")):
        counts = [c for c in harmless if squash(c.header) in _NUMBERS and may_count(c, table)]
        harmless = [column for column in harmless if column not in counts]
    carriers = CARRIER_HEADERS if kind is UNIT else ()
    unused = [c for c in harmless if not c.is_inline and squash(c.header) not in carriers]
    if shown := [quoted(c.title) for c in unused]:
        log.note(f"{table.origin.name}: not used: {some(shown, 20)}")
    lacking = {squash(key): key for key in kind.keys if len(key) > 4 and not table.having(key)}
    doubtful = []
    for column in (c for c in spare if c not in harmless and c not in apart):
        name = squash(split_header(column.header)[0])
        if "count" in lacking and re.fullmatch(_COUNTS, name):
            name = "count"
        if close := get_close_matches(name, list(lacking), n=1, cutoff=0.85):
            ways = f"state {column.setting(lacking[close[0]])}; if not, {ignoring([column])}"
            log.error(column.place(), f"is this {lacking[close[0]]}? If so, {ways}")
        else:
            doubtful.append(column)
    for cell in (
        cell for cell in table.titles if kind.model and re.match(f"(?i){_IDLE}", cell.text)
    ):
        log.error(cell.place, f"{quoted(cell.text)}: list its rows, or it alone, in `ignore_rows`")
    if doubtful:
        names, first = ", ".join(literal(column.title) for column in doubtful), doubtful[0]
        text = f"{names} would not be used. Name its field, as in {first.setting('FIELD')}"
        text += f" (one of {', '.join(kind.keys)})" * (kind is not UNIT)
        way = f"or, if it has no bearing on costs or limits, {ignoring(doubtful)}"
        log.error(first.place(), f"{text}; {way}")


def remarks_for(header: str, kind: Kind) -> list[Remark]:
    """The declared remarks that have this header as a whole."""
    names = (squash(split_header(header)[0]), squash(header))
    return [r for r in kind.remarks if any(re.fullmatch(r.headers, name) for name in names)]


def _is_harmless(column: Column, kind: Kind) -> bool:
    texts = [cell.text for cell in column.cells if not is_blank(cell.text)]
    numbers = [number for text in texts if (number := rough(text)) is not None]
    remarks = remarks_for(column.header, kind)
    if not texts or FREE_TEXT in remarks or column.field == "name":
        return True
    if not column.header and numbers in ([*range(len(texts))], [*range(1, len(texts) + 1)]):
        return True
    if all(text.lower() in FLAG_WORDS for text in texts) and "type" not in column.header.lower():
        return bool(remarks) and set(map(len, texts)) == {1}  # zones X and Y
    if not any(numbers) and kind is UNIT:  # in other tables, a word or a 0 is often a rule
        return not (re.fullmatch(r"\d+:\d\d.*", texts[0]) or "serv" in column.header.lower())
    measures = {column.measure_of(cell) for cell in column.cells}
    running_cost = any(re.match(r"[km]?[$¢](?!.*y(ea)?r)(?![km]w$|$)", m) for m in measures)
    running_cost &= not re.search("capital|capex|invest", column.header.lower())
    return not running_cost and any(
        all(remark.low <= x <= remark.high and not (remark.whole and x % 1) for x in numbers)
        for remark in remarks
    )


def _set_apart(column: Column, kind: Kind) -> list[str]:
    """The cells of a column that mark their rows as out of service, or as of another kind."""
    texts, header = [cell.text for cell in column.cells], squash(column.header)
    # A unit that is typed into the YAML one by one is meant, whatever its remarks say.
    free = column.is_inline if kind is UNIT else re.fullmatch(FREE_TEXT.headers, header)
    if column.field or free or (kind is UNIT and any(map(meant_as_number, texts))):
        return []
    states = re.search("status|service|avail", header)
    patterns = [f"^({_IDLE}{_IDLE_STATE if states else ''})"] if kind.model else []
    if kind.telltales and re.search("type|fuel|categ|tech|carrier|kind|source|direction", header):
        patterns.append(kind.telltales)
    marked = [text for text in texts if any(re.search(p, text, re.IGNORECASE) for p in patterns)]
    if states and len(set(texts)) > 1:
        unsure = [text for text in texts if not re.match(f"(?i){_READY}", text)]
        return marked or unsure or texts
    return marked


def _ask_about_rows(apart: dict[Column, list[str]], kind: Kind, log: Log) -> None:
    worst = max(apart, key=lambda column: len(apart[column]))
    marks = some(sorted(set(map(quoted, apart[worst]))))
    rest = dict.fromkeys(literal(c.text) for c in worst.cells if c.text not in apart[worst])
    way = "Leave it out"
    if rest:
        only = f"only: {{{literal(worst.title)}: [{', '.join(rest)}]}}"
        way = f"To leave such rows out, state {worst.head.origin.advise(only)}"
    text = f"ucray has no rule for a {kind.noun} that is marked {marks}. {way}; or, if it is an "
    if kind.instead and re.search(kind.telltales, apart[worst][0], re.IGNORECASE):
        text = (
            f"{marks} is only a label. In its place, state {kind.instead}. {way}; or, if it is an "
        )
    log.error(worst.place(), f"{text}ordinary {kind.noun} in service, {ignoring(list(apart))}")
