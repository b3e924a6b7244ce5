"""The loop that keeps a pool's cores busy with runs."""

from collections.abc import Callable, Generator, Iterable, Sequence

from ucray.archipelago.pool import Pool
from ucray.archipelago.run import Run

POLL_SECONDS = 0.1  # the longest that a signal or the display waits


def drive(
    runs: Iterable[Run],
    pool: Pool,
    watch: Callable[[Sequence[Run]], None] = lambda active: None,
    interrupted: Callable[[], bool] = lambda: False,
) -> Generator[Run, None, None]:
    """Yield each run as it ends, its schedule checked. `runs` is read only as cores come free."""
    queue, active = iter(runs), list[Run]()
    waiting = next(queue, None)
    cpu_mark = pool.driver_cpu_seconds()
    try:
        while active or (waiting and not interrupted()):
            while waiting and not interrupted() and _fits(waiting, active, pool):
                active.append(waiting)
                waiting.begin(pool)
                waiting = next(queue, None)
            watch(active)
            _advance(active, pool, interrupted)
            cpu_mark = _charge(active, pool, cpu_mark)
            for run in [run for run in active if run.reason]:
                active.remove(run)
                run.verify()
                yield run
    finally:
        for run in active:
            run.end("signal")


def _fits(run: Run, active: list[Run], pool: Pool) -> bool:
    return not active or sum(len(each.plan.islands) for each in [run, *active]) <= pool.cores()


def _advance(active: list[Run], pool: Pool, interrupted: Callable[[], bool]) -> None:
    if active:
        pool.poll(max(0.0, min(POLL_SECONDS, *(run.seconds_left() for run in active))))
    for run in active:
        if interrupted():
            run.end("signal")
        elif run.seconds_left() <= 0:
            run.end("seconds")


def _charge(active: list[Run], pool: Pool, cpu_mark: float) -> float:
    """Share the driver's CPU time since the mark among the runs whose clocks are going."""
    now = pool.driver_cpu_seconds()
    started = [run for run in active if run.started]
    for run in started:
        run.history.usage.driver_cpu_seconds += (now - cpu_mark) / len(started)
    return now
