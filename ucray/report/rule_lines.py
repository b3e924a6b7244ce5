"""The rules of a schedule in a few lines, for the terminal. Those that bind come first."""

from collections.abc import Callable
from typing import Any

from ucray.model.wording import counted
from ucray.report.accounts import Accounts
from ucray.report.requirements import rule_tables

Row = dict[str, Any]
_MOST = 4  # lines for each kind of rule


def rule_lines(accounts: Accounts) -> list[str]:
    lines = []
    for name, table in rule_tables(accounts).items():
        title, words, weight = _KINDS[name]
        headings = [column.heading for column in table.columns]
        rows: list[Row] = [dict(zip(headings, row, strict=True)) for row in table.rows]
        texts = [words(row) for row in sorted(rows, key=lambda row: -abs(row[weight] or 0))]
        if len(texts) > _MOST:
            texts[_MOST - 1 :] = [f"and {len(texts) - _MOST + 1:,} more, in the workbook"]
        lines += [f"{title + ':':<10}{text}" for text in texts]
    return lines


def _priced(words: str, price: float | None) -> str:
    return f"; {words} {price:,.2f}" if price and abs(price) >= 0.005 else ""


def _budget(row: Row) -> str:
    ends = {"at least": row["Minimum"], "at most": row["Maximum"]}
    limits = " and ".join(f"{word} {end:,.7g}" for word, end in ends.items() if end is not None)
    text = f"{row['Budget']} uses {row['Used']:z,.7g} of {limits or 'no limit'}"
    return text + ", and binds" * (row["At a limit"] == "yes") + _priced("price", row["Price"])


def _crew(row: Row) -> str:
    text = f"{row['Crew']} makes {counted(row['Starts'], 'start')}"
    if times := row["Times at the limit"]:
        text += f", at its limit {counted(times, 'time')} from {row['First at the limit']}"
    return text + _priced("price up to", row["Highest price"])


def _outage(row: Row) -> str:
    when = " to ".join(dict.fromkeys((row["From"], row["To"])))
    return f"{row['Unit']} ({row['Capacity (MW)']:,.6g} MW), {when}"


def _reserve(row: Row) -> str:
    text = f"{row['Product'].strip('()')}, {row['Mean need (MW)']:,.1f} MW on average"
    if (short := row["Short (MWh)"]) >= 0.05:
        text += f", {short:,.1f} MWh short"
    return text + _priced("price up to", row["Highest price"])


def _constraint(row: Row) -> str:
    text = f"constraint {row['Constraint']} is at a limit for {row['At a limit (h)']:,.6g} h"
    if missed := row["Missed (h)"]:
        text += f", and missed for {missed:,.6g} h"
    return text + _priced("price up to", row["Highest price"])


def _line(row: Row) -> str:
    hours = row["At limit (h)"] + row["At emergency limit (h)"] + row["Over (h)"]
    return f"{row['Line']} is at or over a limit for {hours:,.6g} h"


# For each table: the title of its lines, their words, and the column that puts them in order.
_KINDS: dict[str, tuple[str, Callable[[Row], str], str]] = {
    "budgets": ("Budget", _budget, "Price"),
    "crews": ("Crew", _crew, "Times at the limit"),
    "outages": ("Outage", _outage, "Capacity (MW)"),
    "reserves": ("Reserve", _reserve, "Highest price"),
    "constraints": ("Rule", _constraint, "At a limit (h)"),
    "lines": ("Line", _line, "Overflow (MWh)"),
}
