"""Hosts for a trial (Linux, as root): namespaces with no route out, which end when it does."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
NETWORK = "192.0.2."  # a range reserved for examples
HUB = f"{NETWORK}254"
INSIDE = "UCRAY_TRIAL_SANDBOX"


def enter() -> None:
    """Start this script again where it sees no network, and no process that is not its own."""
    if INSIDE not in os.environ:
        flags = ["--net", "--mount", "--pid", "--fork", "--mount-proc", "--kill-child"]
        reaper = ["sh", "-c", '"$@"; exit', "-"]
        environment = {k: v for k, v in os.environ.items() if not k.startswith("RAY_")}
        environment["PATH"] = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
        command = ["unshare", *flags, *reaper, sys.executable, *sys.argv]
        os.execvpe("unshare", command, environment | {INSIDE: "1"})
    run("mount", "-t", "tmpfs", "none", "/run")
    _ip("link set lo up", "link add hub type bridge", f"address add {HUB}/24 dev hub")
    _ip("link set hub up")


def add_host(name: str, number: int) -> str:
    """Returns its address."""
    address = f"{NETWORK}{number}"
    _ip(f"netns add {name}", f"link add to-{name} type veth peer name wire netns {name}")
    _ip(f"link set to-{name} master hub up", f"-n {name} address add {address}/24 dev wire")
    _ip(f"-n {name} link set wire up", f"-n {name} link set lo up")
    return address


def on(host: str, *command: object) -> list[str]:
    """With mounts of its own. `ip netns exec` would hide the cgroups, which slurmd looks for."""
    return ["nsenter", f"--net=/run/netns/{host}", "unshare", "--mount", *map(str, command)]


def run(*command: object, **options: Any) -> str:
    words = list(map(str, command))
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def wait_until(what: str, condition: Callable[[], object], seconds: float = 600) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            sys.exit(f"FAILED: gave up waiting until {what}")
        time.sleep(0.5)
    print(f"ok: {what}", flush=True)


def require(what: str, holds: object) -> None:
    wait_until(what, lambda: holds, 0)


def rows_of(folder: Path) -> list[list[dict[str, Any]]]:
    """All that a results folder holds but for times and restarts, in a fixed order."""
    import ucray

    results = ucray.load_results(folder)
    tables = (results.runs, results.progress, results.migrations, results.schedules)
    timed = ("seconds", "restarts", "best_cost", "best_island", "best_operator")
    kept = (t.select([c for c in t.column_names if not any(w in c for w in timed)]) for t in tables)
    return [sorted(table.to_pylist(), key=str) for table in kept]


def _ip(*commands: str) -> None:
    for command in commands:
        run("ip", *command.split())
