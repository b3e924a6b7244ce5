"""What each rule asks of a schedule, how much of it is used, and what it costs."""

import math

import numpy as np

from ucray.model.case import Case
from ucray.model.check.groups import budget_use, crew_starts
from ucray.model.series import Floats
from ucray.model.steps import budget_steps, output_limits, table
from ucray.model.when import moment, spells
from ucray.model.wording import some
from ucray.report.accounts import Accounts, out_of_service
from ucray.report.table import Cell, Column, Table
from ucray.report.text import printable


def rule_tables(accounts: Accounts, lines: bool = True) -> dict[str, Table]:
    """Those for which the case has rules, by a name for their files."""
    case = accounts.case
    tables = {
        "budgets": budget_table(accounts),
        "crews": crew_table(accounts),
        "outages": outage_table(case),
        "reserves": product_table(accounts),
        "constraints": constraint_table(accounts),
    }
    if lines and case.lines:
        tables["lines"] = accounts.congestion.table()
    return {name: each for name, each in tables.items() if each.rows}


def budget_table(accounts: Accounts) -> Table:
    case, prices = accounts.case, accounts.schedule.budget_price
    rows: list[list[Cell]] = []
    for k, (used, slack) in enumerate(budget_use(accounts.timeline)):
        budget = case.budgets[k]
        steps, ends = (
            range(case.steps)[budget_steps(case, budget)],
            (budget.minimum, budget.maximum),
        )
        when = [moment(case, steps[0]), moment(case, steps[-1])] if steps else [None, None]
        limits = [end if math.isfinite(end) else None for end in ends]
        binds = "yes" if any(abs(used - end) <= 10 * slack for end in ends) else "no"
        price = float(prices[k, steps[0]]) if steps and prices is not None else None
        rows.append([printable(budget.name), *when, used, *limits, binds, price])
    columns = [Column(heading) for heading in ("Budget", "From", "To")]
    columns += [Column(heading, ",.2f") for heading in ("Used", "Minimum", "Maximum")]
    columns += [Column("At a limit"), Column("Price", ",.2f")]
    note = "A price is the cost of a maximum that is lower by 1, with the commitment held fixed. "
    note += "At a minimum it is negative."
    return Table("Budgets", columns, rows, [note])


def crew_table(accounts: Accounts) -> Table:
    case, prices = accounts.case, accounts.schedule.crew_price
    rows: list[list[Cell]] = []
    for k, (starts, lately) in enumerate(crew_starts(accounts.timeline)):
        crew, price = case.crews[k], None if prices is None else float(prices[k].max())
        busy = np.flatnonzero((lately >= crew.max_starts) & (starts > 0))
        first = moment(case, busy[0]) if len(busy) else None
        figures = map(int, (starts.sum(), lately.max(), crew.max_starts, len(busy)))
        rows.append([printable(crew.name), *figures, first, price])
    counts = "Starts", "Most in an hour", "Limit", "Times at the limit"
    columns = [Column("Crew"), *(Column(heading, ",d") for heading in counts)]
    columns += [Column("First at the limit"), Column("Highest price", ",.2f")]
    note = "A price estimates what one more start in that hour would save, from a dispatch in "
    note += "which the crew's units may be partly on."
    return Table("Crews", columns, rows, [note])


def outage_table(case: Case) -> Table:
    """Each spell in which a unit is out of service, in order of time."""
    out, most = out_of_service(case), output_limits(case)[1].max(axis=1, initial=0)
    found = sorted((*spell, i) for i, row in enumerate(out) for spell in spells(row.nonzero()[0]))
    rows: list[list[Cell]] = []
    for first, last, i in found:
        unit, hours = case.units[i], (last + 1 - first) * case.step_hours
        when = moment(case, first), moment(case, last)
        rows.append([printable(unit.name), *when, hours, float(max(unit.p_max, most[i]))])
    columns = [Column(heading) for heading in ("Unit", "From", "To")]
    columns += [Column("Hours", ",.6g"), Column("Capacity (MW)", ",.1f")]
    return Table("Outages", columns, rows, ["From and To are the first and the last step."])


def product_table(accounts: Accounts) -> Table:
    case, providers = accounts.case, accounts.offers.providers.names
    rows: list[list[Cell]] = []
    for k, product in enumerate(case.reserve_products):
        required, offered = accounts.required[k], accounts.offered[k]
        short = np.maximum(required - offered.sum(axis=0), 0).sum() * case.step_hours
        totals = offered.sum(axis=1)
        most = [providers[n] for n in np.argsort(-totals, kind="stable") if totals[n] > 1e-6]
        figures = [
            float(required.mean()),
            float(short),
            *_prices(accounts.schedule.reserve_price, k),
        ]
        rows.append(
            [printable(product.name), product.direction, *figures, printable(some(most, 3))]
        )
    if any(case.reserve):  # every running unit's headroom serves it, and it has no price
        rows.append(["(spinning reserve)", "up", float(np.mean(case.reserve)), 0.0, *[None] * 3])
    columns = [Column("Product"), Column("Direction"), Column("Mean need (MW)", ",.1f")]
    columns += [Column("Short (MWh)", ",.1f"), *_PRICES, Column("Main providers")]
    note = "A price is the cost of one more MW for an hour, with the commitment held fixed."
    return Table("Reserves", columns, rows, [note])


def constraint_table(accounts: Accounts) -> Table:
    case, sums = accounts.case, accounts.constraint_sums
    low, high = (table(case.constraints, end, case.steps) for end in ("minimum", "maximum"))
    room, slack = np.minimum(sums - low, high - sums), 1e-6 * (1 + np.abs(sums))
    at_limit = (np.abs(room) <= slack).sum(axis=1) * case.step_hours
    missed = (room < -slack).sum(axis=1) * case.step_hours
    rows: list[list[Cell]] = []
    for k, rule in enumerate(case.constraints):
        figures = map(float, (sums[k].min(), sums[k].max(), at_limit[k], missed[k]))
        rows.append(
            [printable(rule.name), *figures, *_prices(accounts.schedule.constraint_price, k)]
        )
    columns = [Column("Constraint"), Column("Least sum", ",.2f"), Column("Greatest sum", ",.2f")]
    columns += [Column("At a limit (h)", ",.4g"), Column("Missed (h)", ",.4g"), *_PRICES]
    note = "A price is the cost of a limit that is tighter by 1 for an hour, with the commitment "
    note += "held fixed. So a hard limit on the commitment alone has none."
    return Table("Constraints", columns, rows, [note])


_PRICES = (Column("Mean price", ",.2f"), Column("Highest price", ",.2f"))


def _prices(prices: Floats | None, k: int) -> list[Cell]:
    """Results that were stored by an older release have none."""
    return [None, None] if prices is None else [float(prices[k].mean()), float(prices[k].max())]
