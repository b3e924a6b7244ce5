"""Run a campaign on cluster/node.sh across two hosts, with the Ray of this environment.

The head offers no CPUs, so every island works across the link, on a worker that joins after the
driver and cannot see the config or the results.
"""

import os
import subprocess
import tempfile
from pathlib import Path

from sandbox import ROOT, add_host, enter, on, require, rows_of, run

NODE = ("bash", ROOT / "cluster" / "node.sh")
CONFIG = "case: kazarlis-40\nislands: 2\nseeds: 2\nstop: {iterations: 10}\n"


def trial(home: Path) -> None:
    work = home / "work"
    work.mkdir()
    (work / "config.yaml").write_text(CONFIG)
    os.environ["RAY_AUTH_TOKEN_PATH"] = str(home / "token")
    head_ip, worker_ip = add_host("head", 1), add_host("worker", 2)
    ucray = on("head", "ucray", "run", "config.yaml", "--out")
    join = ("--address", f"{head_ip}:6379")
    piped = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}

    head = subprocess.Popen(on("head", *NODE, "head", head_ip, "--num-cpus=0"), **piped)
    require("the head starts", any("Ray runtime started" in line for line in head.stdout))
    driver = subprocess.Popen([*ucray, "cluster", *join, "--min-cores", "2"], cwd=work, **piped)
    require("the driver waits", any("Waiting for 2 cores" in line for line in driver.stdout))
    blind = ("sh", "-c", 'mount -t tmpfs none "$0" && exec "$@"', work)
    worker = subprocess.Popen(
        on("worker", *blind, *NODE, "worker", worker_ip, join[1], "--num-cpus=2"),
        stdout=subprocess.DEVNULL,
    )
    print(driver.communicate()[0])
    require("the campaign ends well", driver.returncode == 0)

    stranger = os.environ | {"RAY_AUTH_TOKEN": "0" * 64}
    refused = subprocess.run([*ucray, "refused", *join], cwd=work, env=stranger, **piped)
    print(refused.stdout)
    require("a wrong token is refused", refused.returncode == 2 and "its token" in refused.stdout)
    for node in (worker, head):
        node.terminate()
        node.communicate()
    run(*ucray, "local", cwd=work)
    require("the rows equal a local run's", rows_of(work / "cluster") == rows_of(work / "local"))


if __name__ == "__main__":
    enter()
    with tempfile.TemporaryDirectory() as folder:
        trial(Path(folder))
