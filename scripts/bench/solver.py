"""One measured run of ucray, through its Python API or its command line."""

import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import ucray

from .memory import MemoryWatch
from .store import Row

FACTS = (
    "cost",
    "bound",
    "gap",
    "stop_reason",
    "iterations",
    "evaluations",
    "seconds",
    "startup_seconds",
    "island_cpu_seconds",
    "driver_cpu_seconds",
)


def solve(
    case: ucray.Case, seed: int, seconds: float | None, target: float | None = None, **settings: Any
) -> Row:
    stop = {rule: at for rule, at in (("seconds", seconds), ("target", target)) if at is not None}
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            result = ucray.solve(case, seed=seed, stop=stop, **settings)
    except ucray.InfeasibleError as error:
        return _none_found(str(error))
    return {fact: getattr(result, fact) for fact in FACTS} | {
        "trace": [(found.seconds, found.cost) for found in result.trace],
        "operators": [found.operator for found in result.trace],
    }


def solve_with_memory(
    case: ucray.Case, seed: int, seconds: float, target: float | None = None
) -> Row:
    ucray.shutdown()  # old actors would bring the memory of earlier cases
    with MemoryWatch() as watch:
        row = solve(case, seed, seconds, target)
    return row | watch.peaks


def solve_as_command(case: str | Path, seed: int, *options: str, keep: Path | None = None) -> Row:
    """Run `ucray solve` as a process of its own, and copy its solution to `keep`."""
    ucray.shutdown()
    with tempfile.TemporaryDirectory() as folder:
        out, log = Path(folder, "out"), Path(folder, "log")
        command = [sys.executable, "-m", "ucray", "solve", str(case), "--out", str(out)]
        code, usage = _watched([*command, "--seed", str(seed), *options], log)
        if code == ucray.InfeasibleError.exit_code:
            return _none_found("no feasible schedule") | usage
        if code:
            raise SystemExit(f"ucray solve {case} exited with {code}:\n{log.read_text()}")
        if keep:
            keep.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(out / "solution.json", keep)
        results = ucray.load_results(out)
        (run,) = results.runs.select(FACTS).to_pylist()
        finds = results.progress.to_pylist()
    return run | usage | {"trace": sorted((find["seconds"], find["cost"]) for find in finds)}


def _watched(command: list[str], log: Path) -> tuple[int, Row]:
    began = time.perf_counter()
    with (
        log.open("w") as file,
        subprocess.Popen(command, stdout=file, stderr=file) as process,
        MemoryWatch(process.pid) as watch,
    ):
        code = process.wait()
        elapsed = time.perf_counter() - began
    return code, {"process_seconds": elapsed, **watch.peaks}


def _none_found(message: str) -> Row:
    return dict.fromkeys(FACTS) | {"trace": [], "error": message}
