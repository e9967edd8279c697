"""The hot loops work on vectors, as read from the code that LLVM makes of them."""

import re

import pytest
from support import CLIPS

import animdither
from animdither.runtime.jit import calling, compiler
from animdither.runtime.jit.records import Variant

# By hand or by LLVM's vectorizer: a module, its kernel, and an operation in the inner loop.
HOT_LOOPS = [
    ("analysis", "_compare", "load"),
    ("read.rgb", "_convert", "mul"),
    ("read.rgb", "_convert_blocks", "fmul"),
    ("read.resize", "_resize", "mul"),
    ("hold.scan", "scan", "sub"),
    ("color.nearest", "_assign", "fmul"),
    ("dither.planners.rough", "_plan", "select"),
    ("write.gif.guard", "_measure", "fmul"),
    ("dither.planners.mix", "_plan", "fmul"),
    ("write.gif.greedy", "search_greedily", "fmul"),
    ("write.gif.beam", "search_ahead", "fmul"),
]


@pytest.fixture(scope="module")
def calls(tmp_path_factory):
    """For each kernel, the variant of a real call."""
    seen, call = {}, calling.Kernel.__call__

    def noting(kernel, *arguments):
        function = kernel.function
        seen[function.__module__, function.__name__] = Variant(function, kernel.fuses, arguments)
        return call(kernel, *arguments)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(calling.Kernel, "__call__", noting)
        for options in ({"lossy": 10}, {"effort": "max"}, {"width": 99, "colors": 16}):
            output = tmp_path_factory.mktemp("out") / "out.gif"
            animdither.convert(CLIPS / "runner.mp4", output, end=0.2, **options)
    return seen


def vector_operations(variant):
    code = str(compiler.optimized(variant)[0])
    return set(re.findall(r"= (\w+)(?: \w+)* <(?:4|8|16|32|64) x ", code))


@pytest.mark.parametrize(("module", "name", "operation"), HOT_LOOPS)
def test_a_hot_loop_works_on_vectors(calls, module, name, operation):
    assert operation in vector_operations(calls[f"animdither.{module}", name])


def test_a_scalar_loop_does_not_pass_for_one(calls):
    assert not vector_operations(calls["animdither.write.gif.canvas", "_bounds"])
