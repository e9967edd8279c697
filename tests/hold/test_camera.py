"""--follow-camera, judged by what the output shows."""

import logging
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image
from support import ffmpeg_frames, flat, folder_frames, pillow_frames, read_gif, to_gif, write_video

import animdither
from animdither.cli import main
from animdither.dither.methods import METHODS
from animdither.errors import OptionError

WIDTH, HEIGHT = 128, 96
SKY, FAR, NEAR = np.s_[:32], np.s_[32:64], np.s_[64:]
BLUE = (110, 150, 250)
POSITIONAL = [name for name, method in METHODS.items() if "matrix" in method.options]


def texture(seed, size=(WIDTH * 3, HEIGHT), grain=4):
    """Blotches of colors that no small palette has."""
    shape = size[1] // grain + 1, size[0] // grain + 1, 3
    coarse = np.random.default_rng(seed).integers(30, 226, shape, np.uint8)
    return np.asarray(Image.fromarray(coarse).resize(size, Image.Resampling.BICUBIC))


def view(world, left):
    return world[:, left : left + WIDTH].copy()


def parallax(lefts):
    """A flat sky, and two layers at these positions."""
    far, near, frames = texture(1), texture(2), []
    for far_left, near_left in lefts:
        frame = flat(BLUE, (WIDTH, HEIGHT))
        frame[FAR], frame[NEAR] = view(far, far_left)[FAR], view(near, near_left)[NEAR]
        frames.append(frame)
    return frames


def steady(count=5):
    return parallax((number, 3 * number) for number in range(count))


def crawl(before, after, step, rows=np.s_[:]):
    """The share of pixels that changed as they moved `step` to the left, away from the edges."""
    changed = (np.roll(before, -step, 1) != after).any(2)
    return changed[rows][2:-2, 8 : -8 - step].mean()


@pytest.fixture
def shown(tmp_path):
    def convert(frames, **options):
        options = {"palette": "pico-8", "follow_camera": True} | options
        return to_gif(frames, tmp_path / "out.gif", **options).sampled(len(frames))

    return convert


def assert_followed(pictures, apart=1):
    for before, after in zip(pictures, pictures[apart:], strict=False):
        assert crawl(before, after, apart, FAR) < 0.01
        assert crawl(before, after, 3 * apart, NEAR) < 0.01
        assert np.array_equal(before[SKY], after[SKY])


def test_a_fixed_pattern_crawls(shown):
    before, after = shown(steady(2), follow_camera=False)
    assert min(crawl(before, after, 1, FAR), crawl(before, after, 3, NEAR)) > 0.3


@pytest.mark.parametrize("method", POSITIONAL)
def test_each_layer_carries_its_pattern(shown, method):
    assert_followed(shown(steady(3), method=method, palette="cga", matrix="bayer4"))


@pytest.mark.parametrize(
    "matrix",
    ["bayer2", "bayer8x2", "bayer256", "3x3", "5x3", "ulichney32", "bluenoise", "halftone"],
)
def test_scenery_looks_as_if_it_had_been_dithered_before_it_scrolled(shown, matrix):
    world, palette = texture(3, (200, 200)), animdither.Palette.load("pico-8").colors
    dithered = palette[animdither.Ditherer(palette, matrix=matrix)(world)]
    corners = [(0, 0), (5, 1), (12, 3), (9, 10), (2, 7)]
    windows = [np.s_[y : y + HEIGHT, x : x + WIDTH] for x, y in corners]
    pictures = shown([world[window] for window in windows], matrix=matrix, exact=True)
    for picture, window in zip(pictures, windows, strict=True):
        assert (picture != dithered[window]).any(2).mean() < 0.01


@pytest.mark.parametrize("options", [{}, {"exact": True}, {"temporal_mode": "fine"}], ids=str)
def test_a_temporal_cycle_moves_along(shown, options):
    pictures = shown(steady(), temporal=2, matrix="bayer2", **options)
    assert_followed(pictures, apart=2)
    assert crawl(*pictures[:2], 3, NEAR) > 0.05


def test_layers_that_move_alike_for_a_frame_or_rest_keep_their_patterns(shown):
    lefts = np.array([(0, 0), (1, 3), (3, 5), (3, 8), (3, 8), (4, 11)])
    pictures = shown(parallax(lefts))
    for number, (far, near) in enumerate(np.diff(lefts, axis=0)):
        assert crawl(*pictures[number : number + 2], far, FAR) < 0.01
        assert crawl(*pictures[number : number + 2], near, NEAR) < 0.01


@pytest.mark.parametrize("quarters", [1, 2, 5])
def test_steps_of_under_a_pixel_add_up(shown, quarters):
    large = Image.fromarray(texture(4, (4 * WIDTH + 64, 4 * HEIGHT), grain=20))
    boxes = [(n * quarters, 0, n * quarters + 4 * WIDTH, 4 * HEIGHT) for n in range(13)]
    pictures = shown([np.asarray(large.crop(box).reduce(4)) for box in boxes], exact=True)
    assert crawl(pictures[0], pictures[12], 3 * quarters) < 0.03


def test_a_fast_pan_of_a_large_picture_is_found(shown):
    world = texture(5, (900, 400))
    pictures = shown([world[:, left : left + 700] for left in (0, 61, 122)], palette="gameboy")
    assert crawl(*pictures[1:], 61) < 0.01


def test_codec_noise_flips_no_dots(tmp_path):
    world, noise = texture(6), np.random.default_rng(0).integers(-2, 3, (4, HEIGHT, WIDTH, 3))
    frames = [(view(world, 3 * n) + noise[n]).clip(0, 255).astype(np.uint8) for n in range(4)]
    gif = to_gif(frames, tmp_path / "out.gif", palette="pico-8", follow_camera=True)
    assert crawl(*gif.pictures[2:], 3) < 0.01


def test_a_hud_stands_still(shown):
    world, is_hud = texture(7), np.zeros((HEIGHT, WIDTH), bool)
    hud = texture(8, (WIDTH, HEIGHT), grain=2).copy()
    is_hud[8:24, 8:24] = is_hud[10:14, 40:100] = True  # an icon and a bar
    is_hud[70:82, 20:100:5] = is_hud[82, 20:100] = is_hud[40:60:4, 60:80:4] = True  # thin lines
    hud[10:14, 40:100], hud[70:83] = (200, 60, 90), (230, 220, 120)
    frames = [np.where(is_hud[..., None], hud, view(world, 3 * n)) for n in range(10)]
    pictures = shown(frames)
    assert (pictures[:, is_hud] == pictures[0, is_hud]).all()
    assert crawl(*pictures[-2:], 3, np.s_[25:39]) < 0.01


@pytest.mark.parametrize("step", [1, 5])
def test_the_sky_keeps_its_pattern_behind_what_passes(shown, step):
    world, (y, x) = texture(9) // 2, np.mgrid[:HEIGHT, : 3 * WIDTH]
    is_sky = (y < 60 + 12 * np.sin(x / 7)) & (np.hypot(x % 50 - 25, y - 20) > 9)
    world[is_sky] = BLUE
    frames = [view(world, step * number) for number in range(10)]
    pictures, fixed = shown(frames), shown(frames, follow_camera=False)
    in_view = view(is_sky, 9 * step)
    assert np.array_equal(pictures[-1][in_view], fixed[-1][in_view])
    assert crawl(*pictures[-2:], step, np.s_[72:]) < 0.01


def test_ringing_in_the_sky_keeps_the_skys_pattern(shown):
    world, x = texture(9) // 2, np.arange(3 * WIDTH)
    world[:48] = BLUE
    world[42:48, x % 2 == 0] -= 5
    frames = [view(world, 3 * number) for number in range(4)]
    pictures, fixed = shown(frames, exact=True), shown(frames, exact=True, follow_camera=False)
    assert np.array_equal(pictures[:, :48], fixed[:, :48])
    assert crawl(*pictures[-2:], 3, NEAR) < 0.01


def test_a_cut_starts_afresh(shown):
    frames = [*steady(), *[view(texture(10), 0)] * 2, *steady()]
    pictures = shown(frames, exact=True)
    assert np.array_equal(pictures[5:7], shown(frames[5:7], exact=True, follow_camera=False))
    assert_followed(pictures[7:])


def test_a_sprite_leaves_no_mark_on_scenery_that_has_stopped(shown):
    world = texture(11)
    frames = [view(world, left) for left in (0, 3, 6, *[9] * 9)]
    for number, frame in enumerate(frames[4:-1]):
        frame[40:56, 20 + 5 * number : 36 + 5 * number] = texture(12, (16, 16))
    pictures = shown(frames, exact=True)
    assert (pictures[3] != pictures[-1]).any(2).sum() < 0.03 * 16 * 46  # of what it passed over


def zooming():
    world = Image.fromarray(texture(13, (WIDTH, HEIGHT), grain=8))
    boxes = [(4 * n, 3 * n, WIDTH - 4 * n, HEIGHT - 3 * n) for n in range(5)]
    return [np.asarray(world.resize(world.size, box=box)) for box in boxes]


def walking():
    frames = [view(texture(14), 0) for _ in range(5)]
    for number, frame in enumerate(frames):
        frame[40:56, 3 * number : 16 + 3 * number] = texture(15, (16, 16))
    return frames


def tiny():
    return [texture(16, (20, 3))[:, left : left + 5] for left in range(3)]


@pytest.mark.parametrize("clip", [zooming, walking, tiny])
def test_what_does_not_scroll_comes_out_as_without_the_option(shown, clip):
    assert np.array_equal(shown(clip()), shown(clip(), follow_camera=False))


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("out.apng", lambda path: pillow_frames(path)[0]),
        ("out.webp", lambda path: pillow_frames(path)[0]),
        ("out.avi", lambda path: ffmpeg_frames(path)[0]),
        ("frames/", folder_frames),
    ],
)
def test_other_formats_follow_too(tmp_path, name, read):
    animdither.convert(steady(3), f"{tmp_path}/{name}", palette="pico-8", follow_camera=True)
    pictures = read(tmp_path / name)
    assert len(pictures) == 3
    assert_followed(pictures)


def test_transparent_pixels_stay_clear(tmp_path):
    frames = [np.dstack([frame, np.full(frame.shape[:2], 255, np.uint8)]) for frame in steady()]
    for frame in frames:
        frame[SKY] = 0
    animdither.convert(frames, tmp_path / "out.gif", palette="pico-8", follow_camera=True)
    pictures, _ = pillow_frames(tmp_path / "out.gif")
    assert not pictures[:, SKY].any()
    assert_followed(pictures)


def test_fitted_palettes_cover_the_pixels_that_only_the_pattern_redraws(shown):
    frames = steady()
    for frame in frames:
        frame[76:80] = 250, 0, 250
    assert np.abs(shown(frames, palette=None)[-1] - frames[-1]).mean() < 6


def test_it_applies_under_max_size(shown):
    assert_followed(shown(steady(), max_size="1MB"))


def test_it_applies_in_a_batch(tmp_path):
    clip, folder = write_video(tmp_path / "in.mkv", steady()), tmp_path / "out"
    flags = ["--palette", "pico-8", "--follow-camera", "--out-dir", str(folder)]
    assert main(["batch", str(clip), *flags]) == 0
    assert_followed(read_gif(folder / "in.gif").pictures)


@pytest.mark.usefixtures("threads_at_any_size")
def test_threads_change_nothing(shown):
    assert np.array_equal(shown(steady(), threads=1), shown(steady(), threads=4))


@pytest.mark.parametrize("method", ["none", "floyd-steinberg", "riemersma"])
def test_a_method_with_no_pattern_refuses_it(shown, method):
    with pytest.raises(OptionError, match="--follow-camera does not apply"):
        shown(steady(), method=method)


def test_a_ditherer_refuses_it():
    with pytest.raises(OptionError, match="one picture at a time"):
        animdither.Ditherer("pico-8", follow_camera=True)


def test_other_runs_do_not_import_it(tmp_path):
    clip = write_video(tmp_path / "in.mkv", steady(2))
    script = "import animdither, sys; animdither.convert(*sys.argv[1:]); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script, clip, tmp_path / "out.gif"])
    assert b"hold.changes" in modules
    assert b"hold.camera" not in modules


@pytest.mark.parametrize(
    ("matrix", "step", "is_followed"),
    [("bayer8", 2, True), ("bayer8", 4, False), ("3x3", 3, False), ("bluenoise", 4, True)],
)
def test_a_step_that_lands_on_the_same_pattern_is_left_alone(
    shown, caplog, matrix, step, is_followed
):
    frames = [view(texture(17), step * number) for number in range(4)]
    with caplog.at_level(logging.INFO):
        pictures = shown(frames, matrix=matrix)
    assert (
        np.array_equal(pictures, shown(frames, matrix=matrix, follow_camera=False)) != is_followed
    )
    assert ("the pattern stood still" in caplog.text) != is_followed


def test_a_flat_patch_in_which_little_moves_does_not_shimmer(shown):
    world = texture(18) // 2
    world[40:44, 40:110] = BLUE  # too narrow to be a backdrop
    pictures = shown([view(world, 3 * number) for number in range(4)])
    assert (pictures[:, 40:44, 40:100] == pictures[0, 40:44, 40:100]).all()
    assert crawl(*pictures[-2:], 3, NEAR) < 0.01
