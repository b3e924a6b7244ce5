"""Solve one PGLib file with Egret's tight model on HiGHS, writing every incumbent to a folder.

    python egret_process.py CASE.json FOLDER SECONDS THREADS SEED

It imports nothing of ucray, so it runs in an environment of its own.
"""

import json
import math
import os
import sys
import threading
import time
from importlib.metadata import version
from pathlib import Path
from typing import Any

import highspy
from egret.model_library.unit_commitment.uc_model_generator import SlackType
from egret.models.unit_commitment import create_tight_unit_commitment_model
from egret.parsers.pglib_uc_parser import create_ModelData
from pyomo.environ import Var, value

GRACE = 2.0  # seconds; some phases of HiGHS never look at the clock
Incumbent = tuple[float, float, list[float]]  # seconds, objective, columns


def build(case: str, folder: Path, highs: highspy.Highs) -> tuple[Any, list[Any]]:
    """Load the model into HiGHS, and return it with the variable of each column."""
    # Egret's parser prices unmet load and reserve, which PGLib does not allow at all.
    # The default network has one bus here. Egret's copper plate would let supply exceed demand.
    model = create_tight_unit_commitment_model(create_ModelData(case), slack_type=SlackType.NONE)
    if isinstance(model.ReserveShortfall, Var):
        model.ReserveShortfall.fix(0)
    path, symbols = model.write(str(folder / "model.lp"))
    highs.readModel(path)
    variables = model.solutions.symbol_map[symbols].bySymbol
    return model, [variables.get(name) for name in highs.getLp().col_names_]


def solve(highs: highspy.Highs, seconds: float) -> tuple[list[Incumbent], dict[str, Any]]:
    found: list[Incumbent] = []
    began = time.perf_counter()

    def note(event: Any) -> None:
        at, data = time.perf_counter() - began, event.data_out
        found.append((at, data.objective_function_value, data.mip_solution.tolist()))

    highs.cbMipImprovingSolution.subscribe(note)
    thread = threading.Thread(target=highs.run, daemon=True)
    thread.start()
    thread.join(seconds + GRACE)
    bound = math.nan if thread.is_alive() else highs.getInfo().mip_dual_bound
    facts = {
        "seconds": time.perf_counter() - began,
        "bound": bound if math.isfinite(bound) else None,
    }
    return list(found), facts


def schedule(model: Any) -> dict[str, Any]:
    """Egret's parser adds `_T` or `_R` to each name."""

    def rows(quantity: Any, plants: Any) -> dict[str, list[float]]:
        return {g[:-2]: [value(quantity[g, t]) for t in model.TimePeriods] for g in plants}

    on = rows(model.UnitOn, model.ThermalGenerators)
    power = rows(model.PowerGenerated, model.ThermalGenerators)
    power |= rows(model.NondispatchablePowerUsed, model.AllNondispatchableGenerators)
    return {"commitment": {name: [round(u) for u in on[name]] for name in on}, "power": power}


def main(case: str, folder: Path, seconds: float, threads: int, seed: int) -> None:
    began, highs = time.perf_counter(), highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.setOptionValue("parallel", "on" if threads > 1 else "choose")
    highs.setOptionValue("random_seed", seed)
    highs.setOptionValue("mip_rel_gap", 0.0)
    model, variables = build(case, folder, highs)
    highs.setOptionValue("time_limit", seconds)
    report: dict[str, Any] = {"build_seconds": time.perf_counter() - began}
    found, facts = solve(highs, seconds)
    for index, (_, _, columns) in enumerate(found):
        for variable, column in zip(variables, columns, strict=True):
            if variable is not None:
                variable.set_value(column, skip_validation=True)
        (folder / f"{index}.json").write_text(json.dumps(schedule(model)))
    report |= facts | {"objectives": [incumbent[:2] for incumbent in found], "threads": threads}
    report["software"] = f"Egret {version('gridx-egret')} on HiGHS {version('highspy')}"
    (folder / "report.json").write_text(json.dumps(report))
    os._exit(0)  # HiGHS may still be running


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), float(sys.argv[3]), int(sys.argv[4]), int(sys.argv[5]))
