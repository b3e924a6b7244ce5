"""Submit cluster/slurm.sbatch, unchanged, to a SLURM of two unequal nodes. Needs slurm-wlm.

The campaign meets its time limit, is requeued and resumes, and must end with the rows of a local
run. On each node its own name resolves to 127.0.1.1, as on Debian. This takes some minutes.
"""

import os
import re
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

from sandbox import HUB, ROOT, add_host, enter, on, require, rows_of, run, wait_until

CPUS = {"node1": 1, "node2": 2}
SLURM_CONF = """
ClusterName=trial
SlurmctldHost={controller}({hub})
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket={home}/munge.socket,cred_expire=10
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool-%n
SlurmctldPidFile={home}/controller.pid
SlurmdPidFile={home}/%n.pid
SlurmctldLogFile={home}/controller.log
SlurmdLogFile={home}/%n.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=100
SlurmdParameters=config_overrides
ReturnToService=2
{nodes}
PartitionName=all Nodes=ALL Default=YES
"""
CONFIG = """
case: kazarlis-20
plugins: dawdler.py
method: dawdler
islands: 3
seeds: 3
exact: false
stop: {iterations: 40}
"""
# In the first job the campaign must outlast the time limit, without using the CPU meanwhile.
DAWDLER = """
import os, time
from ucray.methods.levy import Levy

class Dawdler(Levy):
    name = "dawdler"

    def step(self):
        if "SLURM_JOB_ID" in os.environ and "SLURM_RESTART_COUNT" not in os.environ:
            time.sleep(4)
        super().step()
"""
BROKEN_RAY = '#!/bin/sh\n[ "$SLURMD_NODENAME" != node2 ] && exec {ray} "$@"\n'


def start_slurm(home: Path) -> None:
    addresses = {name: add_host(name, number) for number, name in enumerate(CPUS, 1)}
    nodes = "\n".join(f"NodeName={name} CPUs={n} RealMemory=4000" for name, n in CPUS.items())
    controller = socket.gethostname().partition(".")[0]
    conf = SLURM_CONF.format(controller=controller, hub=HUB, home=home, nodes=nodes)
    (home / "slurm.conf").write_text(conf)
    os.environ["SLURM_CONF"] = str(home / "slurm.conf")
    for host in ("controller", *CPUS):
        seen = addresses | {"localhost": "127.0.0.1", controller: HUB, host: "127.0.1.1"}
        (home / f"hosts-{host}").write_text("".join(f"{ip} {name}\n" for name, ip in seen.items()))
    run("mount", "--bind", home / "hosts-controller", "/etc/hosts")

    run("mungekey", "--create", f"--keyfile={home}/munge.key")
    files = {"key-file": "key", "socket": "socket", "pid-file": "pid", "log-file": "log"}
    places = [f"--{option}={home}/munge.{end}" for option, end in files.items()]
    run("munged", "--force", f"--seed-file={home}/munge.seed", *places)
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    subprocess.Popen(["slurmctld", "-D"], **quiet)
    for name in CPUS:
        (home / f"spool-{name}").mkdir()
        own_hosts = (
            "sh",
            "-c",
            'mount --bind "$0" /etc/hosts && exec "$@"',
            home / f"hosts-{name}",
        )
        subprocess.Popen(on(name, *own_hosts, "slurmd", "-D", "-N", name), **quiet)
    wait_until("both nodes are idle", lambda: run("sinfo", "-ho", "%D %t").split() == ["2", "idle"])


def submit(home: Path, config: str, *options: str) -> tuple[str, Path]:
    log = home / f"job-{len(list(home.glob('job-*')))}.log"
    log.touch()
    sbatch = ("sbatch", "--parsable", "--nodes=2", f"--output={log}", *options)
    job = run(*sbatch, "cluster/slurm.sbatch", home / config, home / "cluster", cwd=ROOT)
    return job.strip(), log


def outcome(job: str) -> dict[str, str]:
    wait_until(f"job {job} has ended", lambda: not run("squeue", "-ho", "%i"))
    return dict(re.findall(r"(\w+)=(\S+)", run("scontrol", "show", "job", job)))


def trial(home: Path) -> None:
    (home / "config.yaml").write_text(CONFIG)
    (home / "dawdler.py").write_text(DAWDLER)
    start_slurm(home)
    folders = set(Path("/tmp").glob("ucray.*"))

    job, log = submit(home, "missing.yaml")
    require("bad input fails the job, once", outcome(job)["ExitCode"] == "2:0")

    (home / "broken").mkdir()
    (home / "broken/ray").write_text(BROKEN_RAY.format(ray=shutil.which("ray")))
    (home / "broken/ray").chmod(0o755)
    job, log = submit(home, "config.yaml", f"--export=ALL,PATH={home}/broken:{os.environ['PATH']}")
    failed = outcome(job)["JobState"] == "FAILED"
    require("a node that fails is named", failed and "Ray on node2 has ended" in log.read_text())

    job, log = submit(home, "config.yaml", "--time=3")
    wait_until("the time limit stops it", lambda: "Stopped by SIGTERM" in log.read_text())
    require("it left a checkpoint", any(home.glob("cluster/checkpoints/*.npz")))
    facts = outcome(job)
    require(
        "it was requeued and completed",
        (facts["Restarts"], facts["JobState"]) == ("1", "COMPLETED"),
    )
    require("no node left its folder", set(Path("/tmp").glob("ucray.*")) <= folders)
    run("ucray", "run", home / "config.yaml", "--out", home / "local", "--no-ray")
    require("the rows equal a local run's", rows_of(home / "cluster") == rows_of(home / "local"))


if __name__ == "__main__":
    enter()
    with tempfile.TemporaryDirectory() as folder:
        try:
            trial(Path(folder))
        finally:
            for path in sorted(Path(folder).glob("job-*.log")):
                print(f"--- {path.name}\n{path.read_text()}")
