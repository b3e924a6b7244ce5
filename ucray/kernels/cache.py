"""Where compiled kernels are kept. Importing this does not import numba."""

import functools
import hashlib
import os
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path


@functools.cache
def cache_folder() -> Path:
    """A folder named for all kernel sources: numba misses edits to a callee in another file."""
    here = Path(__file__).parent
    digest = hashlib.sha256(f"{here} {sys.version} {version('numba')}".encode())
    for source in sorted(here.glob("*.py")):
        digest.update(source.read_bytes())
    name = f"kernels-{digest.hexdigest()[:16]}"
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folder = Path(os.environ.get("UCRAY_CACHE_DIR") or Path(home, "ucray"), name)
    try:
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        # A fresh private folder, since numba would load code that others left in a shared one.
        return Path(tempfile.mkdtemp(prefix="ucray-"))
    return folder


def compiled_marker() -> Path:
    return cache_folder() / "compiled"


def is_compiled() -> bool:
    return compiled_marker().exists()
