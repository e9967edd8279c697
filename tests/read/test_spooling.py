"""A clip that is kept on disk to be read again bears the user's name."""

import io
import subprocess
import threading

import numpy as np
import pytest
from PIL import Image
from support import COMMAND, scenery

import animdither


def saved(kind, frames=1):
    file = io.BytesIO()
    first, *rest = (Image.fromarray(np.roll(scenery(), 9 * shift, 1)) for shift in range(frames))
    first.save(file, kind, **({"save_all": True, "append_images": rest, "loop": 2} if rest else {}))
    return file.getvalue()


DAMAGED = {
    "png": saved("PNG")[:200],
    "webp": saved("WEBP")[:-20],
    "animated webp": saved("WEBP", 3)[:-20],
    "gif": saved("GIF")[:20],
    "exr": b"v/1\x01" + bytes(99),
    "text": b"no video",
}


def piped(data, folder, *arguments):
    command = [*COMMAND, *arguments]
    return subprocess.run(command, input=data, cwd=folder, capture_output=True).stderr.decode()


@pytest.mark.parametrize("kind", DAMAGED)
def test_an_error_names_the_open_file(tmp_path, kind):
    file = io.BytesIO(DAMAGED[kind])
    file.name = "mine"
    with pytest.raises(animdither.AnimditherError, match=r"^mine: cannot be decoded[^/\\]*$"):
        animdither.convert(file, tmp_path / "out.gif")


@pytest.mark.parametrize("more", [[], ["--max-size", "1MB"]])
def test_an_error_names_standard_input(tmp_path, more):
    said = piped(DAMAGED["webp"], tmp_path, "-", "-o", "out.gif", *more)
    assert said.startswith("animdither: error: standard input: cannot be decoded: it is cut short")


@pytest.mark.parametrize("call", ["-o out.gif", "-o out.gif --crop auto", "-o out.gif --for x"])
def test_a_warning_names_standard_input(tmp_path, call):
    said = piped(saved("WEBP", 3), tmp_path, "-", *call.split())
    assert "warning: standard input: plays 2 times" in said


def test_a_comparison_names_standard_input(tmp_path):
    call = "compare - --crop auto --methods none --blend --json"
    said = piped(saved("WEBP", 3), tmp_path, *call.split())
    assert "warning: standard input: --blend has no effect" in said


def test_what_cannot_be_spooled_is_called_no_picture(tmp_path):
    with pytest.raises(animdither.AnimditherError, match="frame 1 is a lock, not an array"):
        animdither.convert(iter([scenery(), threading.Lock()]), tmp_path / "a.gif", crop="auto")
