"""Kernels run when our loader does not, and when numba is switched off."""

import subprocess
import sys

import pytest
from support import CLIPS, with_cache

import animdither

BREAKS = {
    "imports": "sys.modules['animdither.runtime.jit.compiler'] = None",
    "helpers": "from animdither.runtime.jit import compiler; compiler._Unoptimized = None",
    "entry": "from animdither.runtime.jit import compiler; compiler._entry_module = None",
    "linking": "from llvmlite import binding; del binding.ObjectFileRef.from_data",
}
MARK = """
import numpy as np
from animdither.palette.histogram import Grid
grid = Grid()
grid.add(np.array([0xFF0000FF], np.uint32))
assert grid.colors.tolist() == [0xFF0000FF]
"""
NOTICE = "the kernel loader does not work with numba"


def python(cache, *statements, **variables):
    return subprocess.run(
        [sys.executable, "-c", "\n".join(["import sys", *statements])],
        env=with_cache(cache) | variables,
        capture_output=True,
        text=True,
    )


@pytest.mark.parametrize("part", ["helpers", "entry", "linking"])
def test_a_broken_part_gets_one_notice_and_the_right_result(tmp_path, part):
    run = python(tmp_path, BREAKS[part], MARK)
    assert (run.returncode, run.stderr.count(NOTICE), run.stderr.count("\n")) == (0, 1, 1)


def test_the_public_route_gives_the_same_gif_even_with_numba_switched_off(tmp_path):
    clip, options = str(CLIPS / "runner.mp4"), {"end": 0.5, "crop": "333x201+5+150", "threads": 1}
    call = f"animdither.convert({clip!r}, {str(tmp_path / 'public.gif')!r}, **{options})"
    run = python(
        tmp_path,
        BREAKS["imports"],
        f"import gc, os, animdither; gc.disable(); {call}; os._exit(0)",
        NUMBA_DISABLE_JIT="1",
        NUMBA_OPT="1",  # With this and no collecting, it compiles in two thirds of the time.
    )
    assert (run.returncode, run.stderr.count(NOTICE)) == (0, 1), run.stderr
    animdither.convert(clip, tmp_path / "ours.gif", **options)
    assert (tmp_path / "public.gif").read_bytes() == (tmp_path / "ours.gif").read_bytes()


def test_numba_stays_switched_off_for_the_users_own_functions(tmp_path):
    own = "import numba; assert numba.njit(own := lambda: 1) is own"
    for _ in ("cold", "warm"):
        run = python(tmp_path, MARK, own, NUMBA_DISABLE_JIT="1")
        assert (run.returncode, run.stderr) == (0, "")
        assert list(tmp_path.rglob("*.kernel"))


def test_prepare_does_not_pretend_with_a_broken_loader(tmp_path):
    command = "from animdither.cli import main; sys.exit(main(['prepare', '--threads', '1']))"
    run = python(tmp_path, BREAKS["imports"], command)
    assert run.returncode == 1
    assert run.stderr.startswith(f"animdither: error: {NOTICE}")
