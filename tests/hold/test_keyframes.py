"""A still screen in H.264, and real changes that fall on its keyframes."""

import av
import numpy as np
import pytest
from PIL import Image, ImageDraw
from support import scenery, write_video

KEYFRAME = 20


def screen(change=lambda pen: None):
    image = Image.fromarray(scenery((320, 192)))
    pen = ImageDraw.Draw(image)
    pen.rectangle((20, 20, 300, 170), "white")
    for row in range(28, 160, 14):
        pen.text((26, row), f"total = sum(frame.delay for frame in frames)  # {row}", "black")
    change(pen)
    return np.array(image)


def recorded(tmp_path, frames, crf=23):
    settings = {"crf": str(crf), "preset": "veryfast", "g": str(KEYFRAME), "sc_threshold": "0"}
    return write_video(tmp_path / "in.mp4", frames, 25, "libx264", **settings)


def typed(letter, color="black"):
    def change(pen):
        pen.rectangle((50, 70, 56, 82), "white")
        pen.text((50, 70), letter, color)

    return change


@pytest.mark.parametrize("crf", [18, 23, 28])
def test_keyframes_redraw_little(gif, tmp_path, crf):
    video = recorded(tmp_path, [screen()] * 70, crf)
    assert gif(video).size < 1.3 * gif(video, frames="0:1").size < gif(video, hold=0).size


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (typed("8"), typed("9")),
        (typed("l"), typed("i")),
        (typed(" "), typed(".")),
        (typed("e"), typed("e", "red")),
        (typed(" "), lambda pen: (typed(" ")(pen), pen.line((53, 70, 53, 81), "gray"))),
        (lambda pen: None, lambda pen: pen.line((26, 96, 120, 96), (110, 110, 255))),
        (lambda pen: None, lambda pen: pen.rectangle((270, 60, 295, 80), (243, 243, 243))),
        (lambda pen: pen.rectangle((250, 66, 262, 76), (246, 249, 252)), lambda pen: None),
    ],
    ids=["digit", "letter", "dot", "color", "caret", "underline", "highlight", "stain"],
)
@pytest.mark.parametrize("at", [2 * KEYFRAME, 2 * KEYFRAME + 7])
def test_a_real_change_shows_at_once(gif, tmp_path, before, after, at):
    old, new = screen(before), screen(after)
    video = recorded(tmp_path, [old] * at + [new] * 12)
    with av.open(f"file:{video}") as file:
        decoded = np.array([frame.to_ndarray(format="rgb24") for frame in file.decode()], int)
    steps = np.abs(new - old.astype(int)).max(2)
    changed = steps > steps.max() / 2
    shown = gif(video).sampled(at + 1)
    due, made = (each[at][changed] - each[at - 1][changed] for each in (decoded, shown))
    assert (due * made).sum() > 0.75 * (due * due).sum() > 0


@pytest.mark.parametrize("kind", ["fade", "drift"])
def test_slow_changes_are_followed_as_closely_as_by_hold_alone(gif, tmp_path, monkeypatch, kind):
    image = Image.fromarray(screen())
    frames = [
        np.array(image) * (1 - number / 200)
        if kind == "fade"
        else image.transform(image.size, Image.AFFINE, (1, 0, number / 20, 0, 1, 0), Image.BICUBIC)
        for number in range(60)
    ]
    frames = np.array(frames, np.uint8)
    video = recorded(tmp_path, frames)
    errors = np.abs(gif(video).sampled(60) - frames).mean((1, 2, 3))
    monkeypatch.setattr("animdither.hold.changes.KeyframeRule", lambda *_: None)
    assert errors.max() < 1.1 * np.abs(gif(video).sampled(60) - frames).mean((1, 2, 3)).max()
