"""Problems of a case's scenarios. The case itself is taken to be sound."""

from collections.abc import Iterator
from dataclasses import fields, replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from ucray.model.case import PART_KINDS, Case, Change, Unit
from ucray.model.changes import OWN_FIELDS
from ucray.model.errors import InputError
from ucray.model.fields.parts import PARTS, RENEWABLE
from ucray.model.fields.schema import POSITIVE
from ucray.model.fields.units import UNIT
from ucray.model.limits import MAX_SCENARIOS
from ucray.model.outages import steps_off
from ucray.model.scenarios import outage_of_some, stated
from ucray.model.validate.parts import part_problems
from ucray.model.validate.system import rule_problems, system_problems
from ucray.model.validate.units import RAMP_FIELDS, unit_problems
from ucray.model.validate.values import Frame, Problem, name_problems, number, repeats
from ucray.model.wording import near_miss, quoted

KINDS = {kind.key: kind for kind in (UNIT, RENEWABLE, *PARTS)}
_FIELDS = {"": OWN_FIELDS} | {k: tuple(f.name for f in fields(v)) for k, v in PART_KINDS.items()}
# These decide which tables a schedule has, or what its commitment means.
_FIXED = {
    *((kind, "name") for kind in PART_KINDS),
    *(("", field) for field in ("step_minutes", "stamps", "ramp_rule", "copper_plate")),
    ("units", "fast_start"),
    ("units", "initially_on"),  # which says whether running in step 1 is a start
    ("reserve_products", "units"),
}
# A change to one of these calls for the tests of the case as a whole, which are slow on a grid.
_LINKING = {"susceptance", "contingencies", "loss_matrix"}
_LINKING |= {field.name for kind in KINDS.values() for field in kind.stored if field.refers}


class Fault(NamedTuple):
    """A problem, and where in which scenario it lies."""

    scenario: str
    kind: str  # such as "units"; empty for the case's own fields
    part: str
    problem: Problem

    def __str__(self) -> str:
        part = f"{KINDS[self.kind].noun} {quoted(self.part)}" if self.kind else ""
        scenario = f"scenario {quoted(self.scenario)}" if self.scenario else ""
        return ": ".join(filter(None, (scenario, part, self.problem.field, str(self.problem))))


def scenario_faults(case: Case) -> Iterator[Fault]:
    if not case.scenarios:
        return
    whole = [*repeats("scenarios", (scenario.name for scenario in case.scenarios))]
    if len(case.scenarios) > MAX_SCENARIOS:
        text = f"{len(case.scenarios):,} exceed the limit of {MAX_SCENARIOS:,}"
        whole.append(Problem("scenarios", text))
    if case.nonconvex:
        whole.append(Problem("scenarios", f"cannot be combined with {case.nonconvex}"))
    yield from (Fault("", "", "", problem) for problem in whole)
    frame, sound = Frame.of(case), not whole
    names = {kind: {part.name for part in getattr(case, kind)} for kind in PART_KINDS}
    statuses: list[tuple[str, Unit]] = []
    for k, scenario in enumerate(() if whole else case.scenarios):
        own = (*name_problems(scenario.name), *number("weight", scenario.weight, POSITIVE))
        found = [("", "", problem) for problem in (*own, *_time_problems(scenario._times, case))]
        found += [(*c[:2], p) for c in scenario.changes for p in _place_problems(c, names, frame)]
        if not found:
            try:
                changed = stated(case, k)
            except InputError as error:  # a value of the wrong type
                found.append(("", "", Problem("", str(error))))
            else:
                found += _value_problems(changed, scenario.changes, frame)
                forced = {c.part for c in scenario.changes if c.field == "status_by_step"}
                statuses += [(scenario.name, u) for u in changed.units if u.name in forced]
        sound = sound and not found
        yield from (Fault(scenario.name, *each) for each in found)
    base = {unit.name: unit for unit in case.units}
    for name, unit in statuses if sound else ():
        for problem in _outage_problems(case, base[unit.name], unit, frame):
            yield Fault(name, "units", unit.name, problem)


def _time_problems(stamps: tuple[str, ...], case: Case) -> Iterator[Problem]:
    """Of series that were indexed by time. Their lengths are judged with their values."""
    times = [datetime.fromisoformat(stamp) for stamp in stamps[:2]]
    if times and case.stamps and times[0] != datetime.fromisoformat(case.stamps[0]):
        text = f"its series begin at {stamps[0]}, and the case at {case.stamps[0]}"
        yield Problem("", f"{text}; select the case's times, or pass their values alone")
    elif times[1:] and (minutes := (times[1] - times[0]).total_seconds() / 60) != case.step_minutes:
        text = (
            f"its series have steps of {minutes:g} minutes, and the case of {case.step_minutes:g}"
        )
        yield Problem("", text)


def _place_problems(change: Change, names: dict[str, set[str]], frame: Frame) -> Iterator[Problem]:
    kind, part, field, value = change
    if kind and part not in names[kind]:
        hint = near_miss(part, names[kind]) or "; a scenario can only change those that it has"
        yield Problem("", f"the case has none of that name{hint}")
    elif field not in _FIELDS[kind]:
        known = (*_FIELDS[kind], *(() if kind else (*PART_KINDS, "weight")))
        yield Problem(field, f"is not a field that ucray knows{near_miss(field, known)}")
    elif (kind, field) in _FIXED:
        yield Problem(field, "must be the same in all scenarios")
    elif field in ("valve_point", "prohibited_zones") and value:
        yield Problem(field, "cannot be combined with scenarios")
    elif not kind and field in ("demand", "reserve") and isinstance(value, tuple):
        yield from frame.length(field, value)


def _value_problems(
    case: Case, changes: tuple[Change, ...], frame: Frame
) -> list[tuple[str, str, Problem]]:
    found: list[tuple[str, str, Problem]] = []
    for kind in dict.fromkeys(change.kind for change in changes if change.kind):
        named = {change.part for change in changes if change.kind == kind}
        for part in (part for part in getattr(case, kind) if part.name in named):
            if kind == "units":
                problems = unit_problems(part, frame)
            else:
                problems = part_problems(KINDS[kind], part, frame)
            found += [(kind, part.name, problem) for problem in problems]
    own = {change.field for change in changes if not change.kind}
    if found:
        return found
    if any(change.field in _LINKING for change in changes):
        return [("", "", problem) for problem in system_problems(case)]
    if "demand" in own and case.buses:
        bare = replace(case, lines=(), contingencies=(), constraints=())
        return [("", "", problem) for problem in system_problems(bare)]
    if own:
        return [("", "", problem) for problem in rule_problems(replace(case, stamps=()), frame)]
    return []


def _outage_problems(case: Case, base: Unit, unit: Unit, frame: Frame) -> Iterator[Problem]:
    """What `outcome` could not state without forcing a shared unit off in all scenarios."""
    if unit.fast_start:
        return
    field = "status_by_step"
    off, off_in_case = (steps_off(u.status_by_step, case.steps) for u in (unit, base))
    for t in np.flatnonzero(off_in_case & ~off)[:1]:
        text = "the case has it off, so it is off in all scenarios; give that outage to only some"
        yield frame.at(field, text, t)
    if not outage_of_some(case, base, unit.status_by_step).any():
        return
    cause = "an outage in only some scenarios cannot be combined with"
    if case.ramp_rule == "pypsa" and any(np.isfinite(getattr(unit, f)) for f in RAMP_FIELDS):
        yield Problem(field, f"{cause} ramp limits under the rule 'pypsa'")
    for rule in case.constraints:
        if any(term.name == unit.name for term in rule.on):
            yield Problem(field, f"{cause} constraint {quoted(rule.name)}, which counts it as on")
