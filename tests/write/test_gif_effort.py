"""The three searches, and what --effort and the ends of --quality do."""

import io
from itertools import pairwise

import numpy as np
import pytest
from PIL import Image
from support import CLIPS, pillow_frames, scenery

import animdither
from animdither import Palette
from animdither.write.gif import search
from animdither.write.gif.canvas import Canvas

EFFORTS = ("fast", "normal", "max")
DUNGEON = {"source": CLIPS / "dungeon.mp4", "end": 0.6, "crop": "240x160+200+100"}


def blurred_error(shown, source):
    """Of the means of 4x4 pixels, in which a dither's dots cancel."""
    misses = shown.astype(float) - source
    count, height, width, _ = misses.shape
    return np.abs(misses.reshape(count, height // 4, 4, width // 4, 4, 3).mean((2, 4))).mean()


def patchy_frames(rng, colors, size=(200, 150), count=5):
    """Runs of one color, and of held pixels, in many lengths."""

    def runs(values):
        lengths = rng.choice([1, 1, 2, 5, 40, 300], len(values))
        return values.repeat(lengths)[: size[0] * size[1]].reshape(size[::-1])

    frames = [colors[runs(rng.integers(0, len(colors), 30_000))] for _ in range(count)]
    for before, frame in pairwise(frames):
        kept = runs(rng.random(30_000) < 0.5)
        frame[kept] = before[kept]
    return np.array(frames)


@pytest.mark.parametrize("effort", EFFORTS)
@pytest.mark.parametrize("count", [2, 16, 255, 256])
def test_every_effort_is_lossless_where_it_should_be(gif, rng, effort, count):
    colors = rng.integers(0, 256, (count, 3), np.uint8)
    noisy = colors[rng.integers(0, count, (2, 150, 200))]  # It fills the dictionary many times.
    frames = np.concatenate([patchy_frames(rng, colors), noisy])
    assert np.array_equal(gif(frames, effort=effort).sampled(len(frames)), frames)


def scrolling_tiles(rng):
    tiles = rng.integers(0, 4, (6, 8, 8))
    scene = np.block([[tiles[n] for n in row] for row in rng.integers(0, 6, (24, 40))])
    colors = rng.integers(0, 256, (4, 3), np.uint8)
    return np.array([colors[np.roll(scene, 3 * number, 1)] for number in range(6)])


def test_scrolling_art_is_smaller_than_by_pillow_and_with_more_effort(gif, rng):
    frames = scrolling_tiles(rng)
    first, *others = map(Image.fromarray, frames)
    first.save(pillows := io.BytesIO(), "GIF", save_all=True, append_images=others, optimize=False)
    fast, normal, most = (gif(frames, effort=effort).size for effort in EFFORTS)
    assert most <= normal < fast
    assert normal < len(pillows.getvalue())


@pytest.mark.parametrize("effort", ["normal", "max"])
@pytest.mark.parametrize("size", [(1, 900), (3, 500), (200, 150)])
def test_a_search_with_loss_keeps_to_its_bound(gif, rng, monkeypatch, effort, size):
    monkeypatch.setattr(search, "BAND_CHANGES", 4000)
    colors = rng.integers(90, 150, (200, 3), np.uint8)
    frames = patchy_frames(rng, colors, size)
    frames[2] = colors[rng.integers(0, 200, size[::-1])]
    shown = gif(frames, palette=Palette(colors), hold=0, lossy=20, effort=effort).sampled(5)
    assert 0 < np.abs(shown - frames).max() <= 20
    assert not np.diff(shown, axis=0)[(frames[1:] == frames[:-1]).all(3)].any()


@pytest.mark.parametrize("effort", EFFORTS)
def test_the_encoder_knows_what_a_decoder_shows(gif, monkeypatch, effort):
    def noting(self, *others):
        job = draw(self, *others)
        canvases.append(self._shown[..., None].view(np.uint8)[..., :3].copy())
        return job

    canvases, draw = [], Canvas.draw
    monkeypatch.setattr(Canvas, "draw", noting)
    assert np.array_equal(gif(effort=effort, **DUNGEON).pictures, canvases)


def test_the_most_effort_gives_fewer_bytes_for_about_as_true_a_picture(gif):
    source = gif(hold=0, lossy=0, **DUNGEON).sampled(18, 30)
    normal, most = gif(**DUNGEON), gif(effort="max", **DUNGEON)
    errors = [blurred_error(each.sampled(18, 30), source) for each in (normal, most)]
    assert most.size < 0.88 * normal.size
    assert errors[1] < 1.15 * errors[0]


@pytest.mark.parametrize("suffix", ["apng", "webp"])
def test_effort_shrinks_lossless_formats_and_changes_no_pixel(tmp_path, rng, suffix):
    frames, paths = scrolling_tiles(rng), [tmp_path / f"{e}.{suffix}" for e in ("fast", "max")]
    for path in paths:
        animdither.convert(frames, path, effort=path.stem)
        assert np.array_equal(pillow_frames(path)[0][..., :3], frames)
    assert paths[1].stat().st_size < paths[0].stat().st_size


@pytest.mark.parametrize("suffix", ["avi", "mov", "mp4"])
def test_effort_reaches_the_video_encoders(tmp_path, suffix):
    frames = [np.roll(scenery(), number, 1) for number in range(8)]
    outputs = [tmp_path / f"{effort}.{suffix}" for effort in EFFORTS]
    for path in outputs:
        animdither.convert(frames, path, effort=path.stem)
    assert len({path.read_bytes() for path in outputs}) == 3


def colorful_still(rng, count=12, size=(160, 120)):
    cells = rng.integers(0, 256, (9, 12, 3), np.uint8)
    picture = np.array(Image.fromarray(cells).resize(size, Image.Resampling.BICUBIC))
    frames = np.array([picture] * count)
    for number, frame in enumerate(frames):
        frame[4:12, 8 * number : 8 * number + 8] = 255
    return frames


def test_high_quality_refines_a_still_scene_and_then_leaves_it_alone(gif, rng):
    frames = colorful_still(rng, 60)
    usual, fine, finest = (gif(frames, quality=q).sampled(60)[:, 16:] for q in (80, 90, 100))
    errors = [np.abs(each[-1] - frames[-1, 16:]).mean() for each in (usual, fine, finest)]
    assert max(errors[1:]) < 0.7 * errors[0]
    assert (usual == usual[0]).all()
    assert (fine[30:] == fine[-1]).all()


@pytest.mark.parametrize("effort", ["normal", "max"])
def test_the_default_refines_by_one_step_that_does_not_show(gif, rng, effort):
    frames = colorful_still(rng, 40, (360, 240)) // 2 + 64
    frames[10:14, 40:60, 30:60] = 0  # What this uncovers is refined again, but from the start.
    shown = gif(frames, effort=effort).sampled(40)[:, 16:]
    first, last = (((shown[at] - frames[at, 16:]) ** 2).mean() for at in (0, -1))
    assert last < 0.75 * first
    # A few of the covered pixels may not get their old color back, refined or not.
    assert (np.abs(shown[-1] - shown[0]).max(-1) > 2).sum() < 0.03 * 600
    assert np.abs(np.diff(shown[:, :, 70:], axis=0)).max() <= 2


@pytest.mark.parametrize("options", [{"lossy": 0}, {"effort": "fast"}, {"colors": 200}])
def test_what_turns_refining_off(gif, rng, options):
    shown = gif(colorful_still(rng, 30, (360, 240)), **options).sampled(30)[:, 16:]
    assert (shown == shown[0]).all()


def test_a_clip_in_which_next_to_nothing_moves_is_not_refined(gif, rng):
    frames = colorful_still(rng, 1, (360, 240))[[0] * 30]
    frames[np.arange(30), 2, np.arange(30)] = 255
    shown = gif(frames).pictures[:, 16:]
    assert (shown == shown[0]).all()


def test_refining_adds_no_image_once_a_clip_stands_still(gif, rng):
    assert len(gif(colorful_still(rng, 8, (360, 240))[[*range(8), *[7] * 30]]).pictures) == 8


def test_refining_keeps_no_trace_of_what_hold_let_pass(gif, rng):
    frames = colorful_still(rng, 45, (360, 240))
    frames[:, 120:] = 250
    frames[10:36, 150:230, 20:340] = 248
    assert (gif(frames).pictures[-1, 124:] == 250).all()


def test_high_quality_refines_without_loss_too(gif, rng):
    frames = colorful_still(rng, 40)
    errors = np.abs(gif(frames, quality=100, lossy=0).sampled(40) - frames)[:, 16:].mean((1, 2, 3))
    assert errors[-1] < 0.7 * errors[0]


def test_refining_leaves_a_flat_page_exact(gif, rng):
    frames = colorful_still(rng)
    frames[:, 60:] = (250, 251, 247)
    assert (gif(frames, quality=100).pictures[:, 60:] == (250, 251, 247)).all()


def test_a_few_changed_pixels_get_their_very_colors(gif, rng):
    frames = np.array([scenery()] * 3)
    frames[1:, 30, 40:50] = rng.integers(0, 10, (10, 3))
    assert np.array_equal(gif(frames).pictures[1, 30, 40:50], frames[1, 30, 40:50])
