"""`--palette --exact` gives the same bytes on every processor."""

import ast
import math
from pathlib import Path

import numpy as np
import pytest
from exact_digests import digests

import animdither
from animdither.color import portable, series
from animdither.runtime.jit import compiler, fused_kernel, inline, kernel
from animdither.runtime.jit.records import Variant
from animdither.runtime.lanes import load, store

PACKAGE = Path(animdither.__file__).parent
DECIDING = (
    "color/*.py",
    "dither/*.py",
    "dither/planners/*.py",
    "read/*.py",
    "edit/*.py",
    "restore/jensen.py",
    "restore/mixing.py",
)
# Of numpy and math: what rounds, or breaks a tie, as the processor or its libraries like.
UNSTEADY = {
    *("linalg", "matmul", "dot", "einsum", "interp", "argpartition", "hypot", "cbrt"),
    *("power", "pow", "exp", "exp2", "log", "log2", "log10", "sin", "cos", "atan2", "arctan2"),
}
FOR_FITTED_PALETTES = {  # or for the lossy search
    "color/oklab.py": {"np.linalg", "@", "**", "fused_kernel"},
    "color/nearest.py": {"fused_kernel"},
    "dither/planners/mix.py": {"np.interp"},
    "dither/planners/rough.py": {"fused_kernel"},
    "edit/find_loop.py": {"@"},  # of whole numbers, which never round
}


def test_tables_and_pixels_are_those_of_other_processors():
    expected = Path(__file__).with_name("exact_digests.txt").read_text("utf-8").splitlines()
    assert [f"{name}: {value}" for name, value in digests()] == expected


def unsteady_in(node, is_compiled=False):
    """A last bit in a table seldom shows in a digest, so the sources are read too."""
    match node:
        case ast.FunctionDef(decorator_list=marks):
            names = set(map(ast.unparse, marks))
            is_compiled = bool(names & {"kernel", "fused_kernel", "inline", "routine"})
            yield from names & {"fused_kernel"}
        case ast.Attribute(value=ast.Name(id="np" | "math"), attr=name) if name in UNSTEADY:
            yield ast.unparse(node)
        case ast.ImportFrom(module="math", names=names):
            yield from UNSTEADY & {each.name for each in names}
        case ast.BinOp(op=ast.MatMult()):
            yield "@"
        case ast.BinOp(op=ast.Pow(), left=base, right=exponent):
            # numpy multiplies for a square, and numba for any whole exponent.
            is_whole = isinstance(exponent, ast.Constant) and isinstance(exponent.value, int)
            is_product = is_whole and (is_compiled or exponent.value == 2)
            if not is_product and ast.unparse(base) not in ("2", "64", "-1"):
                yield "**"
    for child in ast.iter_child_nodes(node):
        yield from unsteady_in(child, is_compiled)


def test_no_source_that_decides_a_pixel_leaves_rounding_to_the_processor():
    found = {
        path.relative_to(PACKAGE).as_posix(): names
        for pattern in DECIDING
        for path in PACKAGE.glob(pattern)
        if (names := set(unsteady_in(ast.parse(path.read_text("utf-8")))))
    }
    assert found == FOR_FITTED_PALETTES, "use color/portable.py, or color/series.py in a kernel"


@inline
def square_less_one(number):
    return number * number - np.float32(1)


def in_a_helper(numbers):
    numbers[0] = square_less_one(numbers[0])


def in_lanes(numbers):
    store(numbers, 0, load(numbers, 0) * load(numbers, 0) - 1)


@pytest.mark.parametrize("function", [in_a_helper, in_lanes])
def test_only_a_fused_kernel_may_fuse(function):
    numbers = np.ones(16, np.float32)
    for marked, is_allowed in ((fused_kernel(function), True), (kernel(function), False)):
        module, _ = compiler.optimized(Variant(function, marked.fuses, (numbers,)))
        assert (" contract " in str(module)) == is_allowed


@pytest.mark.parametrize("exponent", [0.1, 1 / 2.4, 1, 2.2, 10])
def test_powers_are_right(exponent):
    bases = np.r_[0, np.geomspace(1e-14, 20, 999)]
    assert np.allclose(portable.power(bases, exponent), bases**exponent, 1e-12, 0)


def test_the_other_table_functions_are_right(rng):
    matrix, other, x = rng.random((3, 3)), rng.random((3, 3)), np.linspace(0, 8, 99)
    assert np.allclose(portable.exp(x - 4), np.exp(x - 4), 1e-13, 0)
    assert np.allclose(portable.interpolated(other.ravel(), x), np.interp(x, range(9), other.flat))
    for wanted in (other, other[0]):
        assert np.allclose(portable.solve(matrix, wanted), np.linalg.solve(matrix, wanted))
    form = matrix @ matrix.T
    assert np.allclose(portable.cholesky(form), np.linalg.cholesky(form).T)


def test_sinc_is_right():
    x = np.linspace(0, 4, 999)
    assert np.allclose(portable.sinc(x), np.sinc(x), 0, 1e-14)


def test_the_series_are_right():
    for angle in np.arange(-720, 2200, 7.5):
        x, y = math.cos(math.radians(angle)), math.sin(math.radians(angle))
        assert (series.cos(angle), series.sin(angle)) == pytest.approx((x, y), abs=1e-10)
        assert abs((series.direction(9 * x, 9 * y) - angle + 180) % 360 - 180) < 1e-8
    assert series.direction(0.0, 0.0) == 0
    for x in np.linspace(1, 128, 99):
        assert (series.exp(-x), series.log10(x)) == pytest.approx(
            (math.exp(-x), math.log10(x)), rel=1e-9, abs=0
        )
