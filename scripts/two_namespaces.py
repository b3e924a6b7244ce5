"""Run a campaign on cluster/node.sh across two network namespaces (Linux, as root).

The namespaces are joined by one link and have no route anywhere else. The head offers no CPUs, so
every island works across the link, on a worker that cannot see the config or the results.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import ucray

NODE = str(Path(__file__).parents[1] / "cluster" / "node.sh")
HEAD, WORKER = f"ucray-head-{os.getpid()}", f"ucray-worker-{os.getpid()}"
IP = {HEAD: "192.0.2.1", WORKER: "192.0.2.2"}  # a range reserved for examples
ADDRESS = f"{IP[HEAD]}:6379"
CONFIG = "case: kazarlis-40\nseeds: 4\nstop: {iterations: 10}\n"
UCRAY = (sys.executable, "-m", "ucray")


def ip(words: str) -> None:
    subprocess.run(["ip", *words.split()], check=True)


def inside(namespace: str, *command: str) -> list[str]:
    return ["ip", "netns", "exec", namespace, *command]


@contextmanager
def linked_namespaces() -> Iterator[None]:
    with ExitStack() as cleanup:
        for name in IP:
            ip(f"netns add {name}")
            cleanup.callback(ip, f"netns delete {name}")
        ip(f"-n {HEAD} link add wire type veth peer name wire netns {WORKER}")
        for name, address in IP.items():
            ip(f"-n {name} address add {address}/30 dev wire")
            ip(f"-n {name} link set wire up")
            ip(f"-n {name} link set lo up")
        yield


@contextmanager
def node(command: list[str]) -> Iterator[None]:
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            if not any("Ray runtime started" in line for line in process.stdout or ()):
                sys.exit("a node did not start")
            yield
        finally:
            process.terminate()


def main() -> None:
    with tempfile.TemporaryDirectory() as home, ExitStack() as stack:
        work = Path(home, "work")
        work.mkdir()
        (work / "config.yaml").write_text(CONFIG)
        os.environ.pop("RAY_AUTH_TOKEN", None)
        os.environ["RAY_AUTH_TOKEN_PATH"] = f"{home}/token"
        os.environ["PATH"] = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
        blind = ("sh", "-c", 'mount -t tmpfs none "$0" && exec "$@"', str(work))
        stack.enter_context(linked_namespaces())
        stack.enter_context(node(inside(HEAD, "bash", NODE, "head", IP[HEAD], "--num-cpus=0")))
        stack.enter_context(
            node(inside(WORKER, *blind, "bash", NODE, "worker", IP[WORKER], ADDRESS))
        )
        run = inside(HEAD, *UCRAY, "run", "config.yaml", "--out")
        subprocess.run([*run, "cluster", "--address", ADDRESS], cwd=work, check=True)
        count = inside(WORKER, "cat", "/sys/class/net/wire/statistics/rx_bytes")
        received = int(subprocess.check_output(count))
        stranger = {k: v for k, v in os.environ.items() if k != "RAY_AUTH_TOKEN_PATH"}
        began = time.monotonic()
        refused = subprocess.run(
            [*run, "refused", "--address", ADDRESS],
            cwd=work,
            env=stranger | {"RAY_AUTH_MODE": "disabled", "HOME": home},
            capture_output=True,
            text=True,
        )
        waited = time.monotonic() - began
        subprocess.run([*run, "local"], cwd=work, check=True)
        schedules = [ucray.load_results(work / out).schedules for out in ("cluster", "local")]
    same = schedules[0] == schedules[1]
    print(f"The worker received {received / 1e6:.1f} MB. Same schedules as on one node: {same}")
    print(f"With no token: exit {refused.returncode} in {waited:.1f} s\n{refused.stderr}")
    sys.exit(not (same and refused.returncode == 2 and "token" in refused.stderr))


if __name__ == "__main__":
    main()
