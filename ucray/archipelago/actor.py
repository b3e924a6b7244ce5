"""The Ray actor around a worker, and the test that it runs the same software as the driver."""

import hashlib
from importlib.metadata import version
from pathlib import Path

from threadpoolctl import threadpool_limits

from ucray.archipelago.worker import Worker
from ucray.model.errors import InputError
from ucray.version import __version__

SEARCH_PACKAGES = ("archipelago", "exact", "kernels", "methods", "model", "search")


class IslandActor:
    def __init__(self, expected: dict[str, str] | None) -> None:
        self._mismatch = mismatch(expected, software()) if expected else None
        self._worker = Worker()
        threadpool_limits(1)

    def handle(self, payload: bytes) -> bytes:
        if self._mismatch:
            raise InputError(self._mismatch)
        return self._worker.handle(payload)


def software() -> dict[str, str]:
    """What must be the same on every node for a seed to give the same schedule on all."""
    root, source = Path(__file__).parents[1], hashlib.sha256()
    for package in SEARCH_PACKAGES:
        for path in sorted((root / package).rglob("*.py")):
            source.update(path.read_bytes())
    libraries = {name: version(name) for name in ("numpy", "numba", "highspy")}
    return {"ucray": __version__, "ucray source": source.hexdigest()[:12], **libraries}


def mismatch(driver: dict[str, str], node: dict[str, str]) -> str:
    return "; ".join(
        f"it has {name} {node.get(name)}, and the driver has {wanted}"
        for name, wanted in driver.items()
        if node.get(name) != wanted
    )
