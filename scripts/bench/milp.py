"""One measured run of HiGHS on either formulation, with its schedules costed by the checker."""

import json
import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Literal, TypedDict

import numpy as np

from ucray import Case
from ucray.formats.pglib import case_to_json

from .formulation import Formulation
from .recost import exact_schedule
from .rounds import Goal, Rounds
from .targets import TOLERANCE

Model = Literal["binary", "counted"]
SCRIPTS = Path(__file__).resolve().parents[1]


class Outcome(TypedDict):
    cost: float | None
    bound: float | None
    proven: bool
    seconds: float
    near_seconds: float | None
    build_seconds: float
    threads: int
    trace: list[tuple[float, float]]  # seconds and cost


def solve_milp(
    case: Case,
    model: Model = "counted",
    seconds: float = 25,
    seed: int = 0,
    threads: int = 1,
    goal: Goal | None = None,
) -> Outcome:
    """Neither building the model nor checking its incumbents is on the clock."""
    began = time.perf_counter()
    formulation = Formulation(case, counted=model == "counted")
    rounds = Rounds(formulation, seed, threads)
    built = time.perf_counter()
    rounds.run(seconds, goal)
    trace = [(find.seconds, exact_schedule(formulation, find.values).cost) for find in rounds.finds]
    cost = min((cost for _, cost in trace), default=None)
    return Outcome(
        cost=cost,
        bound=rounds.bound if math.isfinite(rounds.bound) else None,
        proven=cost is not None and cost - rounds.bound <= TOLERANCE,
        seconds=rounds.seconds,
        near_seconds=rounds.near_seconds,
        build_seconds=built - began,
        threads=threads,
        trace=trace,
    )


def process_seconds(
    case: Case, target: float, seconds: float, seed: int = 0, threads: int = 1
) -> float | None:
    """The counted model from its command to its exit at the target, or None if it missed."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "case.json")
        path.write_text(json.dumps(case_to_json(case)), "utf-8")
        arguments = map(str, (path, seconds, seed, threads, target))
        command = [sys.executable, "-m", "bench.milp_process", *arguments]
        began = time.perf_counter()
        printed = subprocess.check_output(command, cwd=SCRIPTS)
        elapsed = time.perf_counter() - began
    if (values := json.loads(printed)) is None:
        return None
    cost = exact_schedule(Formulation(case, counted=True), np.array(values)).cost
    return elapsed if cost <= target else None
