"""The scripts' own virtual environment, made on first use."""

import os
import subprocess
import sys
import venv
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
HOME = ROOT / ".venv"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)


def run(*arguments: str, extra: str = "") -> int:
    """Run Python in the environment, with the project and one of its extras installed."""
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("animdither needs Python {}.{} or later".format(*OLDEST_PYTHON))
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # Each start would parse every module anew.
    # The stamp holds the requirements that were installed, so a change installs again.
    stamp = HOME / f"installed-{extra}"
    requirements = (ROOT / "pyproject.toml").read_bytes()
    if not (PYTHON.exists() and stamp.exists() and stamp.read_bytes() == requirements):
        print(f"Setting up {HOME}", file=sys.stderr)
        if not PYTHON.exists():
            venv.create(HOME, with_pip=True, clear=True)
        project = f".[{extra}]" if extra else "."
        flags = ["--quiet", "--no-compile", "--editable"]  # Most modules are never imported.
        install = [str(PYTHON), "-m", "pip", "install", *flags, project]
        if subprocess.call(install, cwd=ROOT):
            sys.exit("pip could not install the project; its message is above")
        stamp.write_bytes(requirements)
    with subprocess.Popen([PYTHON, *arguments]) as program:
        while program.returncode is None:
            # The program gets the same Ctrl-C, and needs the time to clean up.
            with suppress(KeyboardInterrupt):
                program.wait()
    return program.returncode
