#!/usr/bin/env python3
"""Run a tool of the project, first installing everything into .venv if that is needed.

python3 dev.py ucray run configs/100unit.yaml
python3 dev.py pytest
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENV = ROOT / ".venv"
TOOLS = ENV / ("Scripts" if os.name == "nt" else "bin")


def install() -> None:
    stamp = ENV / "installed"
    wanted = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print("Installing ucray and its libraries into .venv (once) ...", file=sys.stderr)
    venv.create(ENV, with_pip=True, symlinks=os.name != "nt")
    pip = [str(TOOLS / "python"), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, "--no-compile", "--editable", f"{ROOT}[dev]"]):
        sys.exit("The installation failed: see pip's message above.")
    # pip would compile on one core, and the libraries' own tests too.
    options = ["-m", "compileall", "-qq", "-j", "0", "-x", r"site-packages.*[/\\]tests?[/\\]"]
    subprocess.call([str(TOOLS / "python"), "-W", "ignore", *options, ENV / "lib", ROOT / "ucray"])
    stamp.write_text(wanted)


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("ucray needs Python 3.11 or later.")
    install()
    os.environ["PATH"] = os.pathsep.join([str(TOOLS), os.environ.get("PATH", "")])
    if os.name == "nt":
        sys.exit(subprocess.call(sys.argv[1:]))
    try:
        os.execvp(sys.argv[1], sys.argv[1:])
    except OSError as error:
        sys.exit(f"{sys.argv[1]}: {error.strerror}")


if __name__ == "__main__":
    main()
