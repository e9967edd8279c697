"""The README's promise: how far any square of any frame may be from its source."""

import tempfile
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import references
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from PIL import Image, ImageFilter
from scenes import scenes
from support import flat, folder_frames, scenery, to_gif, write_video

import animdither
from animdither.analysis import analyse
from animdither.frames import Changes, Drawing, Frame, all_places, pack, unpack
from animdither.hold import changes
from animdither.write.gif import guard

LIMITS = {100: 5, 80: 5, 50: 10, 25: 15}  # by quality, as in the manual
FAST_LIMIT = 7  # likewise
ROUNDING = 0.06  # between the product's arithmetic and the reference's
SEEDED = settings(derandomize=True, database=None, deadline=None, phases=[Phase.generate])

codecs = st.sampled_from(
    [
        {"codec": "ffv1"},
        {"codec": "libx264", "crf": "18", "g": "6", "preset": "veryfast"},
        {"codec": "libx264", "crf": "30", "g": "9", "preset": "veryfast"},
    ]
)
variations = st.sampled_from(
    [
        *({"quality": quality} for quality in LIMITS),
        *({"effort": effort} for effort in ("fast", "max")),
        {"method": "sierra"},
        {"method": "knoll", "width": 203},
        {"follow_camera": True},
        {"lossy": 0},
    ]
)


def worst_square(sources, pictures):
    """Of the whole squares."""
    height, width = (side // 4 * 4 for side in sources.shape[1:3])
    pairs = zip(sources[:, :height, :width, :3], pictures[:, :height, :width], strict=True)
    return max(references.square_errors(*pair).max() for pair in pairs)


def check(scene, rates, codec, options):
    rate, fps = rates
    with tempfile.TemporaryDirectory() as folder:
        video = write_video(Path(folder, "in.mkv"), scene.frames(12 * rate // fps), rate, **codec)
        same = {"fps": fps, "width": options.pop("width", None)}
        animdither.posterize(video, f"{folder}/true/", bits=8, flicker="off", **same)
        gif = to_gif(video, Path(folder, "a.gif"), pixel_art="off", threads=3, **same, **options)
        sources = folder_frames(Path(folder, "true"))
    worst = worst_square(sources, gif.sampled(len(sources), fps))
    limit = FAST_LIMIT if options.get("effort") == "fast" else LIMITS[options.get("quality", 80)]
    assert worst <= limit + ROUNDING


@settings(SEEDED, max_examples=30)
@given(scenes, st.sampled_from([(25, 25), (60, 30), (60, 20), (120, 30), (30, 15)]), codecs)
def test_no_square_is_past_the_limit(scene, rates, codec):
    check(scene, rates, codec, {})


@settings(SEEDED, max_examples=25)
@given(scenes, codecs, variations)
def test_nor_with_other_options(scene, codec, options):
    check(scene, (25, 25), codec, dict(options))


@settings(SEEDED, max_examples=10)
@given(scenes, st.sampled_from([0, 2, 6]), st.sampled_from([0, 10]))
def test_with_a_given_palette_only_hold_and_loss_are_added(scene, hold, lossy):
    frames = scene.frames(12)[..., [1, 1, 1]]
    grays = animdither.Palette([(level,) * 3 for level in range(256)])
    with tempfile.TemporaryDirectory() as folder:
        options = {"hold": hold, "lossy": lossy, "pixel_art": "off"}
        gif = to_gif(list(frames), Path(folder, "a.gif"), palette=grays, **options)
    assert np.abs(gif.sampled(12) - frames).max() <= 2 * hold + lossy


@pytest.mark.parametrize("upscale", [1, 2])
def test_it_holds_though_hold_is_broken(gif, monkeypatch, upscale):
    scan = changes.scan
    monkeypatch.setattr(changes, "scan", lambda w, held, _, *rest: scan(w, held, 120, *rest))
    frames = np.array([np.roll(scenery(), 3 * number, 1) for number in range(6)])
    shown = gif(list(frames), upscale=upscale).sampled(6)[:, ::upscale, ::upscale]
    assert worst_square(frames, shown) <= 5 + ROUNDING


def test_it_holds_for_far_more_colors_than_a_palette_has(gif, rng):
    frames = rng.integers(0, 256, (3, 40, 60, 3), np.uint8).repeat(4, 1).repeat(4, 2)
    assert worst_square(frames, gif(list(frames), pixel_art="off").sampled(3)) <= 5 + ROUNDING


def test_it_holds_for_a_rainbow_that_turns(gif):
    y, x = np.mgrid[:120, :320]
    shades = (4 * y).clip(0, 255), (4 * (120 - y)).clip(0, 255)
    wheels = (np.dstack([(x + n) % 256, *shades]).astype(np.uint8) for n in range(0, 18, 3))
    frames = np.array([Image.frombytes("HSV", (320, 120), each).convert("RGB") for each in wheels])
    assert worst_square(frames, gif(list(frames)).sampled(6)) <= 5 + ROUNDING


def test_the_last_resort_can_mix_any_color(monkeypatch, rng):
    monkeypatch.setattr(guard, "MARGINS", ())
    darks = np.array(list(product(range(0, 52, 2), repeat=3)))
    colors = np.concatenate([darks, rng.integers(0, 256, (2**15 - len(darks), 3))])
    source = colors.astype(np.uint8).reshape(128, 256, 3).repeat(4, 0).repeat(4, 1)
    packed, ones = pack(source), np.ones(1024 * 512, np.uint8)
    whole = Changes((1024, 512), all_places(1024, 512), packed.ravel(), ones.astype(np.uint32))
    [frame] = analyse([Frame(packed, 0, 1)])
    [drawing] = guard.Guard(0 * packed, 5).attempts(Drawing(whole, packed[0, :2], ones), frame)
    shown = unpack(drawing.palette[drawing.indices]).reshape(source.shape)
    assert references.square_errors(source, shown).max() < 5


def test_specks_that_stay_get_their_colors(gif, rng):
    land, colors = scenery((480, 160)), rng.integers(30, 226, (20, 3))
    frames = np.array([np.roll(land, 4 * number, 1)[:, :240] for number in range(20)])
    frames[:, :20] = 255
    frames[8:, 9, 20:220:10] = colors
    assert np.abs(gif(list(frames), plays=1).pictures[-1, 9, 20:220:10] - colors).max() <= 12


def test_a_gray_shadow_stays_gray(gif, rng):
    page = flat(245, (320, 180))
    page[:40] = scenery((320, 40))
    page[50:170:3, 10:150] = rng.integers(200, 250, (40, 140, 1)) - np.array([1, 7, 0])
    frames = []
    for number in range(24):
        card = Image.new("L", (320, 180))
        card.paste(50, (20 + 8 * number, 80, 110 + 8 * number, 130))
        shade = 1 - np.array(card.filter(ImageFilter.GaussianBlur(8)))[..., None] / 255
        frames.append((page * shade).round().astype(np.uint8))
    assert (np.ptp(gif(frames).pictures[:, 45:, 150:], axis=3) >= 6).sum((1, 2)).max() < 30


@pytest.mark.parametrize("end", [0, 255])
def test_a_slow_fade_leaves_no_ghost(gif, tmp_path, rng, end):
    picture = np.abs(end - rng.integers(0, 100, (12, 16, 3))).repeat(8, 0).repeat(8, 1)
    shares = np.linspace(-0.1, 1.3, 150).clip(0, 1)[:, None, None, None]
    frames = (picture + (end - picture) * shares).round().astype(np.uint8)
    video = write_video(tmp_path / "in.mkv", frames, 30, "libx264", crf="20", g="30")
    assert np.abs(gif(video, pixel_art="off").pictures[-1] - end).max() <= 1


def test_a_glow_in_the_dark_shows_no_blocks(gif, tmp_path):
    y, x = np.mgrid[:128, :256]
    glows = np.array([np.exp(-((np.hypot(x - 60 - 2 * n, y - 64) / 100) ** 2)) for n in range(36)])
    frames = (glows[..., None] * (26, 30, 44) + 6).astype(np.uint8)
    video = write_video(tmp_path / "in.mkv", frames, 30, "libx264", crf="12")
    steps = np.abs(np.diff(gif(video).pictures[10:].mean(3), axis=2))
    assert steps[:, :, 15::16].mean() < 1.6 * steps[:, :, 1::2].mean()
