"""--max-idle, on a made-up editor."""

import numpy as np
import pytest
from games import capture
from PIL import Image, ImageDraw, ImageFont
from support import flat, read_gif, scenery

import animdither

RATE, FONT = 10, ImageFont.load_default(13)


def editor(text, caret=1.0, block=False):
    image = Image.new("RGB", (320, 120), (30, 30, 40))
    pen = ImageDraw.Draw(image)
    pen.text((8, 8), "def main():  # some code that stays\n    return 42", (120, 200, 255), FONT)
    pen.text((8, 60), text, (230, 230, 230), FONT)
    left = 9 + FONT.getlength(text)
    if caret:
        pen.rectangle((left, 60, left + 7 * block, 74), (round(30 + 200 * caret),) * 3)
    return np.asarray(image)


def waiting(text, seconds, look=lambda phase: phase < 0.5, **style):
    return [editor(text, look(n / RATE % 1), **style) for n in range(seconds * RATE)]


def typing(text, frames_each, **style):
    return [editor(text[: 1 + n // frames_each], **style) for n in range(len(text) * frames_each)]


@pytest.fixture(params=["lossless", "h264"])
def length(request, tmp_path):
    def converted(frames, **options):
        if request.param == "h264":  # Each keyframe brings new noise.
            frames = capture(tmp_path, frames, rate=RATE, crf=28, g="15")
        options = {"fps": RATE, "max_idle": 1, "overwrite": True} | options
        return animdither.convert(frames, tmp_path / "a.gif", **options).duration

    return converted


@pytest.mark.parametrize(
    "style",
    [{}, {"block": True}, {"look": lambda phase: abs(2 * phase - 1)}, {"look": lambda _: 0}],
    ids=["caret", "block", "fading", "none"],
)
def test_a_blinking_cursor_and_noise_are_idle(length, style):
    frames = waiting("ls", 6, **style) + waiting("ls -l and so on", 4, **style)
    assert length(frames) == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize("frames_each", [1, 4, 9])
@pytest.mark.parametrize("style", [{}, {"block": True}, {"caret": 0}], ids=str)
def test_typing_is_not(length, frames_each, style):
    frames = typing("fill.it,well", frames_each, **style)
    assert length(frames) == pytest.approx(len(frames) / RATE, abs=0.05)


def test_every_letter_shows_after_a_long_wait(gif):
    frames = waiting("", 5) + typing("hello", 3) + waiting("hello", 5)
    shown = gif(frames, fps=RATE, max_idle=0.5)
    assert sum(shown.delays) == 50 + 4 * 30 + 50
    assert np.array_equal(shown.pictures[-5:], frames[50:65:3])


def test_a_slow_fade_and_a_pan_are_left_alone(tmp_path):
    fading = [flat(level) for level in range(100, 140)]
    for frames in (fading, [np.roll(scenery(), number, 1) for number in range(40)]):
        for name, options in ("a.gif", {}), ("b.gif", {"max_idle": 0.1}):
            animdither.convert(frames, tmp_path / name, overwrite=True, **options)
        assert (tmp_path / "a.gif").read_bytes() == (tmp_path / "b.gif").read_bytes()


def test_a_frame_that_lingers_is_shortened_and_a_pause_is_not(gif):
    frames = [flat(0), flat(100), flat(200)]
    assert gif(frames, delays="3000,250,9000", max_idle=0.5, pause=2).delays == [50, 25, 250]


def test_a_subtitle_keeps_its_time_however_short_or_still_it_is(tmp_path):
    cues = tmp_path / "a.srt"
    cues.write_text("1\n0:00:03,0 --> 0:00:04,0\n3\n\n2\n0:00:06,0 --> 0:00:10,0\nRead me\n")
    options = {"fps": 2, "start": 1, "speed": 2, "max_idle": 0.5, "subtitles": cues}
    animdither.convert([flat(90, (640, 360))] * 26, tmp_path / "a.gif", **options)
    gif = read_gif(tmp_path / "a.gif")
    assert [np.ptp(picture) > 0 for picture in gif.pictures] == [False, True, False, True, False]
    assert gif.delays == [50, 50, 50, 200, 50]
