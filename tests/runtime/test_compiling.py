"""Calling compiled kernels, and their cache, which is tried on a copy of the package."""

import os
import platform
import shutil
import subprocess
import sys
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from support import CLIPS, ROOT, cli, read_gif, write_video

import animdither
from animdither.runtime.jit import kernel
from animdither.runtime.jit.records import KernelError

PROBE = """
import logging, sys
logging.basicConfig(level="INFO", stream=sys.stdout, format="%(message)s")
logging.getLogger("animdither.compiling").setLevel("DEBUG")
import numpy as np
from animdither.palette.histogram import Grid
grid = Grid()
grid.add(np.array([0xFF0000FF], np.uint32))
print(grid.cells.argmax())
"""


@pytest.fixture
def probe(tmp_path):
    source = Path(animdither.__file__).parent
    shutil.copytree(source, tmp_path / "animdither", ignore=shutil.ignore_patterns("__pycache__"))

    def run(**variables):
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache"), **variables}
        lines = subprocess.check_output(
            [sys.executable, "-B", "-c", PROBE], cwd=tmp_path, env=environment, text=True
        )
        return "kernels done" in lines, int(lines.split()[-1])

    return run


def test_a_change_to_a_helper_in_another_file_compiles_again(probe, tmp_path):
    assert probe() == (True, 31 << 10)
    assert probe() == (False, 31 << 10)
    helper = tmp_path / "animdither" / "color" / "packed.py"
    helper.write_text(helper.read_text().replace("color & 255", "color & 127"))
    assert probe() == (True, 15 << 10)


def test_an_edit_that_a_kernel_does_not_reach_compiles_nothing(probe, tmp_path):
    probe()
    for file, old, new in (
        ("cli/parser.py", '"-W"', '"-w"'),
        ("color/packed.py", "def channels", "# A remark moves the lines.\ndef channels"),
        ("palette/histogram.py", "color != colors[count - 1]", "colors[count - 1] != color"),
    ):
        path = tmp_path / "animdither" / file
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))
        assert probe() == (False, 31 << 10), file


def test_a_change_to_the_compiler_compiles_again(probe, tmp_path):
    probe()
    with (tmp_path / "animdither/runtime/jit/vectors.py").open("a") as file:
        file.write("# changed")
    assert probe() == (True, 31 << 10)


@pytest.mark.skipif(os.name != "posix", reason="needs symbolic links")
def test_another_numba_compiles_again(probe, tmp_path):
    probe()
    (other := tmp_path / "numba").mkdir()  # All links to the real one, but for its version.
    for path in Path(find_spec("numba").origin).parent.iterdir():
        if path.name == "_version.py":
            (other / path.name).write_text(path.read_text().replace(version("numba"), "0.68.99"))
        elif path.name != "__pycache__":
            (other / path.name).symlink_to(path)
    assert probe() == (True, 31 << 10)
    assert probe() == (False, 31 << 10)


def test_a_damaged_cache_is_rebuilt(probe, tmp_path):
    probe()
    for file in (tmp_path / "cache").rglob("*.kernel"):
        file.write_bytes(file.read_bytes()[:-40])
    assert probe() == (True, 31 << 10)
    assert probe() == (False, 31 << 10)


@pytest.mark.skipif(sys.platform != "linux", reason="knows only Linux's cache folders")
def test_it_runs_with_nowhere_to_keep_a_cache(probe, tmp_path):
    blocked = tmp_path / "animdither" / "__pycache__"
    blocked.touch()
    nowhere = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"), str(blocked / "x"))
    assert probe(**nowhere) == probe(**nowhere) == (True, 31 << 10)


BOUNDED = """
import sys
from pathlib import Path
import numpy as np
import pytest
from support import write_video
import animdither
from animdither.runtime.jit import kernel
from animdither.runtime.lanes import gather, least, load, repeat, store

@kernel
def touch(numbers, loaded, stored, gathered):
    store(numbers, stored, load(numbers, loaded) + least(gather(numbers, repeat(gathered))))

touch(numbers := np.zeros(20, np.int32), 4, 4, 19)
for offsets in [(5, 0, 0), (-1, 0, 0), (0, 5, 0), (0, 0, 20)]:
    with pytest.raises((RuntimeError, IndexError)):
        touch(numbers, *offsets)

folder, rng = Path(sys.argv[1]), np.random.default_rng(0)
for width, height in [(2, 2), (14, 6), (18, 18), (66, 34), (130, 50)]:
    frames = rng.integers(100, 140, (1, height, width, 3), np.uint8).repeat(24, 0)
    frames[10:14, -9:, -9:] = rng.integers(0, 256, frames[10:14, -9:, -9:].shape)
    video = write_video(folder / "in.mkv", frames, 60, "libx264", g="8")
    for source in (video, frames[:, 1:, 1:]):
        for options in ({}, {"width": 2 * width + 1}, {"width": width // 3 + 1}):
            animdither.convert(source, folder / "a.gif", overwrite=True, **options)
"""


def test_a_cold_run_says_so_stays_in_bounds_and_gives_the_warm_bytes(tmp_path):
    cold = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_BOUNDSCHECK": "1"}
    cold["NUMBA_OPT"] = "1"  # It compiles sooner, and must not change the bytes either.
    call = (CLIPS / "runner.mp4", "--end", "0.5", "--crop", "333x201+5+150")
    first = cli(*call, "-o", tmp_path / "cold.gif", env=cold)
    assert first.stderr.count("compiling") == 1
    assert cli(*call, "-o", tmp_path / "warm.gif").returncode == first.returncode == 0
    assert (tmp_path / "cold.gif").read_bytes() == (tmp_path / "warm.gif").read_bytes()

    # With those kernels: the check does catch a vector, and awkward sizes stay in bounds too.
    (script := tmp_path / "bounded.py").write_text(BOUNDED)
    cold["PYTHONPATH"] = os.pathsep.join(map(str, (ROOT, ROOT / "tests")))
    run = subprocess.run(
        [sys.executable, script, tmp_path], env=cold, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr


@pytest.mark.parametrize("options", [(), ("--palette", "pico-8", "--width", "99")])
def test_a_warm_run_imports_no_numba(tmp_path, options):
    call = (CLIPS / "runner.mp4", "--end", "0.2", *options, "-yo", tmp_path / "out.gif")
    cli(*call)
    imports = cli(*call, env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert "llvmlite" in imports
    assert ("numba" in imports) == (sys.platform == "win32")


@pytest.mark.skipif(platform.machine() != "x86_64", reason="names x86 processors")
def test_a_processor_with_narrow_vectors_gives_the_same_exact_picture(tmp_path):
    narrow = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    frames = np.random.default_rng(1).integers(0, 4, (5, 40, 50, 3), np.uint8) * 80
    video = write_video(tmp_path / "in.mkv", frames)
    only_what_it_calls = "from animdither.runtime.jit import catalog; catalog.groups = list"
    program = f"{only_what_it_calls}; from animdither.cli import run; run()"
    subprocess.check_call([sys.executable, "-c", program, video], env=os.environ | narrow)
    assert np.array_equal(read_gif(tmp_path / "in.gif").pictures, frames)


class Parts(NamedTuple):
    table: np.ndarray
    scale: float


def weigh(parts, offsets, is_negated):
    total = 0.0
    for row in range(parts.table.shape[0]):
        for column in range(parts.table.shape[1]):
            total += parts.table[row, column] * parts.scale * (row + 1)
    return (-total if is_negated else total), offsets[0] - offsets[1], total > 0


@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
@pytest.mark.parametrize("view", [np.s_[:], np.s_[::-2, 1:4], np.s_[:0]])
def test_a_kernel_returns_what_its_python_does(rng, dtype, view):
    parts = Parts(rng.integers(0, 99, (6, 5)).astype(dtype)[view], 0.25)
    parts.table.flags.writeable = False
    for others in (((3, 2**40), True), ((np.int32(-7), 1), np.False_)):
        assert kernel(weigh)(parts, *others) == weigh(parts, *others)


def extremes(a, b, c):
    return min(a, b), max(a, b), min(a, b, c), max(a, b, c), min((b, c)), max((a, c))


@pytest.mark.parametrize(
    "numbers",
    [(3, -2, 7), (np.uint8(200), -1, 2.5), (np.float32(0.5), np.int32(-4), np.uint32(2**32 - 1))],
)
def test_min_and_max_are_pythons(numbers):
    assert kernel(extremes)(*numbers) == extremes(*(np.array(each).item() for each in numbers))


def refuse(number):
    if number < 0:
        raise ValueError
    return number


def misspelt(numbers):
    return numbers.sizes


def allocating(numbers):
    return np.zeros(len(numbers))[0]


def returning_an_array(numbers):
    return numbers


LARGE = np.arange(1 << 20)


def pointing_into_this_process(numbers):
    return LARGE[len(numbers)]  # numba would not copy so large a table, but note its address.


@pytest.mark.parametrize(
    "faulty", [misspelt, allocating, returning_an_array, pointing_into_this_process]
)
def test_a_fault_in_a_kernel_is_not_taken_for_the_loaders(faulty, caplog):
    with pytest.raises(KernelError, match=faulty.__name__):
        kernel(faulty)(np.zeros(3))
    assert "loader" not in caplog.text


def test_an_exception_in_a_kernel_is_not_lost():
    assert kernel(refuse)(5) == 5
    with pytest.raises(RuntimeError, match="refuse"):
        kernel(refuse)(-5)
