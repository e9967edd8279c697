"""A logo, the fade, and the progress bar."""

import numpy as np
import pytest
from games import capture, enlarged, game, share_within
from PIL import Image
from support import ffmpeg_frames, flat, pillow_frames, scenery

import animdither
from animdither.errors import AnimditherError

SIZE, GRAY = (100, 100), (200, 200, 200)


@pytest.fixture
def logo(tmp_path, rng):
    """Opaque and colorful, with a clear corner and a soft edge."""
    pixels = np.dstack([scenery((20, 12)), np.full((12, 20), 255, np.uint8)])
    pixels[:4, :4, 3], pixels[-2:, :, 3] = 0, rng.integers(1, 255, (2, 20))
    Image.fromarray(pixels).save(tmp_path / "logo.png")
    return tmp_path / "logo.png"


@pytest.mark.parametrize(
    ("place", "corner"),
    [
        *((None, (77, 85)), ("top-left", (3, 3)), ("top-right", (77, 3))),
        *(("bottom-left", (3, 85)), ("center", (40, 44))),
    ],
)
@pytest.mark.parametrize("alpha", [255, 100, 0])
def test_a_logo_lies_as_pillow_would_lay_it(tmp_path, logo, place, corner, alpha):
    picture = np.full((*SIZE, 4), (30, 90, 200, alpha), np.uint8)
    picture[0, 0, 3] = 255
    expected = Image.fromarray(picture)
    expected.alpha_composite(Image.open(logo), corner)
    shown = animdither.posterize(picture, bits=8, overlay=logo, overlay_at=place)
    assert np.abs(shown.astype(int) - expected).max() <= 1


@pytest.mark.parametrize(
    "options",
    [
        *({}, {"quality": 10}, {"palette": "pico-8"}, {"colors": 16}, {"fade": 0.2}),
        *({"method": "floyd-steinberg"}, {"follow_camera": True, "palette": "pico-8"}),
    ],
    ids=str,
)
def test_a_logo_never_shimmers(tmp_path, gif, rng, logo, options):
    noise = rng.integers(0, 60, (200, 300, 3)) + scenery((300, 200)) * 0.8
    frames = [np.roll(noise.astype(np.uint8), 3 * number, 1) for number in range(30)]
    shown = gif(capture(tmp_path, frames), overlay=logo, overlay_at="top-left", **options)
    solid = shown.pictures[:, 6:16, 10:26]
    assert np.abs(solid - solid[0]).max() <= (0 if "palette" in options else 2)


def test_the_pixel_art_around_a_logo_stays_crisp(tmp_path, gif, logo):
    truth = np.array(enlarged(game(4), 4))
    shown = gif(capture(tmp_path, truth), overlay=logo, progress_bar="white").pictures
    assert share_within(12, shown[:, :170], truth[:, :170]) > 0.999


def test_a_logo_that_is_too_large_is_shrunk_or_refused(tmp_path, logo):
    result = animdither.convert([flat(0, (10, 10))], tmp_path / "a.gif", overlay=logo)
    assert "were shrunk to fit 10x10" in result.warnings[0]
    with pytest.raises(AnimditherError, match="is the input"):
        animdither.convert([flat(0)], logo, overlay=logo, overwrite=True)
    Image.new("1", (4097, 1)).save(logo)
    (tmp_path / "text.png").write_text("no picture")
    for name, message in ("logo", "limit of 4096"), ("text", "no picture"), ("gone", "no such"):
        with pytest.raises(AnimditherError, match=message):
            animdither.convert([flat(0)], tmp_path / "b.gif", overlay=tmp_path / f"{name}.png")


@pytest.mark.parametrize(("background", "level"), [(None, 0), ("white", 255)])
def test_a_fade_runs_from_the_background_and_back(gif, background, level):
    shown = gif([flat(GRAY)] * 10, fps=25, fade=0.16, background=background).sampled(10)
    shares = np.array([0, 1, 2, 3, 4, 4, 3, 2, 1, 0]) / 4
    assert np.abs(shown[:, 0, 0, 0] - (level + (200 - level) * shares)).max() <= 0.5


@pytest.mark.parametrize("timing", [{"delays": 2000}, {"delays": 1000, "pause": 1}], ids=str)
def test_a_frame_that_lingers_fades_in_steps_and_keeps_its_length(gif, timing):
    shown = gif([flat(GRAY)], fade=0.5, **timing)
    levels = shown.pictures[:, 0, 0, 0].tolist()
    assert levels == levels[::-1] and levels[:7] == sorted(set(levels)) and levels[0] == 0
    assert (sum(shown.delays), max(levels)) == (200, 200) and max(shown.delays) >= 100


def test_a_fade_keeps_transparency_and_needs_room(tmp_path):
    sprite = np.zeros((4, 4, 4), np.uint8)
    sprite[:2] = 255
    animdither.convert([sprite] * 6, tmp_path / "a.gif", fade=0.08)
    assert (pillow_frames(tmp_path / "a.gif")[0][..., 3] == sprite[..., 3]).all()
    with pytest.raises(AnimditherError, match=r"--fade 0\.2 needs a clip of at least 0\.4 s"):
        animdither.convert([sprite] * 6, tmp_path / "b.gif", fade=0.2)


def bar_widths(pictures):
    return (np.array(pictures)[:, -1, :, :3] == (255, 0, 0)).all(axis=2).sum(axis=1).tolist()


@pytest.mark.parametrize(
    "options", [{}, {"bounce": True}, {"pause": 0.4}, {"max_idle": 1}], ids=str
)
def test_the_bar_grows_evenly_to_the_last_frame(gif, options):
    frames = (flat(20 * number, SIZE) for number in range(10))
    shown = gif(frames, progress_bar="red", **options)
    ends = np.cumsum(shown.delays)
    assert bar_widths(shown.pictures) == pytest.approx(100 * ends / ends[-1], abs=0.5)
    assert max(shown.delays) == 4 and (shown.pictures[-1, -3] != (255, 0, 0)).any(axis=1).all()


def test_a_video_keeps_its_rate_under_both(tmp_path):
    options = {"fps": 10, "fade": 0.2, "pause": 0.5, "progress_bar": "red"}
    animdither.convert([flat(GRAY, SIZE)] * 5, tmp_path / "a.avi", **options)
    pictures, starts = ffmpeg_frames(tmp_path / "a.avi")
    assert starts == pytest.approx(np.arange(10) / 10)
    assert bar_widths(pictures) == list(range(10, 101, 10))
    assert pictures[:, 0, 0, 0].tolist() == [0, 100, *[200] * 6, 100, 0]
