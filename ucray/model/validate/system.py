"""Problems that belong to no single unit or renewable."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import get_args

import numpy as np

from ucray.model.case import Case, RampRule, Unit
from ucray.model.fields.schema import AMOUNT, LIMIT, Range
from ucray.model.limits import MAX_MAGNITUDE, size_problem
from ucray.model.validate.grid import grid_problems
from ucray.model.validate.values import Frame, Problem, number, repeats
from ucray.model.wording import figure, quoted

_STEP = Range(5, 240, "must be from 5 to 240 minutes")


def system_problems(case: Case) -> Iterator[Problem]:
    names = [unit.name for unit in case.units] + [plant.name for plant in case.renewables]
    if excess := size_problem(len(names), case.steps):
        yield Problem("units", excess)
    if not (case.units or case.renewables or case.storage):
        yield Problem("units", "a case needs at least one thermal unit, renewable or store")
    yield from repeats("units", names)
    if len({len(bus.demand) for bus in case.buses}) > 1 and not case.steps:
        first, *others = case.buses
        odd = next(bus for bus in others if len(bus.demand) != len(first.demand))
        counts = (f"{quoted(bus.name)} has {len(bus.demand)}" for bus in (first, odd))
        yield Problem("buses", f"each needs a demand for every step, but {' and '.join(counts)}")
    elif not case.steps:
        yield Problem("demand", "a case needs at least one hour")
    elif found := [*number("step_minutes", case.step_minutes, _STEP)]:
        yield from found
    else:
        frame = Frame.of(case)
        yield from rule_problems(case, frame)
        yield from grid_problems(case, frame)


def rule_problems(case: Case, frame: Frame) -> Iterator[Problem]:
    if not case.buses:
        yield from frame.each_step("demand", case.demand, AMOUNT)
    yield from frame.each_step("reserve", case.reserve, AMOUNT)
    yield from frame.series("shed_price", case.shed_price, LIMIT)
    if case.stamps:
        yield from frame.length("stamps", case.stamps)
        for t, stamp in enumerate(case.stamps):
            try:
                datetime.fromisoformat(stamp)
            except (TypeError, ValueError):
                yield frame.at("stamps", f"must be a time in ISO 8601, not {quoted(stamp)}", t)
    if not 0 < case.reserve_minutes <= MAX_MAGNITUDE:
        yield Problem("reserve_minutes", f"must be above 0, not {figure(case.reserve_minutes)}")
    if case.ramp_rule not in get_args(RampRule):
        rule = quoted(case.ramp_rule)
        yield Problem("ramp_rule", f"must be 'pglib', 'ucjl' or 'pypsa', not {rule}")
    if case.loss_matrix is not None and case.buses:
        yield Problem("loss_matrix", "losses are not modelled in a case with buses")
    elif case.loss_matrix is not None and (text := _loss_problem(case.loss_matrix, case.units)):
        yield Problem("loss_matrix", text)


def _loss_problem(rows: Sequence[Sequence[float]], units: Sequence[Unit]) -> str | None:
    count = len(units)
    if len(rows) != count or any(len(row) != count for row in rows):
        return f"must have {count} rows of {count} numbers, one for each thermal unit"
    matrix = np.array(rows, float).reshape(count, count)
    if not np.isfinite(matrix).all():
        return "must hold finite numbers"
    marginal = (matrix + matrix.T) @ np.array([max(u.p_max_by_step or [u.p_max]) for u in units])
    if (marginal >= 1).any():
        return (
            f"at full output, one more MW from {quoted(units[marginal.argmax()].name)} would lose "
            f"{marginal.max():.3g} MW; B must be in 1/MW, not per unit or scaled by a power of 10"
        )
    return None
