"""`ucray replay`."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ucray.archipelago.pools.options import Where
from ucray.cli.cases import CaseArgument, Days, From
from ucray.cli.runs import Address, NoRay
from ucray.model.errors import InfeasibleError, InputError

if TYPE_CHECKING:
    from ucray.archipelago.pools.pool import Pool
    from ucray.model.case import Case
    from ucray.model.schedule import Schedule
    from ucray.replaying import Replay


def replay(
    case: CaseArgument,
    solution: Annotated[Path, typer.Argument(help="A solution JSON, with or without scenarios.")],
    against_mean: Annotated[
        bool, typer.Option("--against-mean", help="Also solve the mean case, and replay that.")
    ] = False,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="For solving the mean case.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep the outcome as a results folder.")
    ] = None,
    address: Address = None,
    no_ray: NoRay = False,
    start: From = None,
    days: Days = None,
) -> None:
    """Try a stored commitment on the scenarios of a case. Exits 3 if it cannot serve one."""
    from ucray.archipelago.pools.automatic import AutomaticBackend
    from ucray.archipelago.pools.pool import Pool
    from ucray.cli.progress import say
    from ucray.formats.cases import read_case_with_notes
    from ucray.model.period import Period
    from ucray.model.risk import Risk
    from ucray.replaying import commitment_for, replay_on
    from ucray.report.scenario_sheets import risk_lines

    problem, notes = read_case_with_notes(case, period=Period.of(start, days))
    for note in notes:
        say(f"note: {problem.name}: {note}")
    if against_mean and not problem.scenarios:
        raise InputError(f"--against-mean: {problem.name} has no scenarios to take the mean of")
    if time_limit is not None and not (against_mean and 0 < time_limit < 1e9):
        raise InputError("--time-limit: is a number of seconds above 0, for --against-mean")
    commitment, where = commitment_for(problem, solution), Where.chosen(address, no_ray)
    with closing(Pool(AutomaticBackend(where, where.needs_ray_at_once(time_limit)))) as pool:
        found = replay_on(pool, problem, commitment)
        _print([f"{problem.name}: the commitment of {solution} {_outcome(found)}"])
        if found.schedule and problem.scenarios:
            _print(risk_lines(Risk(problem, found.schedule)))
        if found.schedule and out:
            _print(_keep(problem, found.schedule, out))
        if against_mean:
            _print(_hedging(found, _for_the_mean(problem, time_limit, pool)))
    if found.unserved:
        advice = "With a `shed_price`, load that cannot be served has a cost instead."
        raise InfeasibleError(f"The commitment does not serve {problem.name}. {advice}")


def _print(lines: list[str]) -> None:
    from ucray.report.text import printable

    print("\n".join(map(printable, lines)), flush=True)


def _outcome(found: "Replay") -> str:
    from ucray.model.wording import some

    if not found.unserved:
        return f"costs {found.cost:,.2f}"
    if len(found.costs) == 1:
        return "has no dispatch"
    return (
        f"cannot serve {len(found.unserved):,} of {len(found.costs):,} scenarios, together "
        f"{100 * found.unserved_chance:.3g}% likely: {some(found.unserved, 20)}"
    )


def _for_the_mean(case: "Case", seconds: float | None, pool: "Pool") -> "Replay":
    from ucray.archipelago.driver import drive
    from ucray.archipelago.errors import RunError
    from ucray.campaign.failures import none_found, refuse_if_infeasible
    from ucray.config.settings import Settings
    from ucray.model.mean import mean
    from ucray.model.validate import validate
    from ucray.replaying import replay_on
    from ucray.rolling.run import new_run

    validate(average := mean(case))
    refuse_if_infeasible(average)
    plan = Settings.model_validate({"stop": {"seconds": seconds}}).plan(average, 0, ())
    (run,) = drive([new_run(plan, None)], pool)
    if not (best := run.history.best):
        if run.error:
            raise RunError(f"The run failed: {run.error}")
        raise none_found(average, run.history.least_violation, run.history.unmet)
    gap = "" if run.history.gap is None else f" (gap {run.history.gap:.3%})"
    _print([f"Mean:     a plan for the mean case expects to cost {best.cost:,.2f}{gap}"])
    return replay_on(pool, case, best.commitment)


def _hedging(found: "Replay", naive: "Replay") -> list[str]:
    lines = [f"          In the scenarios it {_outcome(naive)}"]
    if not (found.unserved or naive.unserved):
        saved = naive.cost - found.cost
        share = f" ({abs(saved / naive.cost):.3%})" if naive.cost else ""
        word = "saves" if saved >= 0 else "loses"
        lines.append(f"Hedging:  the stored commitment {word} {abs(saved):,.2f}{share} against it")
    return lines


def _keep(case: "Case", schedule: "Schedule", folder: Path) -> list[str]:
    from ucray.report.exports import keep_for_people
    from ucray.results.manifest import digest
    from ucray.results.records import RunKey, RunRecord
    from ucray.results.writer import ResultsWriter

    identity = {"replay": digest(schedule.commitment.tobytes())}
    key = RunKey(case=case.name, method="replay")
    with ResultsWriter(folder, [case], config=identity, identity=identity) as writer:
        if not writer.is_finished(key):
            writer.add(RunRecord(key=key, stop_reason="replayed", schedule=schedule))
    solution = writer.solution_path(case.name)
    files = keep_for_people(case, solution, workbook=True, csv=False)[1]
    return [f"Schedule: {solution}", *files, f"Tables:   {folder}"]
