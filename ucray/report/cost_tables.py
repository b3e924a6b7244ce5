"""What a schedule's cost is made of."""

from ucray.model.check import Verdict
from ucray.report.accounts import Accounts
from ucray.report.table import Cell, Column, Table
from ucray.report.text import printable

_MOST_PARTS = 15
_COST = Column("Cost", ",.2f")


def cost_table(verdict: Verdict) -> Table:
    kinds = sorted(verdict.costs.items(), key=lambda kind: -abs(kind[1]))
    rows: list[list[Cell]] = [[kind.capitalize(), cost] for kind, cost in kinds if round(cost, 2)]
    notes = ["What flexible loads pay counts as a negative cost."] * (
        "flexible loads" in verdict.costs
    )
    return Table("Cost by kind", [Column("Kind"), _COST], [*rows, ["Total", verdict.cost]], notes)


def part_table(accounts: Accounts) -> Table:
    """The dearest parts, and the rest together."""
    used = [part for part in accounts.parts() if part.mwh or part.cost]
    used.sort(key=lambda part: -abs(part.cost))
    named = used if len(used) <= _MOST_PARTS else used[: _MOST_PARTS - 1]
    rows: list[list[Cell]] = [[printable(p.name or p.kind), p.starts, p.mwh, p.cost] for p in named]
    if rest := used[len(named) :]:
        starts, mwh = sum(part.starts or 0 for part in rest), sum(part.mwh for part in rest)
        rows.append([f"The other {len(rest):,}", starts, mwh, sum(part.cost for part in rest)])
    columns = [Column("Name"), Column("Starts", ",d"), Column("MWh", ",.0f"), _COST]
    return Table("Cost by unit", columns, [*rows, ["Total", None, None, accounts.verdict.cost]])


def penalty_table(verdict: Verdict) -> Table | None:
    dearest = sorted(verdict.penalties, key=lambda paid: -paid.cost)
    rows: list[list[Cell]] = [[p.kind.capitalize(), p.name or None, p.mwh, p.cost] for p in dearest]
    columns = [Column("Penalty"), Column("Where"), Column("MWh", ",.3f"), _COST]
    return Table("Penalties paid", columns, rows) if rows else None
