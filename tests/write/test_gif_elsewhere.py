"""Our GIFs in stb_image, the loader of many game engines, and in lilliput, Discord's resizer."""

import numpy as np
import pytest
from gif_reader import as_stb_image_shows, images_of
from support import pillow_frames, scenery, write_video

from animdither import Palette, convert

EFFORTS = ("fast", "normal", "max")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "out.gif"


@pytest.mark.parametrize("effort", EFFORTS)
@pytest.mark.parametrize("count", [2, 16, 128, 256])
def test_a_full_dictionary_is_kept_only_as_long_as_stb_image_counts(path, rng, count, effort):
    """Ever longer runs make each code pay more than the last, so no clear would be due."""
    colors = rng.integers(0, 256, (count, 3), np.uint8)
    tile = rng.integers(0, count, 1500)
    indices = np.concatenate([np.resize(tile, 12_000), rng.integers(0, count, 4000)] * 25)
    indices[40_000:] = np.resize(tile, len(indices) - 40_000)
    picture = colors[indices.reshape(-1, 800)]
    convert(picture, path, effort=effort)
    assert np.array_equal(pillow_frames(path)[0][0, ..., :3], picture)
    assert 8000 < max(image.most_entries for image in images_of(path)) < 8192


@pytest.mark.parametrize(
    "options",
    [{}, {"effort": "max"}, {"lossy": 0}, {"palette": "pico-8"}, {"colors": 64, "upscale": 2}],
    ids=str,
)
def test_no_search_overruns_stb_image(path, rng, options):
    noisy = scenery((400, 240)) + rng.integers(0, 30, (2, 240, 400, 3), np.uint8)
    convert(noisy, path, **options)
    assert max(image.most_entries for image in images_of(path)) < 8192


def discs(radii, texture):
    y, x = np.mgrid[-24:24, -24:24]
    opaque = np.insert(texture, 3, 255, 2)
    return np.array([opaque * (np.hypot(x, y) < radius)[..., None] for radius in radii])


@pytest.mark.parametrize(
    "radii",
    [
        [20, 20, 20, 10, 10, 20, 5],
        [4, 8, 12, 16, 20, 16, 12, 8, 4, 0, 0, 4],
        [99, 20, 22, 99, 99, 0],
        [0, 0, 10, 11, 12, 3],
    ],
    ids=str,
)
@pytest.mark.parametrize(
    "options", [{}, {"quality": 30}, {"palette": "pico-8"}, {"upscale": 2}], ids=str
)
@pytest.mark.usefixtures("threads_at_any_size")
def test_stb_image_keeps_no_ghost_of_what_has_vanished(path, radii, options):
    frames = discs(radii, scenery((48, 48)))
    frames[2, 22:26, 22:26, :3] //= 4  # What returns must wait for the first frame to be drawn.
    convert(frames, path, **options)
    assert np.array_equal(list(as_stb_image_shows(path)), pillow_frames(path)[0])


def test_what_never_vanishes_is_drawn_once_and_a_repeated_frame_too(path):
    texture = scenery((48, 48)) & 0xC0
    convert(discs([5, 10, 15, 20], texture), path)
    assert not any(image.is_disposed for image in images_of(path))
    convert(discs([20, 20, 20, 10, 10, 5], texture), path, fps=10, overwrite=True)
    assert pillow_frames(path)[1] == [300, 200, 100]


@pytest.mark.parametrize(("radius", "disposed"), [(15, 29), (24, 1)])
def test_a_still_picture_that_vanishes_once_is_drawn_anew_only_if_small(path, radius, disposed):
    frames = discs([radius] * 29 + [0], scenery((48, 48)) & 0xC0)
    for number, frame in enumerate(frames[:-1]):
        frame[24, 10 + number, :3] = 255
    convert(frames, path)
    assert sum(image.is_disposed for image in images_of(path)) == disposed


@pytest.mark.parametrize("most_bytes", [0, 40_000, 100_000])
def test_a_short_outlook_costs_other_decoders_nothing(path, rng, monkeypatch, most_bytes):
    monkeypatch.setattr("animdither.write.gif.outlook.MOST_BYTES", most_bytes)
    frames = discs(rng.integers(0, 8, 30).repeat(3) * 5, scenery((48, 48)) & 0xC0)
    convert(frames, path, fps=10)
    pictures, delays = pillow_frames(path)
    assert np.array_equal(pictures.repeat(np.array(delays) // 100, 0), frames)


def lost_colors(path):
    """For each frame, those that a resizer would not find in its image's table."""
    return [
        {tuple(color) for color in np.unique(shown[shown[..., 3] > 0][:, :3], axis=0).tolist()}
        - image.colors
        for shown, image in zip(pillow_frames(path)[0], images_of(path), strict=True)
    ]


def dots_over_stripes(colors, count=5):
    """All colors stay on the canvas, while two dots in far corners take one of them."""
    frames = np.array([np.resize(colors, (24, len(colors) + 16, 3))] * count)
    frames[..., : len(colors), :] = colors
    for number, frame in enumerate(frames):
        frame[1, number : number + 2] = frame[-2, -2 - number] = colors[-1 - number % 2]
    return frames


def some_colors(rng, count):
    return np.stack([rng.permutation(256)[:count] for _ in range(3)], 1).astype(np.uint8)


@pytest.mark.parametrize("count", [2, 3, 4, 16, 17, 128, 255])
@pytest.mark.parametrize("kind", ["own", "fixed", "lossy", "transparent", "upscaled"])
def test_the_transparent_index_takes_no_color(path, rng, count, kind):
    frames = dots_over_stripes(colors := some_colors(rng, count))
    if kind == "transparent":
        frames = np.insert(frames, 3, 255, 3)
        frames[2:, 10:14, -4:] = 0
    options = {
        "fixed": {"palette": Palette(colors), "exact": True},
        "lossy": {"palette": Palette(colors), "lossy": 60},
        "upscaled": {"upscale": 2},
    }
    convert(frames, path, **options.get(kind, {}))
    assert not any(lost := lost_colors(path)) and len(lost) > 2


@pytest.mark.parametrize("free", [0, 100, 255])
@pytest.mark.parametrize("is_repeated", [False, True])
def test_a_full_palette_lends_an_index_that_is_not_missed(path, rng, free, is_repeated):
    colors = some_colors(rng, 256)
    frames = dots_over_stripes(np.delete(colors, free, 0))
    colors[free] = colors[50 if is_repeated else free]
    convert(frames, path, palette=Palette(colors), exact=True)
    assert not any(lost_colors(path))
    assert np.array_equal(pillow_frames(path)[0][..., :3], frames)


def test_a_full_palette_on_the_canvas_loses_at_most_a_color_with_a_near_twin(path, rng):
    colors = some_colors(rng, 256)
    colors[70] = colors[30] ^ 1
    convert(frames := dots_over_stripes(colors), path)
    assert set().union(*lost_colors(path)) <= {tuple(colors[30]), tuple(colors[70])}
    frames[1:] = frames[0]
    frames[1:, 4:8, 4:8], frames[1:, 5, 5] = colors[200], frames[0, 5, 5]
    convert(frames, path, overwrite=True)
    assert not any(lost_colors(path))


def test_a_table_of_its_own_keeps_the_few_colors_of_the_canvas(path, tmp_path, rng):
    """Ordinary video gets palettes that follow the picture."""
    frames = dots_over_stripes(colors := some_colors(rng, 8), 6).repeat(2, 1).repeat(2, 2)
    for number, frame in enumerate(frames[1:]):
        frame[20:24, 8:12] = 255 - colors[number]
    convert(write_video(tmp_path / "in.mkv", frames, pixel_format="yuv444p"), path, pixel_art="off")
    assert len({image.table.tobytes() for image in images_of(path)}) > 2
    assert not any(lost_colors(path))


def test_a_table_that_lacks_colors_is_full_and_has_a_transparent_index(path):
    frames = np.array([scenery((160, 120))] * 4)
    for number, frame in enumerate(frames[1:]):
        frame[40:43, 50:55] = np.arange(5)[:, None] * 60 * np.eye(3)[number]
    convert(frames, path)
    for image in list(images_of(path))[1:]:
        assert image.transparent is not None
        assert len(image.colors) == len(image.table) - 1 or len(image.table) == 256


def test_the_blank_images_of_a_long_delay_take_no_color(path, rng):
    convert(dots_over_stripes(some_colors(rng, 4), 2), path, fps=0.01, speed=0.1)
    assert not any(lost := lost_colors(path)) and len(lost) == 4
