"""Rerun the papers' comparison, and print its tables as Markdown.

    python scripts/papers.py [--seconds 1] [--seeds 10] [--write]

The runs are those of configs/papers.yaml. An interrupted comparison resumes.
"""

import argparse
import platform
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import mean, median
from typing import Any

import yaml

import ucray
from ucray.formats.builtin import OPTIMA

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs/papers.md"
BEGIN, END = "<!-- begin: scripts/papers.py -->", "<!-- end: scripts/papers.py -->"
SIZES = (10, 20, 40, 60, 80, 100)
# Best costs in Table 4 of Habachi et al. (2018).
PRINTED = {
    "eagle": (563_938, 1_123_216, 2_242_741, 3_360_316, 4_480_389, 5_600_320),
    "ica": (563_938, 1_124_274, 2_247_078, 3_371_722, 4_497_919, 5_617_913),
    "frog": (564_769, 1_123_261, 2_246_005, 3_368_257, 4_503_928, 5_624_526),
}
HEADINGS = ("Feasible", "Best", "Mean", "Worst", "Mean excess", "Seconds to best", "Printed best")

Row = dict[str, Any]


def run(config: Row, out: Path) -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "papers.yaml")
        path.write_text(yaml.safe_dump(config))
        command = [sys.executable, "-m", "ucray", "run", str(path), "--out", str(out)]
        code = subprocess.run(command, stdout=sys.stderr, check=False).returncode
    # That a method as published finds no schedule is a result, not a failure.
    if code not in (0, ucray.InfeasibleError.exit_code):
        sys.exit(code)
    rows = ucray.load_results(out).runs.to_pylist()
    return [row for row in rows if row["seed"] < config["seeds"] and row["error"] is None]


def measured(runs: Sequence[Row], optimum: float) -> list[str]:
    found = [run for run in runs if run["cost"] is not None]
    feasible = f"{len(found)}/{len(runs)}"
    if not found:
        return [feasible, *["-"] * 5]
    costs = [run["cost"] for run in found]
    return [
        feasible,
        *(f"{summary(costs):,.0f}" for summary in (min, mean, max)),
        f"{mean(costs) / optimum - 1:z.4%}",
        f"{median(run['seconds_to_best'] for run in found):.2f}",
    ]


def printed(method: str, size: int, optimum: float) -> str:
    if method not in PRINTED:
        return ""
    cost = PRINTED[method][SIZES.index(size)]
    return f"{cost:,}" + (" (impossible)" if cost < round(optimum) else "")


def table(case: str, grid: Row, rows: Sequence[Row]) -> Iterator[str]:
    size, optimum = int(case.removeprefix("kazarlis-")), OPTIMA[case]
    yield f"\n### {size} units: optimum {optimum:,.2f}\n"
    yield f"| Method | Mode | {' | '.join(HEADINGS)} |"
    yield "|---|---|" + "--:|" * len(HEADINGS)
    for mode in grid["mode"]:
        for method in grid["method"]:
            runs = [r for r in rows if (r["case"], r["method"], r["mode"]) == (case, method, mode)]
            claim = printed(method, size, optimum) if mode == "published" else ""
            yield f"| `{method}` | {mode} | {' | '.join(measured(runs, optimum))} | {claim} |"


def processor() -> str:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    models = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return models[0] if models else platform.machine()


def markdown(config: Row, rows: Sequence[Row]) -> str:
    opening = (
        f"Measured with ucray {ucray.__version__} on {processor()}: {config['seeds']} seeds, "
        f"each {config['stop']['seconds']:g} s on one core."
    )
    tables = (line for case in config["case"] for line in table(case, config["grid"], rows))
    return "\n".join([opening, *tables])


def with_block(page: str, block: str) -> str:
    before, rest = page.split(BEGIN)
    return f"{before}{BEGIN}\n{block}\n\n{END}{rest.split(END)[1]}"


def main() -> None:
    config = yaml.safe_load((ROOT / "configs/papers.yaml").read_text())
    parser = argparse.ArgumentParser(description="Rerun the papers' comparison.")
    parser.add_argument("--seconds", type=float, default=config["stop"]["seconds"], help="a run")
    parser.add_argument("--seeds", type=int, default=config["seeds"])
    parser.add_argument("--units", type=int, nargs="+", choices=SIZES, default=SIZES)
    parser.add_argument("--out", type=Path, default=Path("results/papers"), help="results folder")
    parser.add_argument("--write", action="store_true", help="put the tables in docs/papers.md")
    given = parser.parse_args()
    config["case"] = [f"kazarlis-{size}" for size in given.units]
    config["seeds"], config["stop"] = given.seeds, {"seconds": given.seconds}
    block = markdown(config, run(config, given.out))
    print(block)
    if given.write:
        PAGE.write_text(with_block(PAGE.read_text("utf-8"), block), "utf-8")


if __name__ == "__main__":
    main()
