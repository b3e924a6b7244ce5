"""Rerun the papers' experiments, and print a table for each as Markdown.

    python scripts/papers.py [--seeds 10] [--full]

Runs stop on iterations, so their costs do not depend on the machine's speed.
"""

import argparse
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

import ucray
from ucray.continuous.scope import METHODS
from ucray.formats.builtin import OPTIMA
from ucray.methods.budgets import ITERATIONS

ROOT = Path(__file__).resolve().parents[1]
LOSSES = "losses-dispatch-1500"
HEADINGS = ("Iterations", "Evaluations", "Printed", "Best", "Mean", "Worst", "Optimum")


class Experiment(NamedTuple):
    case: str
    method: str
    printed: float | None = None
    iterations: int | None = None  # in place of a budget that takes too long


PAPERS = {
    "Habachi et al. 2018": (
        Experiment("kazarlis-10", "eagle", 563_938),
        Experiment("kazarlis-20", "eagle", 1_123_216, 1_000),
        Experiment("kazarlis-40", "eagle", 2_242_741, 1_000),
        Experiment("kazarlis-60", "eagle", 3_360_316, 1_000),
        Experiment("kazarlis-80", "eagle", 4_480_389, 1_000),
        Experiment("kazarlis-100", "eagle", 5_600_320, 1_000),
    ),
    "Habachi et al. 2019": (Experiment(LOSSES, "eagle", 81_113.35),),
    "Chitra and Ravichandran": (
        Experiment("kazarlis-10", "cuckoo"),
        Experiment("kazarlis-10", "frog", 564_769, 3_000),
    ),
    "Verma and Kumar 2015": (
        Experiment("kazarlis-10", "ica", 563_938),
        Experiment("kazarlis-40", "ica", 2_247_078),
    ),
}


def runs(case: str, method: str, seeds: int, **settings: Any) -> list[ucray.Result]:
    """Those that found a schedule. That a method as published finds none is a result too."""
    print(case, method, file=sys.stderr)
    settings |= {"method": method, "islands": 1, "continuous": case == LOSSES}
    found = []
    for seed in range(seeds):
        try:
            found.append(ucray.solve(case, seed=seed, ray=False, **settings))
        except ucray.InfeasibleError as error:
            print(error, file=sys.stderr)
    return found


def row(experiment: Experiment, results: Sequence[ucray.Result], seeds: int) -> str:
    case, method, printed, iterations = experiment
    form, costs = ",.2f" if case == LOSSES else ",.0f", [result.cost for result in results]
    budget = (f"{iterations:,} of " if iterations else "") + f"{ITERATIONS[method]:,}"
    claim = "none" if printed is None else format(printed, form)
    claim += " (impossible)" * (printed is not None and printed < round(OPTIMA[case]))
    ours = [format(summary(costs), form) if costs else "-" for summary in (min, mean, max)]
    ours[1] += f" ({len(costs)} of {seeds} feasible)" * (len(costs) < seeds)
    evaluations = f"{mean(result.evaluations for result in results):,.0f}" if results else "-"
    cells = [budget, evaluations, claim, *ours, format(OPTIMA[case], form)]
    return f"| `{case}` | `{method}` | {' | '.join(cells)} |"


def table(experiments: Sequence[Experiment], seeds: int, full: bool) -> Iterator[str]:
    yield f"| Case | Method | {' | '.join(HEADINGS)} |"
    yield "|---|---|" + "--:|" * len(HEADINGS)
    for experiment in experiments:
        case, method, _, iterations = run = (
            experiment._replace(iterations=None) if full else experiment
        )
        stop = {"iterations": iterations} if iterations else None
        yield row(run, runs(case, method, seeds, mode="published", stop=stop), seeds)


def improved_line(seeds: int) -> str:
    counts = []
    for case in ("kazarlis-10", LOSSES):
        stop = {"iterations": 100, "target": OPTIMA[case] + 0.01}
        costs = [run.cost for method in METHODS for run in runs(case, method, seeds, stop=stop)]
        reached = sum(cost <= stop["target"] for cost in costs)
        counts.append(f"`{case}` in {reached} of {seeds * len(METHODS)} runs")
    return f"With the improver, the six methods reach the optimum of {' and of '.join(counts)}."


def markdown(seeds: int, full: bool) -> Iterator[str]:
    yield f"Measured with ucray {ucray.__version__}, over seeds 0 to {seeds - 1}."
    for paper, experiments in PAPERS.items():
        yield f"\n### {paper}\n"
        yield from table(experiments, seeds, full)
    yield f"\n{improved_line(seeds)}"


def main() -> None:
    parser = argparse.ArgumentParser(description="Rerun the papers' experiments.")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--full", action="store_true", help="cut no budget short")
    given = parser.parse_args()
    for line in markdown(given.seeds, given.full):
        print(line, flush=True)


if __name__ == "__main__":
    main()
