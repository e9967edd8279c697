"""Write to dist/ a wheel for this platform that carries every kernel, compiled.

It works on a copy of the package, in a new environment, so that the kernels are made with the
numba that a user would get today.
"""

import json
import os
import platform
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import venv
from pathlib import Path

from environment import HOME, PYTHON, ROOT

SHIPPED = Path("animdither/runtime/jit/shipped")
_LEVELS = "import json, animdither.runtime.jit.store as store; print(json.dumps(store.LEVELS))"


def copy_project(source: Path) -> None:
    left_out = shutil.ignore_patterns("__pycache__", SHIPPED.name)
    shutil.copytree(ROOT / "animdither", source / "animdither", ignore=left_out)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    # The kernels are for this Python. Any other can install the wheel too, and compiles its own.
    python = f"cp{sys.version_info.major}{sys.version_info.minor}.py3"
    tags = f"[bdist_wheel]\npython_tag = {python}\nplat_name = {platform_tag()}\n"
    (source / "setup.cfg").write_text(tags)


def platform_tag() -> str:
    if platform.libc_ver()[0] == "glibc":
        return f"manylinux2014_{platform.machine()}"  # Kernels are tied to no version of it.
    return sysconfig.get_platform()


def ship_kernels(python: Path, source: Path) -> None:
    """Into the copy of the package, which Python finds first since it runs in its folder."""
    levels = json.loads(output_of([python, "-Bc", _LEVELS], source))
    if platform.machine().lower() not in ("x86_64", "amd64"):
        levels = {"generic": levels["generic"]}
    for name, features in levels.items():
        print(f"Compiling for {name}", file=sys.stderr)
        with tempfile.TemporaryDirectory() as cache:
            prepare(python, source, cache, NUMBA_CPU_NAME=name, NUMBA_CPU_FEATURES=features)
            shutil.copytree(Path(cache, "animdither"), source / SHIPPED, dirs_exist_ok=True)


def prepare(python: Path, folder: Path, cache: str, **variables: str) -> int:
    """Returns how many kernels had to be compiled."""
    caches = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"), cache)
    command: list[str | Path] = [python, "-Bm", "animdither", "prepare", "--json", "-q"]
    return int(json.loads(output_of(command, folder, **caches, **variables))["compiled"])


def output_of(command: list[str | Path], folder: Path, **variables: str) -> str:
    """The builder's own settings for numba and Python must not reach the kernels."""
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA_", "PYTHON"))}
    done = subprocess.run(command, cwd=folder, env=kept | variables, stdout=subprocess.PIPE)
    if done.returncode:
        sys.exit("no wheel was made; the reason is above")
    return done.stdout.decode()


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        source, python = work / "source", work / "venv" / PYTHON.relative_to(HOME)
        pip: list[str | Path] = [python, "-m", "pip", "--quiet", "--disable-pip-version-check"]
        print("Setting up an environment", file=sys.stderr)
        copy_project(source)
        venv.create(work / "venv", with_pip=True)
        output_of([*pip, "install", source], work)
        ship_kernels(python, source)
        output_of([*pip, "wheel", "--no-deps", source], work)
        [wheel] = work.glob("*.whl")
        output_of([*pip, "install", "--no-deps", "--force-reinstall", wheel], work)
        if count := prepare(python, work, str(work / "cache")):
            sys.exit(f"no wheel was made: once installed, it still compiled {count} kernels")
        (ROOT / "dist").mkdir(exist_ok=True)
        partial = shutil.copy(wheel, ROOT / "dist" / "partial")
        print(Path(partial).replace(ROOT / "dist" / wheel.name))


if __name__ == "__main__":
    main()
