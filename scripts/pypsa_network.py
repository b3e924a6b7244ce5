"""Solve a PyPSA network with ucray, then have PyPSA dispatch the same commitment.

python scripts/pypsa_network.py NETWORK.nc --seconds 20
"""

import argparse
import logging
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pypsa

import ucray


def dispatched_by_pypsa(network: pypsa.Network) -> float:
    """PyPSA's own least cost for the commitment in the network's result tables."""
    model = network.optimize.create_model(include_objective_constant=False)
    status = model.variables["Generator-status"]
    given = network.generators_t.status[status.indexes["name"]].to_numpy()
    model.add_constraints(status == status.lower.copy(data=given), name="given commitment")
    model.solve(solver_name="highs", mip_rel_gap=0, output_flag=False, progress=False)
    return model.objective.value


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("network")
    parser.add_argument("--seconds", default="20")
    arguments, options = parser.parse_known_args()
    pypsa.options.general.allow_network_requests = False
    logging.basicConfig(level=logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        began, command = (
            time.monotonic(),
            [sys.executable, "-m", "ucray", "solve", arguments.network],
        )
        subprocess.run(
            [*command, "--time-limit", arguments.seconds, "--out", folder, *options], check=True
        )
        print(f"The whole command took {time.monotonic() - began:.1f} s")
        for row in ucray.load_results(folder).progress.to_pylist():
            if row["cost"] == row["best_cost"] and row["operator"] != "migrant":
                print(f"{row['seconds']:6.1f} s {row['cost']:,.2f}")
        network = pypsa.Network(arguments.network)
        ucray.to_pypsa(Path(folder, "solution.json"), network)
    ours, theirs = network.objective, dispatched_by_pypsa(network)
    print(f"ucray {ours:,.4f}; PyPSA with that commitment {theirs:,.4f}: {ours / theirs - 1:+.1e}")


if __name__ == "__main__":
    main()
