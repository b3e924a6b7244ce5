"""This process's link to Ray: a private local one, a cluster, or what the user has started.

Ray has no public switch for several things that are turned off here, so the project pins its
minor version, and a test watches every socket that a local run opens.
"""

import logging
import os
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, chdir, contextmanager
from functools import partial
from typing import Any
from unittest.mock import patch

import ray
from ray._private import ray_constants, services
from ray._private.authentication.authentication_token_setup import AuthenticationTokenLoader
from ray._private.node import Node
from ray.exceptions import AuthenticationError

from ucray.archipelago.address import knock
from ucray.archipelago.cores import usable_cores
from ucray.archipelago.errors import RunError
from ucray.model.errors import InputError

OBJECT_STORE_BYTES = 200 * 2**20
LONGEST_TEMP_PATH = 24  # Ray adds about 80 bytes to it, and a socket's path may have 103
JANITOR = 'read _; rm -rf -- "$0"; kill -s KILL 0'
LOCAL_ENVIRONMENT = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # bind loopback only, and look up no own address
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
}


class RaySession:
    def __init__(self, address: str | None) -> None:
        self.embedded = False
        self._cleanup = ExitStack()
        if not ray.is_initialized():
            address = address or os.environ.get("RAY_ADDRESS") or "local"
            self.embedded = address == "local"
            with ExitStack() as self._cleanup:
                self._start() if self.embedded else self._join(address)
                self._cleanup = self._cleanup.pop_all()
            self._cleanup.callback(self._disconnect)
        self._identity = _identity()

    def alive(self) -> bool:
        """False once the user has shut this Ray down, even if they then started another."""
        return ray.is_initialized() and _identity() == self._identity

    def close(self) -> None:
        """Undo what this session did. A Ray that the user started stays up."""
        self._cleanup.close()

    def _disconnect(self) -> None:
        if self.alive():
            ray.shutdown(wait_for_processes=True)

    def _start(self) -> None:
        folder = self._private_folder()
        self._use_fresh_token()
        # Workers import from where this process does, and not from its current folder.
        path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
        with (
            patch.dict(os.environ, LOCAL_ENVIRONMENT, PYTHONPATH=path),
            patch.object(ray_constants, "ENABLE_RAY_CLUSTER", False),
            # The API server probes cloud metadata addresses even with usage stats off.
            patch.object(Node, "start_api_server"),
            patch.object(Node, "start_monitor"),
            patch.object(Node, "start_log_monitor"),
            patch.object(services, "ConsolePopen", self._in_own_group(folder)),
            chdir(folder),
            _failure_explained(),
        ):
            _init(
                address="local",
                num_cpus=usable_cores(),
                num_gpus=0,
                resources={"TPU": 0},  # on finding one, Ray asks a metadata address about it
                object_store_memory=OBJECT_STORE_BYTES,
                include_dashboard=False,
                _temp_dir=folder,
            )

    def _private_folder(self) -> str:
        parent = tempfile.gettempdir()
        short_enough = len(os.fsencode(parent)) <= LONGEST_TEMP_PATH
        folder = tempfile.mkdtemp(prefix="ucray", dir=parent if short_enough else "/tmp")
        self._cleanup.callback(shutil.rmtree, folder, ignore_errors=True)
        return folder

    def _in_own_group(self, folder: str) -> Callable[..., object]:
        """Start Ray's processes in a group that a shell clears away once this process is gone.

        A signal to this process's group then reaches only the driver, which ends Ray in good
        order, and not even SIGKILL leaves anything behind.
        """
        if os.name != "posix":
            return services.ConsolePopen
        command = ["/bin/sh", "-c", JANITOR, folder]
        janitor = subprocess.Popen(command, stdin=subprocess.PIPE, process_group=0)
        self._cleanup.callback(janitor.communicate, b"\n")
        return partial(services.ConsolePopen, process_group=janitor.pid)

    def _use_fresh_token(self) -> None:
        """Keep other users of this machine out, without Ray writing a token into the home."""
        if "RAY_AUTH_TOKEN" not in os.environ:
            forget_token = AuthenticationTokenLoader.instance().reset_cache
            os.environ["RAY_AUTH_TOKEN"] = secrets.token_hex(32)
            forget_token()
            self._cleanup.callback(forget_token)
            self._cleanup.callback(os.environ.pop, "RAY_AUTH_TOKEN", None)

    def _join(self, address: str) -> None:
        if address != "auto":
            knock(address)
        try:
            with patch.object(ray_constants, "NUM_REDIS_GET_RETRIES", 1):
                _init(address=address)
        except AuthenticationError:
            raise InputError(
                f"The Ray cluster at {address} needs its token, and this one is missing or wrong. "
                "Set RAY_AUTH_TOKEN, or RAY_AUTH_TOKEN_PATH to a file that holds it."
            ) from None
        except (OSError, RuntimeError, ValueError) as error:
            cause = " ".join(str(error.__cause__ or error).split())
            raise InputError(f"Cannot join the Ray cluster at {address}: {cause}") from None


@contextmanager
def _failure_explained() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # Ray raises the bare class
        raise RunError(f"Ray did not start: {error}") from error


def _identity() -> tuple[str, str]:
    context = ray.get_runtime_context()
    return context.get_node_id(), context.get_job_id()


def _init(**options: Any) -> None:
    """`ray.init`, quiet, and leaving SIGTERM to whoever handles it now."""
    on_sigterm = signal.getsignal(signal.SIGTERM)
    try:
        with (
            # Under `uv run`, Ray would upload the current folder and rebuild the environment.
            patch.object(ray_constants, "RAY_ENABLE_UV_RUN_RUNTIME_ENV", False),
            patch("ray._private.utils.set_sigterm_handler"),
        ):
            ray.init(logging_level=logging.CRITICAL, log_to_driver=False, **options)
    finally:
        if on_sigterm is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, on_sigterm)
