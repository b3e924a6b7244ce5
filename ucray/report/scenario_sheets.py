"""A schedule for many scenarios, for the terminal and the workbook. Both stay small."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ucray.model.risk import TAIL, Risk
from ucray.model.scenarios import outcome, shared_units
from ucray.model.when import moment
from ucray.model.wording import counted
from ucray.report.accounts import Accounts, out_of_service
from ucray.report.requirements import rule_tables
from ucray.report.rule_lines import rule_lines
from ucray.report.sheets import Steps, rules_sheet
from ucray.report.table import Cell, Column, Table
from ucray.report.text import printable
from ucray.report.workbook import AMOUNT, WHOLE, Sheet

SCENARIO_HEADINGS = ("Scenario", "Probability %", "Cost $", "Unserved MWh", "Curtailed MWh")
RULES_SHOWN = 100  # scenarios in a workbook; a thousand would take longer than all else in it


def risk_lines(risk: Risk) -> list[str]:
    """For the terminal, under the cost."""
    low, high = (float(risk.quantile(risk.costs, share)) for share in (TAIL, 1 - TAIL))
    worst = risk.dearest[0]
    lines = [
        f"Spread:   the cost is the expected one of {counted(len(risk.names), 'scenario')}; "
        f"deviation {risk.deviation:,.2f}, 90% from {low:,.2f} to {high:,.2f}",
        f"Worst:    {risk.names[worst]} costs {risk.costs[worst]:,.2f}; the dearest {TAIL:.0%} "
        f"average {risk.tail_cost:,.2f}",
    ]
    if risk.shed_chance:
        step = int(risk.shed_chance_by_step.argmax())
        when = moment(risk.case, step)
        lines.append(
            f"Shedding: {100 * risk.shed_chance:.3g}% likely, most so in {when} "
            f"({100 * risk.shed_chance_by_step[step]:.3g}%); "
            f"{risk.mwh(risk.mean(risk.unserved)):,.2f} MWh expected"
        )
    elif np.isfinite(risk.case.shed_price).any():
        lines.append("Shedding: in no scenario")
    return lines


def scenario_rule_lines(risk: Risk) -> list[str]:
    """For the terminal. A rule holds in each scenario, so a mean would hide where it binds."""
    dearest = risk.dearest[0]
    part = (risk.schedule.scenarios or ())[dearest]
    lines = rule_lines(Accounts(outcome(risk.case, dearest), part))
    heading = f"Rules:    in the dearest scenario, {risk.names[dearest]}; the workbook has more"
    return [heading, *lines] if lines else []


def risk_figures(risk: Risk) -> dict[str, float]:
    return {
        "Expected cost $": risk.schedule.cost,
        "Standard deviation $": risk.deviation,
        "Least cost $": float(risk.costs.min()),
        "5th percentile $": float(risk.quantile(risk.costs, 0.05)),
        "Median $": float(risk.quantile(risk.costs, 0.5)),
        "95th percentile $": float(risk.quantile(risk.costs, 0.95)),
        f"Mean of the dearest {TAIL:.0%} $": risk.tail_cost,
        "Greatest cost $": float(risk.costs.max()),
        "Chance of any shedding %": 100 * risk.shed_chance,
        "Expected unserved MWh": float(risk.mwh(risk.mean(risk.unserved))),
        "Expected curtailed MWh": float(risk.mwh(risk.mean(risk.curtailed))),
    }


def scenario_rows(risk: Risk) -> list[list[Any]]:
    """Under `SCENARIO_HEADINGS`, the dearest first."""
    columns = 100 * risk.chances, risk.costs, risk.mwh(risk.unserved), risk.mwh(risk.curtailed)
    figures = np.transpose(columns).tolist()
    return [[risk.names[k], *figures[k]] for k in risk.dearest]


def scenario_rule_tables(risk: Risk, most: int = RULES_SHOWN) -> dict[str, Table]:
    """Each table of rules, with the rows of the `most` dearest scenarios."""
    tables: dict[str, Table] = {}
    rows: dict[str, list[list[Cell]]] = {}
    parts, shown = risk.schedule.scenarios or (), risk.dearest[:most]
    for k in shown:
        for name, table in rule_tables(Accounts(outcome(risk.case, k), parts[k])).items():
            tables.setdefault(name, table)
            rows.setdefault(name, []).extend([printable(risk.names[k]), *row] for row in table.rows)
    more = [f"These are the {most} dearest scenarios."]
    more *= len(shown) < len(parts)
    return {
        name: Table(
            each.title, [Column("Scenario"), *each.columns], rows[name], [*each.notes, *more]
        )
        for name, each in tables.items()
    }


def scenario_sheets(risk: Risk, facts: Mapping[str, Any]) -> Iterator[Sheet]:
    """`facts` are those of the run, as `solution.json` has them."""
    case, schedule, steps = risk.case, risk.schedule, Steps(risk.case)
    rows: list[tuple[str, Any]] = [("Case", case.name), ("Scenarios", f"{len(risk.names):,}")]
    rows += risk_figures(risk).items()
    rows += [("Lower bound $", facts["bound"])] if facts.get("bound") is not None else []
    rows += [("Finished", "No: the run was stopped or failed")] * (facts.get("finished") is False)
    yield Sheet("Run", ["Item", "Value"], rows, [AMOUNT])
    if costs := [
        (kind.capitalize(), cost) for kind, cost in facts.get("costs", {}).items() if cost
    ]:
        costs.append(("Total", schedule.cost))
        yield Sheet("Cost by kind", ["Kind", "Expected cost $"], costs, [AMOUNT])
    yield Sheet("Scenarios", SCENARIO_HEADINGS, scenario_rows(risk), [AMOUNT], len(risk.names))
    yield from rules_sheet(scenario_rule_tables(risk))
    by_step = _by_step(risk)
    yield steps.sheet("Risk", list(by_step), np.array([*by_step.values()]))
    names, shared = np.array([unit.name for unit in case.units], object), shared_units(case)
    if shared.any():
        on = schedule.commitment[shared]
        sheet = steps.sheet("Commitment", names[shared].tolist(), on, WHOLE, total=True)
        yield replace(sheet, out_of_service=out_of_service(case)[shared].T)
    if not shared.all():
        each = np.array([part.commitment[~shared] for part in schedule.scenarios or ()], float)
        yield steps.sheet("Fast starts % on", names[~shared].tolist(), 100 * risk.mean(each))
    if plants := [*names, *(plant.name for plant in case.renewables)]:
        power = np.vstack([schedule.power, schedule.table(case, "renewable_power")])
        yield steps.sheet("Expected power MW", plants, power, total=True)


def _by_step(risk: Risk) -> dict[str, Any]:
    columns = {
        "Chance of shedding %": 100 * risk.shed_chance_by_step,
        "Expected shed MW": risk.mean(risk.unserved),
        "Most shed MW": risk.unserved.max(axis=0),
        "Expected curtailed MW": risk.mean(risk.curtailed),
    }
    spreads = {"load MW": risk.load, "thermal MW": risk.thermal, "price $/MWh": risk.price}
    for name, table in spreads.items():
        if not np.isnan(table).any():
            columns[f"5th percentile of {name}"] = risk.quantile(table, 0.05)
            columns[f"Expected {name}"] = risk.mean(table)
            columns[f"95th percentile of {name}"] = risk.quantile(table, 0.95)
    return columns
