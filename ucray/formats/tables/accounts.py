"""Every row and column is read, is plainly a total or a label, or is ignored at the user's word."""

import math
import re
from difflib import get_close_matches

from ucray.formats.tables.cells import Log, literal
from ucray.formats.tables.columns import FLAG_WORDS, Column, Table
from ucray.formats.tables.spelling import meant_as_number, rough
from ucray.formats.tables.vocabulary import UNIT_FIELDS, squash, words
from ucray.model.errors import InputError
from ucray.model.wording import quoted, some

SUMMARY = re.compile(r"(?i)(grand |sub-?)?(totals?|sum|average|mean)( load| demand| capacity)?:?")
_TOTAL = re.compile(r"(?i)\b((sub)?total\w?|sum(me|a)?|all|overall|fleet|system|gesamt)\b")
# A header with one of these words describes a unit, and says nothing of how it may run...
_DESCRIPTIVE = re.compile(
    r"\b(u?id|no|index|row|rank|code|zone|area|region|group|type|owner|notes?|comments?|remarks?|year"
    r"|date|age|built|commission\w*|life\w*|lat(itude)?|lo?ng?|longitude|[xyv]|kv|volt\w*|mvar?|inj"
    r"|q ?(g|max|min)?|co2?|so[2x]|nox|emissions?|carbon|sul\w+ur|e?for|mtt[fr]|maint\w*|damping"
    r"|inertia|unnamed)\b"
)
# ...unless it has one of these too. Investment costs have no bearing on a schedule.
_RULE = re.compile(r"cost|price|tax|limit|budget|ramp|start|\b(of|units|cap|hours?)\b")
_INVESTMENT = re.compile(r"capital|capex|invest|\bfom\b|fixed o ?m|\b(kw|mw) ?y(ea)?r")
_NOT_RUNNING = r"retired|mothball|decommission|out.of.service|unavailable|inactive|outage|planned"
_NOT_THERMAL = r"((on|off)shore |onshore)?(wind|solar|(rt)?pv|csp|battery|storage)( \w+)?$"


def account_for_rows(table: Table, anchor: Column, only: dict[str, list[str]], log: Log) -> None:
    """Take out of the table its totals, and the rows that are empty or not wanted."""
    for title in table.titles if not (anchor.measure or anchor.scale) else ():
        if found := re.search(r"(?:\bin |[(\[])([kG]W|p\.?u)", title.text):
            ways = " or ".join(anchor.setting(f"{anchor.field} ({m})") for m in (found[1], "MW"))
            log.error(title.place, f"speaks of {found[1]}; state {ways}")
    fields = UNIT_FIELDS if anchor.field == "p_max" else ("hour", "day")
    columns = [column for column in table.columns if len(column.cells) == len(anchor.cells)]
    edge = [c for c in columns[:1] if not c.field and c is not anchor]
    edge += [c for c in columns if c.field in fields and c.field in ("name", "hour", "day")]
    own = [anchor, *edge, *(column for column in columns if column.field in fields)]
    # Empty rows lie beside a longer table, unless they are gaps in a bare column.
    rows = [k for k in range(len(anchor.cells)) if any(column.cells[k].text for column in own)]
    rows = rows if edge else list(range(max(rows, default=-1) + 1))
    labels = {k: " ".join(column.cells[k].text for column in edge).strip() for k in rows}
    totals = _totals(anchor, [c for c in own if c not in edge], labels, log) if rows else set()
    rows = [k for k in rows if k not in totals]
    for key, wanted in only.items():
        column = next((c for c in columns if c.matches(key)), None)
        texts = {column.cells[k].text for k in rows} if column else set()
        if odd := [f"no row has {quoted(text)}" for text in wanted if text not in texts]:
            log.error(table.origin.name, f"`only`: {odd[0]} under {quoted(key)}")
        elif column and "" in texts:
            log.error(column.place(), "`only` needs a value in every row")
        elif column:
            rows, column.used = [k for k in rows if column.cells[k].text in wanted], True
    marked = [anchor.cells[k] for k in rows if re.match(r"#\D|//", labels[k])]
    for cell in marked if len(marked) < len(rows) else ():
        log.error(cell.row_place, f"a comment? State {cell.row_setting}, or take off the mark")
    for column in columns:
        column.cells = [column.cells[k] for k in rows]


def _totals(anchor: Column, figures: list[Column], labels: dict[int, str], log: Log) -> set[int]:
    """A total says that it is one and adds up. Where only one of these holds, the user is asked."""
    suspects = {k for k, text in labels.items() if SUMMARY.fullmatch(text) or _TOTAL.search(text)}
    suspects -= {k for k in suspects if re.search(r"\d$", labels[k])}  # as in `System 2`
    sizes = {k: rough(anchor.cells[k].text) or 0.0 for k in labels}
    plain = [k for k in labels if k not in suspects]

    def sums(column: Column, k: int, rows: list[int]) -> bool:
        total = sum(rough(column.cells[j].text) or 0 for j in rows if j != k)
        return total > 0 and math.isclose(rough(column.cells[k].text) or 0, total, rel_tol=1e-3)

    found, asked, ends = set[int](), [], (min(labels), max(labels))
    for k in sorted(suspects):
        since_total = range(max(found, default=-1) + 1, k)
        group = [j for j in since_total if j in sizes and j not in suspects]
        short = "total" in labels[k].lower() and 0 < sizes[k] < sizes[(group or plain or [k])[-1]]
        named = SUMMARY.fullmatch(labels[k]) and not short
        if named or sums(anchor, k, group) or sums(anchor, k, plain):
            log.note(f"{anchor.cells[k].row_place} is skipped: {quoted(labels[k])}")
            found.add(k)
        elif re.search(r"(?i)\btotal" + r"\b\D*" * (k in ends) + "$", labels[k]):
            asked.append(k)
    # With no such word, it takes two columns that add up, or one over several rows.
    for k in (k for k in ends if k in plain and not re.search(r"\d|^.$", labels[k])):
        enough = len(plain) > 3 or sum(sums(column, k, plain) for column in set(figures)) > 1
        asked += [k] * (len(plain) > 2 and enough and sums(anchor, k, plain))
    for cell in (anchor.cells[k] for k in asked):
        log.error(cell.row_place, f"a total? State {cell.row_setting}, or number its name")
    return found


def account_for_columns(table: Table, spare: list[Column], log: Log) -> None:
    """Refuse the columns of a unit table that were not read, unless they only describe."""
    lacking = {squash(f): f for f in UNIT_FIELDS if len(f) > 4 and not table.having(f)}
    apart = {column: _set_apart(column) for column in spare}
    if (worst := max(spare, key=lambda c: len(apart[c]), default=None)) and apart[worst]:
        rest = dict.fromkeys(literal(c.text) for c in worst.cells if c.text not in apart[worst])
        only = f"{{{literal(worst.title)}: [{', '.join(rest)}]}}"
        kinds = some(sorted(set(map(quoted, apart[worst]))))
        text = f"are the rows with {kinds} thermal units in service? If not, state `only: {only}`"
        ignored = ", ".join(literal(column.title) for column in spare if apart[column])
        raise InputError(f"{worst.place()}: {text}; if so, `ignore: [{ignored}]`")
    harmless, doubtful = [column for column in spare if not _may_hold_rule(column)], []
    if harmless:
        log.note(f"{table.origin.name}: not used: {some([quoted(c.title) for c in harmless], 20)}")
    for column in (column for column in spare if column not in harmless):
        if close := get_close_matches(squash(column.header), list(lacking), n=1, cutoff=0.85):
            field = lacking[close[0]]
            log.error(column.place(), f"is this {field}? If so, state {column.setting(field)}")
        else:
            doubtful.append(column)
    for cell in (cell for cell in table.titles if re.match(f"(?i){_NOT_RUNNING}", cell.text)):
        log.error(cell.place, f"{quoted(cell.text)}: list its rows, or it alone, in `ignore_rows`")
    if doubtful:
        names, first = ", ".join(literal(column.title) for column in doubtful), doubtful[0]
        text = f"{names} would not be used. Name its field, as in {first.setting('FIELD')}; or, if "
        log.error(first.place(), f"{text}it has no bearing on costs or limits, `ignore: [{names}]`")


def _set_apart(column: Column) -> list[str]:
    """The cells of a column that mark their rows as out of service, or as not thermal."""
    texts = [cell.text for cell in column.cells]
    if column.field or any(map(meant_as_number, texts)):
        return []
    kinds = re.search("type|fuel|categ|tech|carrier|kind|source", squash(column.header))
    pattern = f"(?i){_NOT_RUNNING}" + f"|{_NOT_THERMAL}" * bool(kinds)
    status = re.search("status|service|avail", squash(column.header))
    marked = [text for text in texts if re.match(pattern, text)]
    return marked or [text for text in texts if status and text != texts[0]]


def _may_hold_rule(column: Column) -> bool:
    header, texts = " ".join(words(column.header)), [cell.text for cell in column.cells]
    values = [rough(text) for text in texts]
    flags = all(text.lower() in FLAG_WORDS for text in texts if text)
    if not (flags or any(values) or re.fullmatch(r"\d+:\d\d.*", texts[0]) or "serv" in header):
        return False
    numbering = values in ([*range(len(values))], [*range(1, len(values) + 1)])
    if column.field == "name":  # a second one, which may count the machines in each row
        counts = header.endswith("s") or (header in ("no", "number") and not numbering)
        return counts and set(values) != {1}
    described = _DESCRIPTIVE.search(header) and not _RULE.search(header)
    return not (described or _INVESTMENT.search(header) or (numbering and not header))
