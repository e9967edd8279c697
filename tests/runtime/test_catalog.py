"""The catalog of kernels is what runs call, so that after `prepare` nothing compiles."""

import ast
import json
import os
import sys
from pathlib import Path

import pytest
from kernel_tour import catalog_text, tour
from PIL import Image
from support import cli, read_gif, scenery

import animdither
from animdither.cli import main
from animdither.runtime.jit import calling, catalog, store
from animdither.runtime.jit.catalog import line_of, variant_of

PACKAGE = Path(animdither.__file__).parent
LINES = [line for group in catalog.groups() for line in group]
REMEDY = "run `python tests/kernel_tour.py`, with a stop that reaches each kernel"


def test_after_prepare_the_tour_compiles_nothing_and_calls_just_what_is_listed(
    tmp_path, monkeypatch, capsys
):
    assert main(["prepare", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["kernels"] == len(LINES)
    monkeypatch.chdir(tmp_path)
    missed, call = set(), calling._runner

    def noting(variant):
        if not store.CacheFile(variant).load():
            missed.add(line_of(variant))
        return call(variant)

    monkeypatch.setattr(calling, "_runner", noting)
    for line in LINES:  # As in a new process.
        name, module = variant_of(line).function.__name__, variant_of(line).function.__module__
        monkeypatch.setattr(getattr(sys.modules[module], name), "_runners", {})
    assert catalog_text(tour()) == catalog.CATALOG_FILE.read_text("utf-8"), REMEDY
    assert not missed


def test_every_kernel_in_the_source_is_listed():
    marked = {
        f"{'.'.join(path.relative_to(PACKAGE).with_suffix('').parts)}:{node.name}"
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.FunctionDef)
        and {"kernel", "fused_kernel"} & set(map(ast.unparse, node.decorator_list))
    }
    assert marked == {line.partition("(")[0] for line in LINES}, REMEDY


@pytest.mark.parametrize("arguments", ["~uint8[2], ~float32[1]", "(), (bool, (int32, float64))"])
def test_a_line_reads_back(arguments):
    line = f"palette.histogram:_mark({arguments})"
    assert line_of(variant_of(line)) == line


@pytest.mark.skipif(sys.platform != "linux", reason="knows only Linux's cache folders")
def test_prepare_fails_plainly_with_nowhere_to_keep_kernels(tmp_path):
    (tmp_path / "file").touch()
    nowhere = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"), str(tmp_path / "file" / "x"))
    run = cli("prepare", env={**os.environ, **nowhere})
    assert (run.returncode, run.stderr.count("\n")) == (1, 1)
    assert run.stderr.startswith(f"animdither: error: cannot keep kernels in {tmp_path}")


def test_prepare_fails_plainly_if_the_disk_fills_up(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(catalog, "groups", lambda: [[min(LINES, key=len)]])
    monkeypatch.setattr(store, "folders", lambda: [tmp_path])
    monkeypatch.setattr(store.CacheFile, "save", lambda *_: None)
    assert main(["prepare", "-q"]) == 1
    assert "cannot keep kernels" in capsys.readouterr().err


@pytest.mark.parametrize("flags", [[], ["-q"], ["--width", "96", "-o", "prepare.gif"]])
@pytest.mark.parametrize("name", ["prepare", "prepare/1.png"])
def test_an_input_called_prepare_still_converts(tmp_path, monkeypatch, name, flags):
    monkeypatch.chdir(tmp_path)
    Path(name).parent.mkdir(exist_ok=True)
    Image.fromarray(scenery()).save(name, "png")
    assert main(["prepare", *flags]) == 0
    assert read_gif("prepare.gif").pictures.shape == (1, 64, 96, 3)


@pytest.mark.parametrize("name", ["prepare", "prepare/run.sh"])
def test_a_script_called_prepare_does_not_hide_the_command(tmp_path, monkeypatch, capsys, name):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(catalog, "groups", lambda: [[min(LINES, key=len)]])
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text("#!/bin/sh\n")
    assert main(["prepare"]) == 0
    assert "1 kernel ready" in capsys.readouterr().err
    assert main(["prepare", "--width", "96"]) == 1
