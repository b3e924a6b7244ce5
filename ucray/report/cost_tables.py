"""What a schedule's cost is made of."""

from ucray.model.check import Verdict
from ucray.report.table import Cell, Column, Table

_THERMAL = {"fuel", "start-up", "shut-down"}
_COST = Column("Cost", ",.2f")


def cost_table(verdict: Verdict) -> Table | None:
    """None for a case in which only the thermal units have a cost."""
    if verdict.costs.keys() <= _THERMAL:
        return None
    kinds = sorted(verdict.costs.items(), key=lambda kind: -abs(kind[1]))
    rows: list[list[Cell]] = [[kind.capitalize(), cost] for kind, cost in kinds if round(cost, 2)]
    notes = ["What flexible loads pay counts as a negative cost."] * (
        "flexible loads" in verdict.costs
    )
    return Table("Cost by kind", [Column("Kind"), _COST], [*rows, ["Total", verdict.cost]], notes)


def penalty_table(verdict: Verdict) -> Table | None:
    dearest = sorted(verdict.penalties, key=lambda paid: -paid.cost)
    rows: list[list[Cell]] = [[p.kind.capitalize(), p.name or None, p.mwh, p.cost] for p in dearest]
    columns = [Column("Penalty"), Column("Where"), Column("MWh", ",.3f"), _COST]
    return Table("Penalties paid", columns, rows) if rows else None
