"""Unit commitment from Python: read or build a case, solve it, and check any schedule."""

import atexit
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from multiprocessing import parent_process
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ucray.archipelago.driver import drive
from ucray.archipelago.errors import RunError
from ucray.archipelago.history import Found
from ucray.archipelago.pools.automatic import AutomaticBackend
from ucray.archipelago.pools.local import LocalPool
from ucray.archipelago.pools.options import Where
from ucray.archipelago.pools.pool import Pool
from ucray.archipelago.run import Run
from ucray.archipelago.stop import StopReason
from ucray.campaign.failures import none_found, refuse_if_infeasible
from ucray.campaign.sentinel import Sentinel
from ucray.config.file import read_plugins
from ucray.config.schema import parse
from ucray.config.settings import Mode, SeededSettings
from ucray.formats.cases import read_case_with_notes
from ucray.formats.solution import read_solution
from ucray.model import check as checker
from ucray.model.advice import case_warnings
from ucray.model.case import Case
from ucray.model.errors import InputError, UcrayError
from ucray.model.period import Period
from ucray.model.schedule import Commitment, Schedule
from ucray.model.study_data import unused_outage_rates
from ucray.model.validate import validate
from ucray.model.wording import quoted
from ucray.replaying import Replay, commitment_for, replay_on
from ucray.report.frames import Frames, Labelled
from ucray.rolling.run import new_run

if TYPE_CHECKING:
    from pypsa import Network

    from ucray.formats.pypsa.read import Conversion
    from ucray.results.reader import Results

_kept: list[tuple[Pool, AutomaticBackend]] = []  # at most one, as a process has one Ray at a time
_inherited: list[tuple[Pool, AutomaticBackend]] = []  # the parent's, in a forked process


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Labelled):
    """A checked schedule, its tables as pandas frames, and how the search came to it."""

    cost: float
    bound: float | None
    gap: float | None
    stop_reason: StopReason
    iterations: int  # with the same seed and islands, `stop={"iterations": ...}` repeats the run
    evaluations: int
    seconds: float
    seconds_to_best: float
    startup_seconds: float  # getting the islands ready; not part of `seconds`
    island_cpu_seconds: float
    driver_cpu_seconds: float
    islands: int = 0
    error: str | None = None  # what failed, if the run has a schedule all the same
    schedule: Schedule = field(repr=False)
    trace: tuple[Found, ...] = field(repr=False)  # each new best cost, in order of time
    case: Case = field(default=None, repr=False, compare=False)  # type: ignore[assignment]

    def __repr__(self) -> str:
        gap = "" if self.gap is None else f", gap {self.gap:.3%}"
        name = f" of {self.case.name!r}" if self.case else ""
        stopped = f"stopped by {self.stop_reason!r} after {self.seconds:.1f} s"
        return f"<Result{name}: cost {self.cost:,.2f}{gap}, {stopped}>"


def read_case(
    source: str | Path | Sequence[str | Path],
    *,
    start: str | date | None = None,
    days: float | None = None,
) -> Case:
    """Read a built-in case, a file or a folder. What was assumed is issued as warnings.

    Of a case with time stamps, `start` and `days` choose a part, as `--from` and `--days` do.
    A list of UnitCommitment.jl files are the scenarios of one case.
    """
    period = Period.of(start, days, ("read_case: start", "read_case: days"))
    case, notes = read_case_with_notes(source, period=period)
    _warn(case, notes)
    return case


def solve(
    case: "Case | str | Path | Network",
    *,
    seed: int = 0,
    stop: Mapping[str, float] | None = None,
    method: str | Sequence[str] | None = None,
    islands: int | None = None,
    mode: Mode = "improved",
    warm_start: Schedule | ArrayLike | None = None,
    plugins: Sequence[str | Path] = (),
    ray: bool = True,
    address: str | None = None,
    progress: bool | None = None,
    **settings: Any,
) -> Result:
    """Search for the cheapest schedule. Settings are named and shaped as in a config file.

    A PyPSA network gets its result tables filled, as by `network.optimize()`. Progress is shown
    in a terminal or a notebook, unless `progress` says otherwise.

    With `ray=False` the islands take turns in this process. Otherwise they run on the Ray that
    this process already has or on the cluster at `address`; failing both, in worker processes,
    and on a private Ray if the solve is long. The workers are kept for the next call. A forked
    process starts its own, and a Ray task or actor lends its own CPUs to the islands.
    """
    network, conversion = case, _converted(case)
    case = conversion.case if conversion else _as_case(case)
    _warn(case, [*case_warnings(case), *unused_outage_rates(case)])
    settings |= {"seed": seed, "stop": stop, "method": method, "islands": islands, "mode": mode}
    given = {key: _plain(value) for key, value in settings.items() if value is not None}
    chosen = parse(SeededSettings, given, "solve")
    sources = read_plugins([plugins] if isinstance(plugins, str | Path) else plugins, Path())
    chosen.check_methods(sources, "solve")
    horizon = chosen.horizon(case)
    if chosen.fills_the_machine:
        chosen = chosen.model_copy(update={"islands": chosen.islands_for_machine(case)})
    plan = chosen.plan(case, chosen.seed, sources, _commitment(warm_start, case))
    if address and not ray:
        raise InputError("solve: an address needs ray=True")
    refuse_if_infeasible(case)
    pool = _pool(Where.chosen(address), chosen.stop.seconds) if ray else LocalPool()
    result = _result(case, _finish(case, new_run(plan, horizon), pool, progress))
    if conversion:
        from ucray.formats.pypsa import write_schedule

        write_schedule(conversion, result.schedule, network)
    return result


def frames(case: Case | str | Path, schedule: Schedule | str | Path) -> Frames:
    """Any schedule, or a solution file, with the frames and plots that a `Result` has."""
    case, schedule = _as_case(case), _schedule_or_file(schedule, "frames")
    return Frames(
        case, schedule if isinstance(schedule, Schedule) else read_solution(schedule, case)
    )


def check(case: Case | str | Path, schedule: Schedule | str | Path) -> checker.Verdict:
    """Judge a schedule, or a solution file, against every rule of the case."""
    case, schedule = _as_case(case), _schedule_or_file(schedule, "check")
    if not isinstance(schedule, Schedule):
        schedule = read_solution(schedule, case)
    return checker.check(case, schedule, compare_cost=not np.isnan(schedule.cost))


def replay(
    case: Case | str | Path,
    schedule: Schedule | str | Path,
    *,
    ray: bool = True,
    address: str | None = None,
) -> Replay:
    """Dispatch a commitment in each scenario of a case. `fast_start` units are chosen anew.

    The units of a solution file are matched by name, and those of a schedule by their order.
    """
    case = _as_case(case)
    commitment = commitment_for(case, _schedule_or_file(schedule, "replay"))
    if address and not ray:
        raise InputError("replay: an address needs ray=True")
    try:
        return replay_on(
            _pool(Where.chosen(address), None) if ray else LocalPool(), case, commitment
        )
    finally:
        _shut_down_at_exit()


def load_results(*folders: str | Path) -> "Results":
    """Results folders as Arrow tables, each an attribute: `runs`, `schedules` and so on."""
    from ucray.results.reader import Results

    return Results(*folders)


def shutdown() -> None:
    """End the workers that `solve` keeps, and Ray too if `solve` started it. Runs at exit."""
    while _kept:
        _kept.pop()[0].close()


def _leave_workers_to_parent() -> None:
    """A forked child starts workers of its own. Even freeing the parent's could disturb them."""
    _inherited.extend(_kept)
    _kept.clear()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_leave_workers_to_parent)


def _pool(where: Where, seconds: float | None) -> Pool:
    if not _kept or _kept[0][1].where != where or not _kept[0][1].alive():
        shutdown()
        backend = AutomaticBackend(where, at_once=where.needs_ray_at_once(seconds))
        _kept.append((Pool(backend), backend))
    pool, backend = _kept[0]
    backend.at_once = where.needs_ray_at_once(seconds)
    return pool


def _finish(case: Case, run: Run, pool: Pool, progress: bool | None) -> Run:
    try:
        with Sentinel() as sentinel, _shown(progress) as show:

            def watch(active: Sequence[Run]) -> None:
                sentinel.watch(active)
                show(active)

            for _ in drive([run], pool, watch):
                pass
    except KeyboardInterrupt as interrupt:
        run.verify()
        if run.history.best:
            vars(interrupt)["result"] = _result(case, run)
            interrupt.add_note("The best schedule so far is in this exception's `result`.")
        raise
    except UcrayError:
        shutdown()
        if not (run.reason and run.history.best):
            raise
    finally:
        _shut_down_at_exit()
    return run


def _shut_down_at_exit() -> None:
    atexit.unregister(shutdown)
    atexit.register(shutdown)  # after Ray's own hook, so that it runs before it


@contextmanager
def _shown(progress: bool | None) -> Iterator[Callable[[Sequence[Run]], None]]:
    from ucray.cli.progress import Display, in_notebook, in_terminal

    if progress is None:  # the bars of several processes would overwrite each other
        progress = parent_process() is None and (in_notebook() or in_terminal())
    if not progress:
        yield lambda active: None
        return
    with Display(starts_ray=False) as display:
        display.begun(total=1, done=0)
        yield display.working


def _converted(case: object) -> "Conversion | None":
    """If it is a PyPSA network."""
    if not hasattr(case, "snapshot_weightings"):
        return None
    from ucray.formats.pypsa import convert

    conversion = convert(case)
    for note in conversion.notes:
        warnings.warn(f"{conversion.case.name}: {note}", stacklevel=3)
    return conversion


def _schedule_or_file(given: Schedule | str | Path, place: str) -> Schedule | str | Path:
    if not isinstance(given, Schedule | str | os.PathLike):
        kind, hint = type(given).__name__, "; pass its `.schedule`" * hasattr(given, "schedule")
        raise InputError(f"{place}: needs a Schedule or a solution file, not a {kind}{hint}")
    return given


def _as_case(case: object) -> Case:
    if conversion := _converted(case):
        return conversion.case
    if isinstance(case, str | os.PathLike):
        return read_case(os.fspath(case))
    if not isinstance(case, Case):
        raise InputError(f"expected a Case, a name, a path or a pypsa.Network, not {quoted(case)}")
    validate(case)
    return case


def _warn(case: Case, notes: Sequence[str]) -> None:
    for note in notes:
        warnings.warn(f"{case.name}: {note}", stacklevel=3)


def _plain(value: object) -> object:
    """Numbers often come out of numpy, whose types strict validation would refuse."""
    if isinstance(value, Mapping):
        return {key: _plain(inner) for key, inner in value.items()}
    return value.item() if isinstance(value, np.generic) else value


def _commitment(warm_start: Schedule | ArrayLike | None, case: Case) -> Commitment | None:
    if warm_start is None:
        return None
    given = warm_start.commitment if isinstance(warm_start, Schedule) else warm_start
    on, shape = np.asarray(given, dtype=object), (len(case.units), case.hours)
    if on.shape != shape or not ((on == 0) | (on == 1)).all():
        raise InputError(f"solve: warm_start must be a Schedule, or 0s and 1s of shape {shape}")
    return on.astype(np.int8, order="C")


def _result(case: Case, run: Run) -> Result:
    history, usage = run.history, run.history.usage
    if run.reason is None or (run.error and history.best is None):
        raise RunError(f"The run failed: {run.error}")
    if history.best is None:
        proved, rolled = run.reason == "infeasible", run.reason == "windows"
        raise none_found(case, history.least_violation, history.unmet, proved, rolled)
    if run.error:
        warnings.warn(f"The run failed, and this is its best so far: {run.error}", stacklevel=3)
    return Result(
        cost=history.cost,
        bound=history.bound,
        gap=history.gap,
        stop_reason=run.reason,
        iterations=history.iterations,
        evaluations=history.evaluations,
        seconds=usage.seconds,
        seconds_to_best=history.finder.seconds if history.finder else usage.seconds,
        startup_seconds=usage.startup_seconds,
        island_cpu_seconds=usage.island_cpu_seconds,
        driver_cpu_seconds=usage.driver_cpu_seconds,
        islands=len(run.plan.islands),
        error=run.error,
        schedule=history.best,
        case=case,
        trace=tuple(history.trace()),
    )
