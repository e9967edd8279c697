"""What a conversion costs, in counts that need no clock."""

import numpy as np
import pytest
from support import CLIPS, scenery

import animdither
from animdither.runtime.jit.calling import Kernel

# Of the whole clip, with no option. A gain must be noted here too, so that no later change can
# give it back unseen.
DEFAULT_BYTES = {
    "arcade.mp4": 1_920_000,
    "campfire.mp4": 462_400,
    "dungeon.mp4": 2_065_000,
    "moving-pixel.mkv": 16_985,
    "runner.mp4": 4_127_000,
}


@pytest.fixture
def calls_a_frame(monkeypatch, tmp_path):
    """Each call costs Python's time, and makes the threads wait for each other."""
    calls, call = [], Kernel.__call__
    monkeypatch.setattr(Kernel, "__call__", lambda *all_: calls.append(0) or call(*all_))

    def count(source, frames, **options):
        animdither.convert(source, tmp_path / "a.gif", threads=1, **options)
        return len(calls) / frames

    return count


@pytest.mark.parametrize("clip", DEFAULT_BYTES)
def test_the_defaults_bytes(tmp_path, clip):
    animdither.convert(CLIPS / clip, output := tmp_path / "a.gif")
    assert output.stat().st_size == pytest.approx(DEFAULT_BYTES[clip], 0.02)


@pytest.mark.parametrize(
    ("clip", "options", "most"),
    [
        ("campfire.mp4", {}, 64),
        ("runner.mp4", {"width": 320}, 66),
        ("runner.mp4", {"effort": "fast"}, 57),
        ("dungeon.mp4", {"palette": "pico-8"}, 27),
    ],
)
def test_kernel_calls_for_each_frame(calls_a_frame, clip, options, most):
    assert calls_a_frame(CLIPS / clip, 50, end=2, fps=25, **options) <= most


def test_kernel_calls_for_a_frame_that_stands_still(calls_a_frame):
    assert calls_a_frame([scenery()] * 500, 500) < 7


def test_kernel_calls_for_a_dot_that_moves(calls_a_frame):
    frames = np.zeros((500, 32, 32, 3), np.uint8)
    frames.reshape(500, -1, 3)[range(500), range(500)] = 255
    assert calls_a_frame(frames, 500) < 8
