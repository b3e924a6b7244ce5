"""Take the AWS and Kubernetes files as far as they go without AWS or Kubernetes.

With the network: aws.yaml's set-up commands, twice, in a fresh home, and the Kubernetes objects
against their schemas. Then with none: aws.yaml's start commands and its `ray exec` line, and
rayjob.yaml's entry point through `ray job submit`, on a cluster that Ray's fake provider scales.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import yaml
from sandbox import INSIDE, ROOT, enter, require, rows_of, run

AWS = (ROOT / "cluster/aws.yaml").read_text()
LAUNCHER = yaml.safe_load(AWS)
JOB = yaml.safe_load((ROOT / "cluster/rayjob.yaml").read_text())["spec"]
CONFIG = "case: case.yaml\nislands: 3\nexact: false\nstop: {iterations: 10}\n"
HEAD_ID = "f" * 51 + "00000"  # what the fake provider calls its head
FAKE_CLOUD = {
    "cluster_name": "fake",
    "max_workers": 4,
    "provider": {
        # Named by its class, as Ray's wheel lacks the defaults file of the type "fake_multinode".
        "type": "external",
        "module": "ray.autoscaler._private.fake_multi_node.node_provider.FakeMultiNodeProvider",
        "use_node_id_as_ip": True,
        "disable_node_updaters": True,
        "disable_launch_config_check": True,
        "launch_multiple": True,
        "head_node_id": HEAD_ID,
    },
    "available_node_types": {
        "ray.head.default": {"resources": {"CPU": 0}, "node_config": {}, "max_workers": 0},
        "worker": {
            "resources": {"CPU": 2, "object_store_memory": 10**8},
            "node_config": {},
            "min_workers": 0,
            "max_workers": 4,
        },
    },
    "head_node_type": "ray.head.default",
    "auth": {},
    "idle_timeout_minutes": 1,
    "upscaling_speed": 1.0,
    "initialization_commands": [],
    "setup_commands": [],
    "head_setup_commands": [],
    "worker_setup_commands": [],
    "head_start_ray_commands": [],
    "worker_start_ray_commands": [],
    "file_mounts": {},
    "cluster_synced_files": [],
}
OFFLINE = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_AUTH_MODE": "token",
    "RAY_AUTH_TOKEN": os.urandom(32).hex(),
}


def shell(home: Path, command: str, **environment: str) -> str:
    """As the launcher runs one."""
    environment = os.environ | {"HOME": str(home), "PYTHONPATH": ""} | environment
    script = f'sudo() {{ "$@"; }}; touch ~/.bashrc; . ~/.bashrc; ({command}) 2>&1'
    with tempfile.TemporaryFile("w+") as log:  # daemons would hold a pipe open
        done = subprocess.run(
            ["timeout", "600", "bash", "-c", script], cwd=home, env=environment, stdout=log
        )
        log.seek(0)
        output = log.read()
    require(command if done.returncode == 0 else f"{command}\n{output}", done.returncode == 0)
    return output


def set_up(home: Path) -> None:
    shutil.rmtree(home / "dist", ignore_errors=True)
    run(sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "--wheel-dir", home / "dist", ROOT)
    for command in 2 * LAUNCHER["setup_commands"]:
        shell(home, command)
    cluster = JOB["rayClusterSpec"]
    groups = (cluster["headGroupSpec"], *cluster["workerGroupSpecs"])
    pods = [
        {"apiVersion": "v1", "kind": "Pod", "metadata": {"name": "ray"}} | group["template"]
        for group in groups
    ]
    (home / "pods.yaml").write_text(yaml.safe_dump_all(pods))
    shell(home, "pip install -q kubernetes-validate")
    print(shell(home, f"kubernetes-validate --strict pods.yaml {ROOT}/cluster/volume.yaml"))


def try_offline(home: Path) -> None:
    os.environ.update(OFFLINE)
    for folder in ("mine", "results"):
        shutil.rmtree(home / folder, ignore_errors=True)
    os.environ["RAY_TMPDIR"] = "/run"
    # The launcher puts this file there. With it, Ray probes no metadata address.
    (home / "ray_bootstrap_config.yaml").write_text("{}")
    shell(home, "ucray init mine")
    (home / "mine/config.yaml").write_text(CONFIG)
    shell(home, "ucray run mine/config.yaml --out results/local --no-ray")
    expected = rows_of(home / "results/local")

    for command in LAUNCHER["head_start_ray_commands"]:  # less its autoscaler, which would call AWS
        shell(home, re.sub(r"--autoscaling-config=\S+", "--num-cpus=0", command))
    worker = LAUNCHER["worker_start_ray_commands"][
        -1
    ]  # on this same machine, so with no `ray stop`
    shell(home, f"{worker} --num-cpus=8 --dashboard-agent-listen-port=0", RAY_HEAD_IP="127.0.0.1")
    shell(home, re.findall(r"--tmux '(.*)'", AWS)[0])
    require("AWS's line gives a local run's rows", rows_of(home / "results/config") == expected)
    shell(home, "ray stop --force")

    (home / "fake.yaml").write_text(json.dumps(FAKE_CLOUD))
    shell(
        home,
        "ray start --head --num-cpus=0 --autoscaling-config=fake.yaml",
        RAY_FAKE_CLUSTER="1",
        RAY_enable_autoscaler_v2="1",
        RAY_CLOUD_INSTANCE_ID=HEAD_ID,
        RAY_OVERRIDE_NODE_ID_FOR_TESTING=HEAD_ID,
    )
    entry = JOB["entrypoint"].replace("/results/input", f"{home}/mine")
    entry = entry.replace("--out /", f"--out {home}/")
    said = shell(home, f"ray job submit -- {entry}", RAY_ADDRESS="http://127.0.0.1:8265")
    require("it waited until the autoscaler had added nodes", "Waiting for 4 cores" in said)
    require("the job gives a local run's rows", rows_of(home / "results/campaign") == expected)
    print(shell(home, "ray status"))


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(f"{__doc__}\nGive a folder to use as the home. It is kept for the next time.")
    home = Path(sys.argv[1]).absolute()
    if INSIDE not in os.environ:
        home.mkdir(exist_ok=True)
        set_up(home)
    enter()  # so that `ray stop` can see no one else's Ray
    try_offline(home)


if __name__ == "__main__":
    main()
