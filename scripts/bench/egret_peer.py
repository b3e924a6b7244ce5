"""One measured run of Egret, with each incumbent costed by ucray's checker.

An early incumbent's objective can exceed its schedule's cost, since the model only bounds costs
from below. The peer is credited with the checked cost.
"""

import gzip
import json
import subprocess
import tempfile
from pathlib import Path

import ucray

from .store import Row

PROCESS = Path(__file__).with_name("egret_process.py")


def solve_with_egret(python: str, path: Path, seed: int, seconds: float, threads: int) -> Row:
    with tempfile.TemporaryDirectory() as name:
        folder, data = Path(name), path.read_bytes()
        plain = folder / "case.json"
        plain.write_bytes(gzip.decompress(data) if path.suffix == ".gz" else data)
        command = map(str, (python, PROCESS, plain, folder, seconds, threads, seed))
        done = subprocess.run(list(command), capture_output=True, text=True, check=False)
        if done.returncode:
            raise SystemExit(
                f"{done.stderr}\nEgret failed on {path}. --peer-python must name a Python that "
                "has gridx-egret and highspy."
            )
        report, case = json.loads((folder / "report.json").read_text()), ucray.read_case(path)
        times = [at for at, _ in report["objectives"]]
        verdicts = [ucray.check(case, folder / f"{index}.json") for index in range(len(times))]
    return report | {
        "cost": min((verdict.cost for verdict in verdicts), default=None),
        "trace": [(at, verdict.cost) for at, verdict in zip(times, verdicts, strict=True)],
        "faults": [fault for verdict in verdicts for fault in verdict.faults[:1]],
    }
