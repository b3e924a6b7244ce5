"""Time a rolling horizon on 100 ramped units with storage and sun, as the command line runs it.

python scripts/rolling_year.py                     a year
python scripts/rolling_year.py --days 14 --whole 300   and the same case solved whole for 300 s
"""

import argparse
import dataclasses
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from bench.generated import ramped

import ucray
from ucray.formats.pglib import case_to_json


def year(days: int) -> ucray.Case:
    """No two days are alike: the load follows the season, the week and the weather."""
    case, rng = ramped(100, 24 * days), np.random.default_rng(0)
    hour, knots = np.arange(24 * days), 24 * np.arange(days + 1)
    season = np.cos(2 * np.pi * hour / 8760)
    weekend = np.interp(hour, knots, np.arange(days + 1) % 7 >= 5)
    share = 0.9 + 0.05 * season - 0.08 * weekend
    share += np.interp(hour, knots, rng.uniform(-0.03, 0.03, days + 1))
    demand = np.array(case.demand) * np.where(hour < 6, 1 + (share - 1) * hour / 6, share)
    clouds = np.repeat(rng.uniform(0.3, 1, days), 24)
    sun = np.sin(np.pi * (hour % 24 - 6) / 12).clip(0) * (1500 - 600 * season) * clouds
    stores = [
        ucray.Storage(
            name=name,
            level_max=mw * hours,
            charge_max=mw,
            discharge_max=mw,
            charge_efficiency=efficiency,
            discharge_efficiency=efficiency,
            initial_level=mw * hours / 2,
            end_level_min=mw * hours / 2,
        )
        for name, mw, hours, efficiency in (("pumped", 800, 8, 0.88), ("battery", 400, 2, 0.95))
    ]
    return dataclasses.replace(
        case,
        name=f"days-{days}",
        demand=tuple(demand),
        reserve=tuple(demand * np.divide(case.reserve, case.demand)),
        renewables=(ucray.Renewable("solar", (0.0,) * len(sun), tuple(sun)),),
        storage=tuple(stores),
    )


def solve(case: Path, out: Path, *options: str) -> dict:
    """Also prints the wall time, and the memory of all its processes in each fifth of that."""
    command, began, memory = [sys.executable, "-m", "ucray"], time.monotonic(), []
    with psutil.Popen([*command, "solve", str(case), "--out", str(out), *options]) as process:
        while process.poll() is None:
            memory.append(_megabytes(process))
            time.sleep(1)
    fifths = ", ".join(f"{part.max(initial=0):,.0f}" for part in np.array_split(memory, 5))
    print(
        f"{' '.join(options)}: {time.monotonic() - began:.0f} s in all; most MB by fifth: {fifths}"
    )
    (cpu,) = ucray.load_results(out).runs["island_cpu_seconds"].to_pylist()
    print(f"The islands used {cpu:.0f} s of CPU")
    subprocess.run([*command, "check", str(case), str(out / "solution.json")], check=True)
    return json.loads((out / "solution.json").read_text())


def _megabytes(process: psutil.Process) -> float:
    try:
        return sum(p.memory_info().rss for p in [process, *process.children(recursive=True)]) / 1e6
    except psutil.NoSuchProcess:
        return 0.0


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--whole", metavar="SECONDS", help="also solve it whole, for so long")
    arguments, options = parser.parse_known_args()
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder, "case.json")
        case.write_text(json.dumps(case_to_json(year(arguments.days))))
        rolled = solve(case, Path(folder, "rolled"), "--window", "48", "--keep", "24", *options)
        if arguments.whole:
            whole = solve(case, Path(folder, "whole"), "--time-limit", arguments.whole, *options)
            for what in ("cost", "bound"):
                print(f"Rolled is {rolled['cost'] / whole[what] - 1:+.3%} from the whole's {what}")


if __name__ == "__main__":
    main()
