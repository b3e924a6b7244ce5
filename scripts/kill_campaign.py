"""Kill a campaign at random moments, and look for a lost, doubled or unreadable row.

At the end the folder must equal that of a campaign that was never killed.
"""

import argparse
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import pyarrow.parquet as pq

CONFIG = """
case: kazarlis-20
seeds: {seeds}
islands: 2
stop: {{iterations: 6}}
checkpoint_seconds: 0.05
grid: {{mode: [improved, published]}}
"""
TABLES = ("runs", "progress", "migrations", "schedules")
TIMINGS = ("seconds", "best_cost", "best_island", "best_operator", "restarts")
Rows = dict[str, Counter[tuple[object, ...]]]


def start(home: Path, out: str, seeds: int) -> subprocess.Popen[bytes]:
    (home / "config.yaml").write_text(CONFIG.format(seeds=seeds))
    command = [sys.executable, "-m", "ucray", "run", "config.yaml", "--out", out]
    return subprocess.Popen(command, cwd=home, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def finished_rows(folder: Path) -> Rows:
    """Open each table as any reader would, and keep what does not depend on the clock."""
    tables = {name: pq.read_table(folder / name) for name in TABLES if (folder / name).exists()}
    finished = set(tables["runs"]["run_id"].to_pylist()) if "runs" in tables else set()
    rows: Rows = {name: Counter() for name in TABLES}
    for name, table in tables.items():
        kept = [c for c in table.column_names if not any(word in c for word in TIMINGS)]
        found = table.select(kept).to_pylist()
        rows[name].update(tuple(row.values()) for row in found if row["run_id"] in finished)
    return rows


def kill_once(home: Path, rng: random.Random) -> None:
    """Mostly while runs are being stored, and sometimes during start-up."""
    runs_before = len(finished_rows(home / "killed")["runs"])
    process = start(home, "killed", seeds=10_000)
    if rng.random() < 0.8:
        while len(finished_rows(home / "killed")["runs"]) == runs_before:
            if process.poll() is not None:
                sys.exit(f"the campaign ended by itself with exit code {process.returncode}")
            time.sleep(0.3)
    time.sleep(rng.uniform(0, 1.5))
    process.kill()
    process.wait()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=20)
    kills, rng = parser.parse_args().kills, random.Random(0)
    with tempfile.TemporaryDirectory() as name:
        home, lost = Path(name), 0
        for kill in range(1, kills + 1):
            before = finished_rows(home / "killed")
            kill_once(home, rng)
            after = finished_rows(home / "killed")
            lost += sum((before[table] - after[table]).total() for table in TABLES)
            print(f"kill {kill}: {after['runs'].total()} runs stored", flush=True)
        seeds = after["runs"].total() // 2 + 3
        if start(home, "killed", seeds).wait() or start(home, "whole", seeds).wait():
            sys.exit("a campaign failed to finish")
        killed, whole = finished_rows(home / "killed"), finished_rows(home / "whole")
        stored = sum(len(pq.read_table(home / "killed" / table)) for table in TABLES)
    lost += sum((whole[table] - killed[table]).total() for table in TABLES)
    extra = stored - sum((whole[table] & killed[table]).total() for table in TABLES)
    print(
        f"{kills} kills, {2 * seeds} runs, {stored:,} rows: {lost} lost, {extra} doubled or stray"
    )
    sys.exit(bool(lost or extra))


if __name__ == "__main__":
    main()
