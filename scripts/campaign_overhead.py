"""Time a campaign of many short runs, and follow its driver's memory.

Overhead is the share of the cores' time, from starting the command to its exit, in which no run's
clock was going.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

import ucray
from ucray.archipelago.machine import usable_cores


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--seconds", type=float, default=1.0)
    parser.add_argument("--islands", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        config, out = Path(name, "config.yaml"), Path(name, "out")
        config.write_text(
            f"case: kazarlis-40\nseeds: {options.runs}\nislands: {options.islands}\n"
            f"stop: {{seconds: {options.seconds}}}\n"
        )
        wall, memory = follow(
            [sys.executable, "-m", "ucray", "run", str(config), "--out", str(out)]
        )
        runs = ucray.load_results(out).runs.to_pydict()
        files = len(list(out.rglob("*.parquet")))
    lanes = max(1, usable_cores() // options.islands)
    searching = sum(runs["seconds"]) / lanes
    print(f"{len(runs['seconds']):,} runs, {lanes} at a time, {files} Parquet files")
    print(f"wall {wall:.1f} s, searching {searching:.1f} s, overhead {1 - searching / wall:.1%}")
    print(f"driver CPU: {sum(runs['driver_cpu_seconds']) / wall / usable_cores():.1%} of the cores")
    tenths = [memory[len(memory) * tenth // 10] for tenth in range(1, 10)]
    print("driver memory at each tenth of the way, MB:", *(f"{mb:.0f}" for mb in tenths))


def follow(command: list[str]) -> tuple[float, list[float]]:
    """Run a command, and return its wall time and samples of its resident megabytes."""
    began, memory = time.monotonic(), []
    process = psutil.Popen(command, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            memory.append(process.memory_info().rss / 1e6)
        time.sleep(0.1)
    if process.returncode:
        sys.exit(process.returncode)
    return time.monotonic() - began, memory


if __name__ == "__main__":
    main()
