"""The counted model as a command. It prints its best solution as JSON, or null.

    python -m bench.milp_process CASE.json SECONDS SEED THREADS TARGET

It is timed to its exit, so it leaves SciPy and ucray's checker to its caller.
"""

import json
import sys
from pathlib import Path

from ucray.formats.pglib import case_from_json

from .formulation import Formulation
from .rounds import Goal, Rounds


def main(path: str, seconds: str, seed: str, threads: str, target: str) -> None:
    case = case_from_json(json.loads(Path(path).read_bytes()), Path(path).stem)
    rounds = Rounds(Formulation(case, counted=True), int(seed), int(threads))
    rounds.run(float(seconds), Goal(float(target)))
    print(json.dumps(rounds.best().values.tolist() if rounds.finds else None))


if __name__ == "__main__":
    main(*sys.argv[1:])
