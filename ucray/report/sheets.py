"""A schedule for people: the sheets of its workbook, with a row for each step."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import groupby
from typing import Any

import numpy as np

from ucray.formats.solution import named_rows
from ucray.model.case import Case
from ucray.model.check import levels, losses
from ucray.model.schedule import Schedule
from ucray.model.series import Floats
from ucray.model.when import stamp_text
from ucray.model.wording import step_word
from ucray.report.accounts import Accounts, out_of_service
from ucray.report.holding import stretches_at_a_loss
from ucray.report.layers import extra_loads, supply_layers
from ucray.report.requirements import rule_tables
from ucray.report.table import Cell, Column, Table
from ucray.report.text import printable
from ucray.report.workbook import AMOUNT, WHOLE, Sheet
from ucray.results.records import RunKey, RunRecord
from ucray.results.schemas import detail_rows

_MEASURES = {"level": "MWh", "bus_price": "$ per MWh", "reserve_price": "$ per MWh"}
_MEASURES |= {"constraint_price": "$ per hour", "crew_price": "$ per start"}
# With the others, a week of a small grid would take forty pages.
_PRINTED = ("Run", "Cost by kind", "Cost by unit", "Rules", "System", "Power MW", "Commitment")
_FACTS = {"bound": "Lower bound $", "method": "Method", "mode": "Mode", "seed": "Seed"}
_FACTS |= {"run_id": "Run id"}


def schedule_sheets(accounts: Accounts, facts: Mapping[str, Any]) -> Iterator[Sheet]:
    """`facts` are those of the run, as `solution.json` has them."""
    for sheet in _sheets(accounts, facts):
        yield replace(sheet, printed=sheet.title in _PRINTED)


def _sheets(accounts: Accounts, facts: Mapping[str, Any]) -> Iterator[Sheet]:
    case, steps = accounts.case, Steps(accounts.case)
    units, plants = ([part.name for part in parts] for parts in (case.units, case.renewables))
    yield _overview(accounts, facts)
    yield _cost_by_kind(accounts)
    yield _cost_by_unit(accounts)
    yield from rules_sheet(rule_tables(accounts))
    system = _system(accounts)
    yield steps.sheet("System", list(system), np.array([*system.values()]))
    yield _dispatch(accounts, steps)
    if units or plants:
        power = np.vstack([accounts.table("power"), accounts.table("renewable_power")])
        yield steps.sheet("Power MW", units + plants, power, total=True)
    if units:
        on = steps.sheet("Commitment", units, accounts.schedule.commitment, WHOLE, total=True)
        yield replace(on, out_of_service=out_of_service(case).T)
        yield _switches(accounts, steps)
        yield steps.sheet("Reserve held MW", units, accounts.headroom, total=True)
        yield _losing(accounts, steps)
    if len(
        cut := np.flatnonzero(accounts.curtailed.sum(axis=1) > accounts.timeline.audit.unit_slack)
    ):
        yield steps.sheet(
            "Curtailed MW", [plants[k] for k in cut], accounts.curtailed[cut], total=True
        )
    for key, group in groupby(named_rows(case, accounts.schedule), key=lambda series: series[0]):
        if key == "budget_price":  # it is one figure for each budget, in their own sheet
            continue
        names, rows = zip(*((f"{p}: {n}" if p else n, row) for _, p, n, row in group), strict=True)
        title = f"{key.replace('_', ' ').capitalize()} {_MEASURES.get(key, 'MW')}"
        yield steps.sheet(title, names, np.array(rows))
    if case.ports:
        yield steps.sheet("Ports MW", [port.name for port in case.ports], accounts.port_flows)
    if case.constraints:
        rules = [rule.name for rule in case.constraints]
        yield steps.sheet("Constraint sums", rules, accounts.constraint_sums)
    if penalties := accounts.verdict.penalties:
        paid = [[each.kind.capitalize(), each.name, each.mwh, each.cost] for each in penalties]
        yield Sheet("Penalties", ["Penalty", "Where", "MWh", "Cost $"], paid, [AMOUNT])


def tidy_tables(case: Case, schedule: Schedule) -> Iterator[tuple[str, Table]]:
    """The schedule as the `schedules` and `grid` tables have it."""
    record = RunRecord(key=RunKey(case=case.name, method=""), stop_reason="", schedule=schedule)
    for name, stored in detail_rows("", record, case).items():
        stored = stored.drop_columns("run_id")
        rows = [[_plain(cell) for cell in row.values()] for row in stored.to_pylist()]
        yield name.rstrip("s"), Table(name, [*map(Column, stored.column_names)], rows)


def rules_sheet(tables: Mapping[str, Table]) -> Iterator[Sheet]:
    """One sheet, if there are any tables."""
    if tables:
        yield Sheet("Rules", (), (), (), tables=[*map(_as_sheet, tables.values())])


def _as_sheet(table: Table) -> Sheet:
    forms = [WHOLE if column.style.endswith("d") else AMOUNT for column in table.columns]
    return Sheet(table.title, [column.heading for column in table.columns], table.rows, forms)


def _plain(cell: Cell) -> Cell:
    if isinstance(cell, bool):
        return int(cell)
    return printable(cell) if isinstance(cell, str) else cell


class Steps:
    """Time stamps, or else numbers from 1. A stamp with a zone stays text, as cells have none."""

    def __init__(self, case: Case) -> None:
        times = [datetime.fromisoformat(stamp) for stamp in case.stamps]
        as_text = any(time.tzinfo or time.year <= 1900 for time in times)
        self.labels: Sequence[Any] = case.stamps if as_text else times or range(1, case.steps + 1)
        self.heading = "Time" if times else step_word(case.step_minutes).title()

    def sheet(
        self, title: str, names: Sequence[str], table: Any, form: str = AMOUNT, total: bool = False
    ) -> Sheet:
        if total:
            names, table = [*names, "Total"], np.vstack([table, table.sum(axis=0)])
        rows = ([time, *row.tolist()] for time, row in zip(self.labels, table.T + 0, strict=True))
        headings = [self.heading, *map(printable, names)]
        return Sheet(title, headings, rows, [WHOLE, form], len(self.labels))


def _overview(accounts: Accounts, facts: Mapping[str, Any]) -> Sheet:
    case, verdict = accounts.case, accounts.verdict
    rows: list[Sequence[Any]] = [("Case", case.name), ("Cost $", verdict.cost)]
    rows += [("Steps", f"{case.steps:,} of {case.step_minutes:g} minutes")]
    rows += [("From", stamp_text(stamp)) for stamp in case.stamps[:1]]
    rows += [("Load MWh", sum(case.demand) * case.step_hours)]
    rows += [("Curtailed MWh", float(accounts.curtailed.sum()) * case.step_hours)]
    rows += [("Penalties $", sum(paid.cost for paid in verdict.penalties))]
    for key, heading in _FACTS.items():
        if (fact := facts.get(key)) is not None:
            rows.append((heading, fact if isinstance(fact, float) else str(fact)))
    rows += [("Finished", "No: the run was stopped or failed")] * (facts.get("finished") is False)
    rows.append(("Check", "Every rule holds" if verdict.ok else verdict.faults[0]))
    rows.append(("Printing", "Sheets with grey tabs print only if you clear their print area"))
    return Sheet("Run", ["Item", "Value"], rows, [AMOUNT])


def _cost_by_kind(accounts: Accounts) -> Sheet:
    rows = [(kind.capitalize(), cost) for kind, cost in accounts.verdict.costs.items() if cost]
    rows.append(("Total", accounts.verdict.cost))
    return Sheet("Cost by kind", ["Kind", "Cost $"], rows, [AMOUNT])


def _cost_by_unit(accounts: Accounts) -> Sheet:
    headings = ["Name", "Kind", "Starts", "Hours on", "MWh", "Curtailed MWh", "Fuel $"]
    headings += ["Start-up $", "Shut-down $", "Cost $", "Earnings $", "Profit $"]
    rows: list[list[Any]] = []
    for part in accounts.parts():
        profit = None if part.earnings is None else part.earnings - part.cost
        work = [part.starts, part.hours_on, part.mwh, part.curtailed]
        rows.append(
            [part.name, part.kind, *work, *part.thermal_costs, part.cost, part.earnings, profit]
        )
    totals: list[Any] = [sum(filter(None, cells)) for cells in list(zip(*rows, strict=True))[2:]]
    totals[2] = None  # energy given, sent and shed makes no sum
    rows.append(["Total", None, *totals])
    return Sheet("Cost by unit", headings, rows, [WHOLE] * 3 + [AMOUNT])


def _system(accounts: Accounts) -> dict[str, Floats]:
    case, schedule = accounts.case, accounts.schedule
    columns = {"Load MW": np.array(case.demand)}
    optional = {
        "Thermal MW": accounts.table("power"),
        "Renewable MW": accounts.table("renewable_power"),
        "Curtailed MW": accounts.curtailed,
        "Discharge MW": accounts.table("discharge"),
        "Charge MW": accounts.table("charge"),
        "Stored MWh": levels(case, schedule) if case.storage else np.zeros((0, 0)),
        "Flexible load MW": accounts.table("served"),
    }
    columns |= {name: table.sum(axis=0) for name, table in optional.items() if len(table)}
    if schedule.shed is not None:
        columns["Shed MW"] = accounts.table("shed").sum(axis=0)
    if case.loss_matrix is not None:
        columns["Loss MW"] = losses(case, schedule.power)
    if case.units or accounts.reserve_required.any():
        columns["Reserve required MW"] = accounts.reserve_required
        columns["Reserve held MW"] = accounts.headroom.sum(axis=0) + accounts.other_reserve
    if (down := accounts.offers.of_direction("down")).any():
        columns["Downward reserve required MW"] = accounts.required[down].sum(axis=0)
        columns["Downward reserve held MW"] = accounts.offered[down].sum(axis=(0, 1))
    if schedule.price is not None:
        columns["Price $/MWh"] = schedule.price
    if case.units:
        for kind, money in accounts.money.items():
            columns[f"{kind.capitalize()} $"] = money.sum(axis=0)
    return columns


def _dispatch(accounts: Accounts, steps: Steps) -> Sheet:
    case, schedule = accounts.case, accounts.schedule
    layers, extra = supply_layers(case, schedule), extra_loads(case, schedule)
    load = np.array(case.demand) + sum(extra.values())
    names = [layer.label for layer in layers]
    names.append(f"Load with {' and '.join(extra)}" if extra else "Load")
    sheet = steps.sheet("Dispatch MW", names, np.array([*(layer.mw for layer in layers), load]))
    return replace(sheet, chart_colours=[layer.colour for layer in layers])


def _switches(accounts: Accounts, steps: Steps) -> Sheet:
    line, cost = accounts.timeline, accounts.money["start-up"] + accounts.money["shut-down"]
    rows = (
        [
            steps.labels[t],
            line.names[i],
            "start" if line.on[i, t] else "stop",
            float(line.spell[i, t]),
            float(cost[i, t]),
        ]
        for t, i in np.argwhere((line.starts | line.stops).T).tolist()
    )
    headings = [steps.heading, "Unit", "Event", "Hours since the last", "Cost $"]
    return Sheet("Starts and stops", headings, rows, [WHOLE, AMOUNT])


def _losing(accounts: Accounts, steps: Steps) -> Sheet:
    case, labels = accounts.case, steps.labels
    rows = (
        [
            case.units[i].name,
            labels[a],
            labels[b - 1],
            (b - a) * case.step_hours,
            loss,
            "; ".join(why),
        ]
        for i, a, b, loss, why in stretches_at_a_loss(accounts)
    )
    headings = ["Unit", "First step", "Last step", "Hours", "Loss $", "Held on by"]
    return Sheet("Running at a loss", headings, rows, [WHOLE] * 3 + [AMOUNT])
