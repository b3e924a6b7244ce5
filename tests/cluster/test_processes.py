"""The command line as a real process, on its own Ray and on a cluster."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import psutil
import pytest

import ucray
from tests.cluster.loopback import wait_until

LONG = (
    "case: kazarlis-20\nislands: 1\nexact: false\ncheckpoint_seconds: 0.1\nstop: {seconds: 600}\n"
)
LOOPBACK = {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
UCRAY = [sys.executable, "-m", "ucray"]


@contextmanager
def running(folder, config, *options, **environment):
    """Yield `ucray run` once it has a checkpoint."""
    (folder / "c.yaml").write_text(config)
    command = [*UCRAY, "run", "c.yaml", "--out", "out", *options]
    env = os.environ | environment
    with subprocess.Popen(
        command, cwd=folder, env=env, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        try:
            wait_until(
                lambda: any(folder.glob("out/checkpoints/*.npz")) or process.poll() is not None
            )
            assert process.poll() is None, process.stderr.read()
            yield process
        finally:
            process.kill()


def alive(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.status() != psutil.STATUS_ZOMBIE:
                return True
    return False


@pytest.mark.parametrize(
    ("number", "options"),
    [(signal.SIGINT, ["--no-ray"]), (signal.SIGTERM, [])],
    ids=["processes", "ray"],
)
def test_a_signal_to_the_whole_group_saves_the_best_and_leaves_nothing(tmp_path, number, options):
    with (
        tempfile.TemporaryDirectory(dir="/tmp") as temp,
        running(tmp_path, LONG, *options, TMPDIR=temp) as process,
    ):
        children = psutil.Process(process.pid).children(recursive=True)
        actors = [child for child in children if child.name().startswith("ray::Island")]
        assert [actor.nice() for actor in actors] == ([] if options else [os.nice(0)])
        assert all(folder.stat().st_mode & 0o077 == 0 for folder in Path(temp).glob("ucray*"))
        os.killpg(process.pid, number)
        err = process.communicate()[1]
        assert os.listdir(temp) == []
    assert process.returncode == 128 + number
    assert "Run the same command" in err and "Traceback" not in err
    assert ucray.check("kazarlis-20", tmp_path / "out/solution.json").ok
    wait_until(lambda: not alive(children), seconds=20)


@pytest.mark.parametrize("options", [["--no-ray"], []], ids=["processes", "ray"])
def test_even_sigkill_leaves_nothing(tmp_path, options):
    with tempfile.TemporaryDirectory(dir="/tmp") as temp:
        with running(tmp_path, LONG, *options, TMPDIR=temp) as process:
            children = psutil.Process(process.pid).children(recursive=True)
            addresses = {link.laddr.ip for child in children for link in child.net_connections()}
        wait_until(lambda: not alive(children), seconds=20)
        assert os.listdir(temp) == []
    assert len(children) > 1 and addresses <= LOOPBACK


def test_a_killed_driver_resumes_to_the_same_results(cluster, tmp_path, ucray_cli):
    config = LONG.replace("seconds: 600", "iterations: 12").replace("islands: 1", "islands: 2")
    config += "seeds: 2"
    with running(tmp_path, config, RAY_ADDRESS=cluster.address, **cluster.environment) as process:
        process.send_signal(signal.SIGSTOP)
        code, _, err = ucray_cli("run", "c.yaml", "--out", "out")
        assert code == 2 and "in use" in err
    assert len(ucray.load_results("out").runs) < 2
    command = [*UCRAY, "run", "c.yaml", "--out", "out", "--address", cluster.address]
    subprocess.run(command, env=os.environ | cluster.environment, check=True)
    ucray_cli("run", "c.yaml", "--out", "whole")
    resumed, whole = ucray.load_results("out"), ucray.load_results("whole")
    assert len(resumed.runs) == 2
    assert resumed.schedules == whole.schedules and resumed.migrations == whole.migrations


@pytest.mark.parametrize("token", ["", "0" * 64], ids=["missing", "wrong"])
def test_a_client_without_the_token_is_turned_away(cluster, tmp_path, token):
    env = os.environ | cluster.environment | {"RAY_AUTH_TOKEN": token, "HOME": str(tmp_path)}
    command = [*UCRAY, "solve", "kazarlis-10", "--address", cluster.address]
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert done.returncode == 2
    assert "needs its token" in done.stderr and "Traceback" not in done.stderr


def test_a_wrong_address_is_refused():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        closed = f"127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(ucray.InputError, match="No Ray cluster answers"):
            ucray.solve("kazarlis-10", address=closed)
        for malformed in ("127.0.0.1", f"ray://{closed}", "127.0.0.1:99999"):
            with pytest.raises(ucray.InputError, match="HOST:PORT"):
                ucray.solve("kazarlis-10", address=malformed)


def test_a_port_that_is_not_rays_is_refused():
    with HTTPServer(("127.0.0.1", 0), BaseHTTPRequestHandler) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        with pytest.raises(ucray.InputError, match="not a Ray head"):
            ucray.solve("kazarlis-10", address=f"127.0.0.1:{server.server_port}")


def test_another_version_of_ray_is_named(cluster, monkeypatch):
    monkeypatch.setattr("ray.__version__", "2.0.0")
    with pytest.raises(ucray.InputError, match=r"Version mismatch.*Ray: 2\.0\.0"), cluster.joined():
        pass


def test_a_local_run_opens_no_socket_beyond_loopback(tmp_path):
    """In a network namespace of its own, so that even a failure of this test reaches nothing."""
    isolated = ["unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && "$@"', "-"]
    if not all(map(shutil.which, ("strace", "unshare", "ip"))):
        pytest.skip("needs strace, unshare and ip")
    if subprocess.run([*isolated, "strace", "-o", os.devnull, "true"]).returncode:
        pytest.skip("may not make a network namespace and trace in it")
    calls = "trace=bind,connect,sendto,sendmsg,sendmmsg"
    trace = ["strace", "-f", "--seccomp-bpf", "-qq", "-s0", "-e", calls, "-o", "calls"]
    home = tmp_path / "home"
    home.mkdir()
    cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    env = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
    env |= {"HOME": str(home), "XDG_CACHE_HOME": cache}
    (tmp_path / "c.yaml").write_text("case: kazarlis-10\nislands: 1\nstop: {iterations: 2}")
    solve = [*UCRAY, "run", "c.yaml"]
    subprocess.run([*isolated, *trace, *solve], cwd=tmp_path, env=env, check=True)
    pattern = r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]*)"'
    addresses = set(re.findall(pattern, (tmp_path / "calls").read_text()))
    assert addresses and addresses <= LOOPBACK
    assert not list(home.iterdir())
