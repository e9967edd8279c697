import av
import numpy as np
import pytest
from PIL import Image, ImageDraw
from support import flat, folder_frames, to_linear, write_video

import animdither
from animdither.edit.masks import dilated
from animdither.edit.sprites import Viewer


@pytest.mark.parametrize("width", [2, 8, 18, 30, 32, 46, 250])
def test_cells_are_the_plain_means_at_any_width(width):
    height, columns = 20, width // 8
    samples = np.random.default_rng(width).integers(0, 256, width * height * 3 // 2, np.uint8)
    picture = av.VideoFrame.from_ndarray(samples.reshape(-1, width), "yuv420p")
    planes = np.split(samples, [width * height, width * height * 5 // 4])

    cells = Viewer()(picture).means

    for found, plane, side in zip(cells, planes, (8, 4, 4), strict=True):
        covered = plane.reshape(-1, width * side // 8)[: 2 * side, : columns * side]
        means = covered.reshape(2, side, columns, side).sum(axis=(1, 3)) // side**2
        assert np.array_equal(found, means)


def converted(tmp_path, frames, codec="ffv1", **options):
    """The result, and the PNG frames of a 60 fps capture at a lower rate."""
    video = write_video(tmp_path / "in.mkv", frames, 60, codec)
    result = animdither.posterize(video, f"{tmp_path}/a/", bits=8, **{"fps": 30, **options})
    return result, folder_frames(tmp_path / "a")[..., :3].astype(int)


def backdrop(kind):
    random = np.random.default_rng(2)
    if kind == "tiles":
        return random.integers(40, 120, (24, 60, 3), np.uint8).repeat(4, 0).repeat(4, 1)
    return flat((40, 90, 160), (240, 96))


def with_sprite(scene, rhythm, speed=0, scroll=0, count=32):
    frames = np.array([np.roll(scene, -scroll * number, 1) for number in range(count)])
    sprite = np.random.default_rng(1).integers(170, 256, (5, 5, 3)).repeat(4, 0).repeat(4, 1)
    for number in np.flatnonzero(np.resize([int(each) for each in rhythm], count)):
        frames[number, 37:57, 43 + speed * number :][:, :20] = sprite
    return frames


def fence(speed, _):
    scene = backdrop("flat")
    scene[30:70, np.arange(240) % (2 * speed) < speed // 2] = 230
    return [np.roll(scene, speed * number, 1) for number in range(24)]


def page(speed, random):
    image = Image.new("RGB", (240, 96 + 24 * speed), "white")
    for y in range(0, image.height, 2 * speed):
        ImageDraw.Draw(image).text((20, y), f"Row of a table {random.integers(1000)}", "black")
    return [np.array(image)[speed * number :][:96] for number in range(24)]


def bullets(speed, _):
    frames = np.array([backdrop("tiles")] * 24)
    for number, frame in enumerate(frames):
        frame[40:48, (np.arange(240) - 4 * speed * number) % (8 * speed) < 8] = 255
    return frames


def shaking(speed, _):
    frames = np.array([backdrop("tiles")] * 24)
    frames[0::2, 30:60, 50:80] = frames[1::2, 30:60, 50 + speed // 2 : 80 + speed // 2] = 240
    return frames


def quake(speed, _):
    scene = flat(20, (240, 96 + speed))
    scene[10:50, :160] = backdrop("tiles")[:40, :160]
    scene[96:, 200:216] = 240
    return [scene[number % 2 * speed :][:96] for number in range(24)]


def two_poses(speed, _):
    frames = np.array([backdrop("flat")] * 24)
    frames[:, 20:50, 50:80] = frames[0::2, 50:70, 50:58] = 240
    frames[1::2, 50:56, 70 : 80 + speed] = (240, 200, 90)
    return frames


@pytest.mark.parametrize("speed", [8, 10, 15])
@pytest.mark.parametrize("scene", [fence, page, bullets, shaking, quake, two_poses])
def test_what_moves_is_never_blended(tmp_path, rng, scene, speed):
    frames = np.array(scene(speed, rng))
    result, shown = converted(tmp_path, frames)
    assert np.array_equal(shown, frames[::2]) and not result.chosen
    assert not result.warnings or scene not in (fence, page)  # The others leave a doubt.


@pytest.mark.parametrize("rhythm", ["01", "10"])
@pytest.mark.parametrize(("speed", "scroll"), [(0, 0), (1, 0), (0, 3)])
def test_only_the_flickering_sprite_is_blended(tmp_path, rhythm, speed, scroll):
    frames = with_sprite(backdrop("tiles"), rhythm, speed, scroll)
    for number, frame in enumerate(frames):  # A neighbor, which must stay solid.
        frame[64:70, 20 + 2 * number :][:, :10] = (250, 0, 0)
    result, shown = converted(tmp_path, frames)
    is_sprite = (frames[0::2].min(3) >= 170) | (frames[1::2].min(3) >= 170)
    mixed = (to_linear(frames[0::2]) + to_linear(frames[1::2])) / 2
    assert np.abs(to_linear(shown) - mixed)[is_sprite].max() < 0.01
    for number, picture in enumerate(shown):
        far = ~dilated(is_sprite[number], 2)
        assert np.array_equal(picture[far], frames[2 * number][far])
    assert not result.warnings


def test_a_sprite_may_have_the_color_of_a_wall_beside_it(tmp_path):
    frames = np.array([flat(255, (160, 96))] * 24)
    frames[:, 64:] = frames[1::2, 40:56, 40:56] = 0
    assert converted(tmp_path, frames)[1][:, 48, 48] == pytest.approx(188, abs=1)


@pytest.mark.parametrize(
    ("rhythm", "fps", "speed", "scroll"),
    [
        ("0011", 15, 0, 0),
        ("0011", 15, 2, 0),
        ("0110", 15, 0, 2),
        ("001", 20, 1, 0),
        ("0001", 30, 0, 0),
        ("000111", 10, 0, 0),
        ("01001", 24, 0, 0),
        ("01", 30, 8, 0),
    ],
)
@pytest.mark.parametrize("codec", ["ffv1", "libx264"])
def test_a_sprite_that_is_lost_gets_a_warning(tmp_path, codec, rhythm, fps, speed, scroll):
    frames = with_sprite(backdrop("tiles"), rhythm, speed, scroll, 20 if speed > 4 else 40)
    [warning] = converted(tmp_path, frames, codec, fps=fps)[0].warnings
    assert "something blinks" in warning


def test_sprites_that_are_drawn_in_turn_are_not_lost_in_silence(tmp_path):
    frames = np.array([backdrop("flat")] * 24)
    frames[0::2, 32:56, 32:56] = frames[1::2, 32:56, 152:176] = 240
    assert converted(tmp_path, frames)[0].warnings


def test_a_sprite_outside_the_crop_is_not_named(tmp_path):
    assert not converted(tmp_path, with_sprite(backdrop("tiles"), "01"), crop="90x90+140+0")[
        0
    ].chosen


def test_a_slow_blink_in_a_recording_of_bursts_is_no_flicker(tmp_path):
    frames = with_sprite(backdrop("flat"), "0" * 20 + "01" * 6)
    stamps = np.cumsum([1] * 20 + [30, 1] * 6).tolist()
    video = write_video(tmp_path / "in.mkv", frames, 60, stamps=stamps)
    assert not animdither.convert(video, tmp_path / "a.gif").chosen


def test_a_blink_that_the_output_shows_gets_no_warning(tmp_path):
    assert not converted(tmp_path, with_sprite(backdrop("tiles"), "0011"))[0].warnings


@pytest.mark.parametrize("reach", [1, 2, 5])
@pytest.mark.parametrize("shape", [(1, 1), (3, 40), (30, 4)])
def test_dilating_takes_the_largest_nearby(rng, shape, reach):
    cells = rng.integers(0, 200, shape, np.uint8)
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(cells, reach), (2 * reach + 1,) * 2)
    assert np.array_equal(dilated(cells, reach), windows.max((2, 3)))


def test_cells_are_brought_up_to_date_where_the_picture_changes(rng):
    samples, viewer = rng.integers(0, 256, (60, 200), np.uint8), Viewer()
    for _ in range(30):
        samples.flat[rng.integers(samples.size)] ^= 128
        picture = av.VideoFrame.from_ndarray(samples.copy(), "yuv420p")
        assert np.array_equal(viewer(picture).means, Viewer()(picture).means)
