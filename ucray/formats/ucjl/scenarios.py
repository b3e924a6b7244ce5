"""Several UnitCommitment.jl files as the scenarios of one case."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ucray.formats.json_file import read_json
from ucray.formats.ucjl.read import case_from_ucjl, is_ucjl, scenario_of
from ucray.model.case import PART_KINDS, Case, Scenario
from ucray.model.changes import differences
from ucray.model.errors import InputError
from ucray.model.validate import condensed, scenario_faults
from ucray.model.wording import quoted, refuse


def read_ucjl_scenarios(paths: Sequence[Path], name: str) -> tuple[Case, list[str]]:
    """The first file is the case, and only what differs from it is kept of the others."""
    notes: list[str] = []
    scenarios, files, base = [], dict[str, Path](), None
    for path in paths:
        if not is_ucjl(data := read_json(path, notes)):
            raise InputError(
                f"{path}: is not UnitCommitment.jl's, as each of several files must be"
            )
        own, more = case_from_ucjl(data, name, str(path))
        title, weight = scenario_of(data, str(path))
        title = title or path.name.removesuffix(".gz").removesuffix(".json")
        if title in files:
            raise InputError(
                f"{path}: Scenario name: {quoted(title)} is that of {files[title]} too"
            )
        if base is None:
            base = _without_forced_states(own)
        _require_same_parts(base, own, path, paths[0])
        scenarios.append(Scenario(title, weight, differences(base, own)))
        files[title], notes = path, notes + more
    assert base is not None
    case = replace(base, scenarios=tuple(scenarios))
    refuse(condensed(f"{files.get(f.scenario, name)}: {f}" for f in scenario_faults(case)))
    return case, list(dict.fromkeys(notes))


def _without_forced_states(case: Case) -> Case:
    """What the case itself forces would hold in every scenario."""
    return replace(case, units=tuple(replace(unit, status_by_step=None) for unit in case.units))


def _require_same_parts(base: Case, own: Case, path: Path, first: Path) -> None:
    if (own.steps, own.step_minutes) != (base.steps, base.step_minutes):
        steps = (f"{case.steps} steps of {case.step_minutes:g} minutes" for case in (own, base))
        raise InputError(f"{path}: has {f', but {first} has '.join(steps)}")
    for kind in PART_KINDS:
        ours, theirs = ({part.name for part in getattr(case, kind)} for case in (own, base))
        for name in sorted(ours ^ theirs):
            has = "has" if name in ours else "lacks"
            raise InputError(
                f"{path}: {has} {quoted(name)} among its {kind.replace('_', ' ')}, unlike {first}; "
                "all scenarios need the same parts"
            )
