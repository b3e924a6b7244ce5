"""Install the lowest version of each declared library in a fresh environment, and use ucray there.

With --cluster (Linux, as root) it also joins a cluster of that Ray.
"""

import argparse
import os
import shutil
import subprocess
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
COMMANDS = """
solve --help
init mine
inspect mine/case.yaml
solve mine/case.yaml --iterations 5
solve ramps-10 --iterations 15 --out ramps
check ramps-10 ramps/solution.json
run campaign.yaml
report results/campaign --export xlsx
"""
CAMPAIGN = "case: kazarlis-100\nseeds: 2\nstop: {iterations: 5}\ngrid: {islands: [1, 2]}\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cluster", action="store_true")
    parser.add_argument("--venv", type=Path, help="Make the environment here, and keep it.")
    options = parser.parse_args()
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    lowest = [line.replace(">=", "==", 1) for line in declared]
    with tempfile.TemporaryDirectory() as work:
        place = (options.venv or Path(work, "venv")).absolute()
        venv.create(place, with_pip=True, symlinks=os.name != "nt")
        tools = place / ("Scripts" if os.name == "nt" else "bin")
        environment = {"UCRAY_CACHE_DIR": str(place / "cache"), "PYTHONPATH": ""}

        def run(tool: str, *arguments: object) -> None:
            print("+", tool, *arguments, flush=True)
            command = [shutil.which(tool, path=tools), *map(str, arguments)]
            subprocess.run(command, cwd=work, env=os.environ | environment, check=True)

        run("python", "-m", "pip", "install", "--quiet", *lowest, ROOT)
        Path(work, "campaign.yaml").write_text(CAMPAIGN)
        for line in COMMANDS.strip().splitlines():
            run("ucray", *line.split())
        if options.cluster:
            run("python", ROOT / "scripts/trials/plain_cluster.py")
    print("ucray works with", ", ".join(line.split(",")[0] for line in lowest))


if __name__ == "__main__":
    main()
