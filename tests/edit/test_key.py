"""--key, and --alpha keep."""

import numpy as np
import pytest
from games import PALETTE, capture
from PIL import Image, ImageDraw
from support import ffmpeg_frames, flat, folder_frames, pillow_frames, visible

import animdither
from animdither.errors import OptionError

GREEN, MAGENTA, BLUE = (0, 255, 0), (255, 0, 255), (0, 71, 187)


def balls(number):
    """With smooth edges: red, white in a black outline, skin, and a thin dark line."""
    image, x = Image.new("RGBA", (640, 256)), 5 * number
    pen = ImageDraw.Draw(image)
    pen.ellipse((20 + x, 40, 160 + x, 200), (220, 40, 40))
    pen.ellipse((190 + x, 40, 330 + x, 200), "white", "black", 8)
    pen.ellipse((360 + x, 40, 500 + x, 200), (240, 190, 150))
    pen.line((520 + x, 40, 590 + x, 200), (30, 30, 30), 12)
    return image.resize((160, 64), Image.Resampling.BOX)


def on(color, image):
    return np.asarray(Image.alpha_composite(Image.new("RGBA", image.size, color), image))[..., :3]


@pytest.fixture
def shown(tmp_path):
    def convert(source, name="out.apng", **options):
        result = animdither.convert(source, tmp_path / name, overwrite=True, **options)
        return pillow_frames(tmp_path / name)[0].astype(int), result.warnings

    return convert


@pytest.mark.parametrize("key", [GREEN, MAGENTA, BLUE])
@pytest.mark.parametrize("is_h264", [True, False])
@pytest.mark.parametrize("options", [{"name": "out.gif"}, {"alpha": "keep", "width": 120}], ids=str)
def test_no_rim_of_the_keys_color_stays(tmp_path, shown, key, is_h264, options):
    truth = [balls(number) for number in range(5)]
    frames = [on(key, each) for each in truth]
    pictures, warnings = shown(capture(tmp_path, frames) if is_h264 else frames, key=key, **options)
    size = pictures.shape[2:0:-1]
    truth = np.array([each.resize(size, Image.Resampling.BOX) for each in truth], int)
    assert ((pictures[..., 3] > 127) != (truth[..., 3] > 127)).mean() < 0.015
    # How far the key's channels exceed the others, which in none of the true colors they do.
    colors, is_strong = pictures[pictures[..., 3] > 64][:, :3], np.array(key) > 127
    assert (colors[:, is_strong].min(1) - colors[:, ~is_strong].max(1)).max() < 30
    assert not warnings


def test_a_hard_edged_sheet_keeps_every_other_pixel(shown, rng):
    colors = np.vstack([PALETTE, [(255, 128, 255), (230, 0, 230)]]).astype(np.uint8)
    sheet, frames = flat(MAGENTA, (48, 24)), np.zeros((2, 24, 24, 4), np.uint8)
    for number, frame in enumerate(frames):
        frame[4:20, 4:20] = 255
        frame[4:20, 4:20, :3] = PALETTE[0]
        frame[5:19, 5:19, :3] = colors[rng.integers(0, len(colors), (14, 14))]
        sheet[4:20, 24 * number + 4 : 24 * number + 20] = frame[4:20, 4:20, :3]
    assert np.array_equal(shown([sheet], sheet="2x1", key="magenta")[0], frames)


def test_the_range_counts_levels(shown):
    picture = np.array([[GREEN, (9, 246, 0), (10, 255, 0), (200, 0, 0)]], np.uint8).repeat(12, 1)
    for levels, clear in (0, 1), (9, 2), (10, 3):
        alphas = shown([picture], key=GREEN, key_range=levels)[0][0, 0, 6::12, 3]
        assert alphas.tolist() == [0] * clear + [255] * (4 - clear)


def test_a_background_takes_the_keys_place(gif):
    picture = gif([on(GREEN, balls(0))], key=GREEN, background="white").pictures[0]
    assert np.abs(picture - on((255, 255, 255), balls(0))).mean() < 2


def test_a_key_that_is_not_there_changes_nothing_and_earns_a_warning(shown):
    pictures, [warning] = shown([picture := on((9, 9, 9), balls(0))], key=GREEN, exact=True)
    assert "--key made nothing clear" in warning
    assert np.array_equal(pictures, shown([picture], exact=True)[0])


def test_wrong_calls_are_refused(gif):
    for options, message in [
        ({"key_range": 9}, "--key-range needs --key"),
        ({"key": "green", "key_range": 255}, "from 0 to 254"),
        ({"alpha": "keep"}, "a GIF's pixels are solid or clear"),
    ]:
        with pytest.raises(OptionError, match=message):
            gif([flat(0)], **options)


def glow(number):
    y, x = np.mgrid[:24, :32]
    alpha = (300 - 22 * np.hypot(x - 10 - 3 * number, y - 12)).clip(0, 255)
    return visible(np.dstack([PALETTE[(x // 8 + y // 8) % 8], alpha]).astype(np.uint8))


@pytest.mark.parametrize(
    ("name", "read"),
    [
        *((f"a.{suffix}", lambda path: pillow_frames(path)[0]) for suffix in ("apng", "webp")),
        *((f"a.{suffix}", lambda path: ffmpeg_frames(path)[0]) for suffix in ("png", "mov")),
        ("frames/", folder_frames),
    ],
)
@pytest.mark.parametrize("options", [{}, {"palette": PALETTE, "upscale": 2}], ids=["own", "given"])
def test_every_alpha_is_kept(tmp_path, name, read, options):
    frames = np.array([glow(number) for number in range(4)])
    frames[0] = 0, 0, 0, 0
    frames[2] = *PALETTE[0], 255
    result = animdither.convert(frames, f"{tmp_path}/{name}", alpha="keep", **options)
    scale = options.get("upscale", 1)
    assert np.array_equal(read(tmp_path / name), frames.repeat(scale, 1).repeat(scale, 2))
    assert not result.warnings


def test_a_sheet_keeps_it_too_and_colors_keep_to_the_palette(shown):
    [sheet], _ = shown([glow(n) for n in range(3)], "a.png", alpha="keep", as_sheet=2, palette="bw")
    assert np.array_equal(sheet[24:, :32, 3], glow(2)[..., 3]) and not sheet[24:, 32:].any()
    assert set(sheet[..., :3].ravel()) == {0, 255}


@pytest.mark.parametrize("name", ["a.gif", "a.mp4"])
@pytest.mark.parametrize("is_there", [True, False])
def test_the_warning_goes_by_the_key_and_not_by_the_output(tmp_path, name, is_there):
    picture = on(GREEN if is_there else (9, 9, 9), balls(0))
    result = animdither.convert([picture] * 2, tmp_path / name, key=GREEN, background="white")
    assert any("--key made nothing clear" in each for each in result.warnings) != is_there
