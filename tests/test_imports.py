"""Imports run one way. Late ones count, and so do those made by name."""

import ast
import subprocess
import sys
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import pytest
from support import CLIPS

import animdither

PACKAGE = Path(animdither.__file__).parent
LAYERS = [  # A module may import from its own line and from those below.
    "__main__ __init__",
    "cli",
    "studio",
    "commands",
    "pipeline",
    "options",
    "edit",
    "read hold write restore",
    "dither analysis",
    "palette",
    "color",
    "runtime",
    "errors formats frames limits textfile",
]
DEPTHS = {name: depth for depth, line in enumerate(LAYERS) for name in line.split()}
MODULES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


def imported_by(source):
    """Dotted names within the package."""
    names = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level
            for inner in (f"{node.module}.{alias.name}" for alias in node.names):
                names.add(inner if inner.removeprefix("animdither.") in MODULES else node.module)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("import_module"):
            if isinstance(name := node.args[0], ast.Constant):
                names.add(name.value)
            else:  # Any module whose name begins so may be meant.
                known = (f"animdither.{each}" for each in MODULES if not each.startswith("__"))
                names |= {each for each in known if each.startswith(name.values[0].value)}
    ours = (name.partition(".") for name in names)
    return {rest or "__init__" for top, _, rest in ours if top == "animdither"}


IMPORTS = {name: imported_by(path.read_text("utf-8")) for name, path in MODULES.items()}


def test_every_way_to_import_is_seen():
    source = """
import animdither.errors, os
from animdither.read import rgb
def late():
    from animdither import convert
    import_module("animdither.frames"), import_module(f"animdither.hold.{name}")
"""
    held = {"hold.changes", "hold.scan", "hold.stage"}
    assert imported_by(source) >= {"errors", "read.rgb", "__init__", "frames", *held}


def test_no_module_imports_from_a_layer_above():
    assert not [
        (importer, imported)
        for importer, names in IMPORTS.items()
        for imported in names
        if DEPTHS[imported.split(".")[0]] < DEPTHS[importer.split(".")[0]]
    ]


@pytest.mark.parametrize("parts", [None, 1], ids=["of modules", "of folders"])
def test_there_is_no_circle(parts):
    graph = TopologicalSorter()
    for importer, names in IMPORTS.items():
        own, *others = (".".join(name.split(".")[:parts]) for name in (importer, *names))
        graph.add(own, *set(others) - {own})
    assert "frames" in graph.static_order()  # It raises on a circle, and names it.


def test_few_modules_are_loose():
    assert len(list(PACKAGE.glob("*.py"))) <= 8


def test_a_class_name_has_one_meaning():
    """A leading underscore does not make it another name."""
    homes = defaultdict(list)
    for module, path in MODULES.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ClassDef):
                homes[node.name.lstrip("_")].append(module)
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}


def test_a_plain_conversion_of_video_loads_no_library_that_only_options_need(tmp_path):
    """Each would add milliseconds to every start."""
    script = "import sys; from animdither.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    call = [
        sys.executable,
        "-c",
        script,
        CLIPS / "runner.mp4",
        "--end=0.2",
        "-yo",
        tmp_path / "a.gif",
    ]
    for _ in range(2):  # The first may compile.
        loaded = set(subprocess.check_output(call, text=True).split())
    assert "av" in loaded
    with_numba = set() if sys.platform == "win32" else {"json", "numba"}  # for its C functions
    assert not loaded & {"PIL", "charset_normalizer", "webvtt", *with_numba}
