"""Every row and column is read, is plainly a total or a label, or is ignored at the user's word."""

import math
import re
from difflib import get_close_matches

from ucray.formats.tables.cells import Log, literal
from ucray.formats.tables.columns import FLAG_WORDS, Column, Table
from ucray.formats.tables.spelling import meant_as_number, rough
from ucray.formats.tables.vocabulary import UNIT_FIELDS, squash, words
from ucray.model.wording import quoted, some

SUMMARY = re.compile(r"(?i)(grand |sub-?)?(totals?|sum|average|mean)( load| demand| capacity)?:?")
_TOTAL = re.compile(
    r"(?i)\b((sub)?total(s|e|en)?|sum(me|a)?|all|overall|fleet|system|gesamt|\u03a3)\b"
)
# A header with one of these words describes a unit, and says nothing of how it may run...
_DESCRIPTIVE = re.compile(
    r"\b(u?id|no|index|row|code|zone|area|region|group|type|owner|notes?|comments?|remarks?|year"
    r"|date|age|built|commission\w*|life\w*|lat(itude)?|lo?ng?|longitude|[xyv]|kv|volt\w*|mvar?|inj"
    r"|q ?(g|max|min)?|co2?|so[2x]|nox|emissions?|carbon|sul\w+ur|e?for|mtt[fr]|maint\w*|damping"
    r"|inertia|unnamed)\b"
)
# ...unless it has one of these too. Investment costs have no bearing on a schedule.
_RULE = re.compile(r"cost|price|tax|limit|budget|ramp|start|\b(of|units|cap|hours?)\b")
_INVESTMENT = re.compile(r"capital|capex|invest|\bfom\b|fixed o ?m|\b(kw|mw) ?y(ea)?r")
_NOT_RUNNING = r"retired|mothball|decommission|out.of.service|unavailable|inactive|outage|planned"
_NOT_THERMAL = r"((on|off)shore |onshore)?(wind|solar|(rt)?pv|battery|storage)( \w+)?$"


def account_for_rows(table: Table, anchor: Column, only: dict[str, list[str]], log: Log) -> None:
    """Take out of the table its totals, and the rows that are empty or not wanted."""
    units = anchor.field == "p_max"
    columns = [column for column in table.columns if len(column.cells) == len(anchor.cells)]
    edge = [c for c in columns if c.field in (("name",) if units else ("hour", "day"))]
    edge += [c for c in columns[:1] if not c.field and c is not anchor]
    own = [anchor, *edge, *(c for c in columns if units and c.field in UNIT_FIELDS)]
    last = max((k for k, cell in enumerate(anchor.cells) if cell.text), default=-1)
    # The empty rows lie beside a longer table.
    rows = [
        k
        for k in range(len(anchor.cells))
        if (k <= last and not edge) or any(c.cells[k].text for c in own)
    ]
    labels = {k: " ".join(c.cells[k].text for c in edge).strip() for k in rows}
    totals = _totals(anchor, labels, log)
    rows = [k for k in rows if k not in totals]
    for key, wanted in only.items():
        column = next((c for c in columns if c.matches(key)), None)
        texts = {column.cells[k].text for k in rows} if column else set()
        for value in [value for value in wanted if value not in texts] + [""] * ("" in texts):
            text = f"no row has {quoted(value)}" if value else "some rows have nothing"
            log.error(table.origin.name, f"`only`: {text} under {quoted(key)}")
        if column and set(wanted) <= texts:
            rows, column.used = [k for k in rows if column.cells[k].text in wanted], True
    marked = [k for k in rows if re.match(r"#\D|//", labels[k])]
    for cell in (anchor.cells[k] for k in marked if len(marked) < len(rows)):
        text = f"is this a comment? State `ignore_rows: [{cell.row}]`, or remove the mark"
        log.error(cell.row_place, text)
    for column in columns:
        column.cells = [column.cells[k] for k in rows]


def _totals(anchor: Column, labels: dict[int, str], log: Log) -> set[int]:
    """A total says that it is one and adds up. Where only one of these holds, the user is asked."""
    ends = (min(labels, default=0), max(labels, default=0))
    suspects = {k for k, text in labels.items() if SUMMARY.fullmatch(text) or _TOTAL.search(text)}
    sizes = {k: rough(anchor.cells[k].text) or 0.0 for k in labels}
    whole, group, found = (
        sum(size for k, size in sizes.items() if k not in suspects),
        0.0,
        set[int](),
    )
    for k, size in sizes.items():
        cell, group = anchor.cells[k], group + size
        sums = (group - size, whole) if k in suspects else (whole - size,)
        adds_up = size > 0 and any(math.isclose(size, s, rel_tol=1e-3) for s in sums)
        at_end = k in ends and (anchor.field == "p_max" or not labels[k])
        says = k in suspects and re.search(r"(?i)\btotal" + r"\b\D*" * at_end + "$", labels[k])
        if k in suspects and (adds_up or SUMMARY.fullmatch(labels[k])):
            log.note(f"{cell.row_place} is skipped: {quoted(labels[k])}")
            found, group = found | {k}, 0.0
        elif says or (adds_up and at_end and len(sizes) > 3 and not re.search(r"\d", labels[k])):
            text = f"is this a total? State `ignore_rows: [{cell.row}]`; if not, number its name"
            log.error(cell.row_place, text)
    return found


def account_for_columns(table: Table, spare: list[Column], log: Log) -> None:
    """Refuse the columns of a unit table that were not read, unless they only describe."""
    lacking = {squash(f): f for f in UNIT_FIELDS if len(f) > 4 and not table.having(f)}
    doubtful = []
    for column in spare:
        texts = list(dict.fromkeys(cell.text for cell in column.cells))
        if apart := _set_apart(column, texts):
            rest = ", ".join(literal(text) for text in texts if text not in apart)
            text = (
                f"rows with {some([*map(quoted, apart)])} may not be thermal units in service. To "
            )
            text += f"leave them out, state `only: {{{literal(column.title)}: [{rest}]}}`; to keep "
            log.error(column.place(), text + f"them as such, `ignore: [{literal(column.title)}]`")
        elif _may_hold_rule(column, texts):
            if close := get_close_matches(squash(column.header), list(lacking), n=1, cutoff=0.85):
                field = lacking[close[0]]
                log.error(column.place(), f"is this {field}? If so, state {column.setting(field)}")
            else:
                doubtful.append(column)
    for title in (cell for cell in table.titles if re.match(f"(?i){_NOT_RUNNING}", cell.text)):
        log.error(
            title.place, f"{quoted(title.text)}: list its rows, or it alone, in `ignore_rows`"
        )
    if doubtful:
        names = ", ".join(literal(column.title) for column in doubtful)
        text = (
            f"{names} would not be used. State what it holds, as in {doubtful[0].setting('FIELD')}"
        )
        log.error(
            doubtful[0].place(),
            f"{text}; or, if it has no bearing on costs or limits, `ignore: [{names}]`",
        )
    if spare:
        log.note(f"{table.origin.name}: not used: {some([quoted(c.title) for c in spare], 20)}")


def _set_apart(column: Column, texts: list[str]) -> list[str]:
    """The words in a column that mark some of its rows as out of service, or as not thermal."""
    if column.used or column.field or any(map(meant_as_number, texts)):
        return []
    kinds = re.search("type|fuel|categ|tech|carrier|kind|source", squash(column.header))
    pattern = f"(?i){_NOT_RUNNING}" + f"|{_NOT_THERMAL}" * bool(kinds)
    status = re.search("status|service|avail", squash(column.header))
    return [text for text in texts if re.match(pattern, text)] or (texts[1:] if status else [])


def _may_hold_rule(column: Column, texts: list[str]) -> bool:
    header, values = " ".join(words(column.header)), [rough(c.text) for c in column.cells]
    flags = all(text.lower() in FLAG_WORDS for text in texts if text)
    if not any(texts) or not (flags or any(values) or "serv" in header or "avail" in header):
        return False
    counts = values in ([*range(len(values))], [*range(1, len(values) + 1)])
    if column.field == "name":  # a second one, which may count the machines in each row
        return (
            bool(re.search(r"s$|^n(o|umber)$", header))
            and set(values) != {1}
            and not (counts and header[-1] != "s")
        )
    described = _DESCRIPTIVE.search(header) and not _RULE.search(header)
    return not (described or _INVESTMENT.search(header) or (counts and not header))
