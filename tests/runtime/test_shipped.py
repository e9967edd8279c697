"""Kernels that come with a wheel run only where they were made for.

The wheel's script ships them into a copy of the package whose catalog has been cut down.
"""

import json
import os
import platform
import shutil
import struct
import subprocess
import sys
from pathlib import Path

import make_wheel
import numpy as np
import pytest

from animdither.runtime.jit import catalog, store

IS_X86 = platform.machine().lower() in ("x86_64", "amd64")
LINES = [line for group in catalog.groups() for line in group]
PROBE = """
import json, sys
from llvmlite import binding as llvm
exec(sys.argv[1])
import numpy as np
from animdither.palette.histogram import Grid
from animdither.runtime.jit import calling
files, new_file = [], calling.CacheFile
calling.CacheFile = lambda variant: files.append(new_file(variant)) or files[-1]
grid = Grid()
grid.add(np.array([0xFF0000FF], np.uint32))
has_compiled = "animdither.runtime.jit.pool" in sys.modules
found = next((path.name for path, _ in files[0]._found()), None)
print(json.dumps([has_compiled, int(grid.cells.argmax()), found]))
"""
RED = 31 << 10


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    source = tmp_path_factory.mktemp("source")
    make_wheel.copy_project(source)
    [line] = [line for line in LINES if line.startswith("palette.histogram:_mark(")]
    (source / "animdither/runtime/jit/catalog.txt").write_text(f"#\n\n{line}\n")
    make_wheel.ship_kernels(Path(sys.executable), source)
    return source


@pytest.fixture
def moved(built, tmp_path):
    return Path(shutil.copytree(built / "animdither", tmp_path / "animdither"))


def probe(package, setup="", **variables):
    """Whether it compiled, its result, and the file that it ran. It can write nowhere."""
    nowhere = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"), __file__)
    kept = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
    command = [sys.executable, "-B", "-c", PROBE, setup]
    output = subprocess.check_output(command, cwd=package.parent, env=kept | nowhere | variables)
    return tuple(json.loads(output))


def without(feature):
    return (
        f"features = llvm.get_host_cpu_features(); features[{feature!r}] = False; "
        "llvm.get_host_cpu_features = lambda: features"
    )


def test_they_serve_an_install_in_another_place_that_can_keep_nothing(moved):
    assert probe(moved)[:2] == (False, RED)
    assert len(list(moved.glob("runtime/jit/shipped/*"))) == (3 if IS_X86 else 1)


@pytest.mark.skipif(not IS_X86, reason="names x86 processors")
@pytest.mark.parametrize(
    ("lacking", "level"),
    [("avx512vl", "x86-64-v3"), *((each, "generic") for each in ("avx2", "fma", "bmi2", "popcnt"))],
)
def test_a_processor_gets_the_best_level_of_which_it_has_every_feature(built, lacking, level):
    if level != "generic" and not store.llvm.get_host_cpu_features()["avx2"]:
        pytest.skip("this processor has no AVX2")
    named = {"NUMBA_CPU_NAME": level, "NUMBA_CPU_FEATURES": store.LEVELS[level]}
    *_, file = probe(built / "animdither", **named)
    assert probe(built / "animdither", without(lacking)) == (False, RED, file)


@pytest.mark.parametrize(
    ("setup", "variables"),
    [
        ("sys.implementation.cache_tag = 'cpython-399'", {}),
        ("import llvmlite; llvmlite.__version__ += '.1'", {}),
        ("import animdither.runtime.jit.store as s; s.numba_version = lambda: '0.68.99'", {}),
        (
            "import animdither.runtime.jit.store as s; real = llvm.get_process_triple; "
            "llvm.get_process_triple = lambda: 'riscv64-unknown-linux-gnu'; s.settings(); "
            "llvm.get_process_triple = real",
            {},
        ),
        ("", {"NUMBA_CPU_FEATURES": "-avx512f" if IS_X86 else "-sve"}),
        ("", {"NUMBA_BOUNDSCHECK": "1"}),
    ],
    ids=["python", "llvmlite", "numba", "architecture", "features", "bounds"],
)
def test_anything_else_compiles_its_own(built, setup, variables):
    assert probe(built / "animdither", setup, **variables)[:2] == (True, RED)


def test_an_edited_source_is_obeyed(moved):
    helper = moved / "color" / "packed.py"
    helper.write_text(helper.read_text().replace("color & 255", "color & 127"))
    assert probe(moved)[:2] == (True, 15 << 10)


@pytest.mark.skipif(not IS_X86, reason="needs several levels")
def test_a_file_under_another_levels_name_is_not_run(moved):
    files = sorted(moved.glob("runtime/jit/shipped/*"))
    contents = [file.read_bytes() for file in files]
    for file, content in zip(files, contents[1:] + contents[:1], strict=True):
        file.write_bytes(content)
    assert probe(moved)[:2] == (True, RED)


NAMES = """
from animdither.runtime.jit import catalog, store
for line in sum(catalog.groups(), []):
    print(store.CacheFile(catalog.variant_of(line)).name)
"""


def test_no_table_in_a_kernel_depends_on_the_processor_that_works_it_out():
    """Another processor would compile that kernel again. `color/portable.py` has the remedy."""
    found = np.show_config("dicts")["SIMD Extensions"].get("found", [])
    plain = {
        "NPY_DISABLE_CPU_FEATURES": " ".join(found),
        "OPENBLAS_CORETYPE": "NEHALEM" if IS_X86 else "ARMV8",
        "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA",
    }
    names = subprocess.check_output([sys.executable, "-c", NAMES], env=os.environ | plain)
    assert names.decode().split() == [store.CacheFile(catalog.variant_of(x)).name for x in LINES]


def undefined_symbols(elf):
    (start,), (count,) = struct.unpack_from("<Q", elf, 40), struct.unpack_from("<H", elf, 60)
    sections = list(struct.iter_unpack("<4xI16xQQI20x", elf[start : start + 64 * count]))
    [(at, size, strings)] = [section[1:] for section in sections if section[0] == 2]
    names = elf[sections[strings][1] :]
    symbols = struct.iter_unpack("<I2xH16x", elf[at : at + size])
    return {names[n:].partition(b"\0")[0].decode() for n, section in symbols if n and not section}


ROUNDING = """
import sys
import numpy as np
from animdither.runtime.jit import compiler, records, store
def rounded(numbers):
    numbers[0] = np.floor(numbers[1]) + np.rint(numbers[2]) + np.float64(numbers[3]) % 0.3
code = compiler.compiled(records.Variant(rounded, False, (np.ones(4, np.float32),)))
sys.stdout.buffer.write(store.sealed(code, ""))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's object files")
def test_every_function_that_a_kernel_needs_is_looked_for_before_it_is_linked():
    """LLVM would end the process over a missing one."""
    baseline = {**os.environ, "NUMBA_CPU_NAME": "generic"}
    rounding = store.unsealed(
        subprocess.check_output([sys.executable, "-c", ROUNDING], env=baseline), ""
    )
    assert "floorf" in undefined_symbols(rounding.machine_code) or not IS_X86
    kept = (store.CacheFile(catalog.variant_of(line)).load() for line in LINES)
    for code in (rounding, *filter(None, kept)):
        assert undefined_symbols(code.machine_code) <= set(code.imports)
