"""Flicker transparency, and --blend."""

import numpy as np
import pytest
from support import flat, folder_frames, scenery, to_linear, write_video

import animdither

RED = (250, 30, 30)


def flickering(phase, speed, scroll=0):
    frames = [np.roll(scenery((192, 64)) // 2, -scroll * number, 1) for number in range(40)]
    for number in range(phase, 40, 2):
        frames[number][22:38, 10 + speed * number : 26 + speed * number] = RED
    return frames


@pytest.mark.parametrize("phase", [0, 1])
@pytest.mark.parametrize(("speed", "scroll"), [(0, 0), (2, 0), (0, 1)])
@pytest.mark.parametrize(
    ("codec", "options"), [("ffv1", {}), ("libx264", {}), ("libx264", {"fps": 15})]
)
def test_a_flickering_sprite_is_half_transparent(
    gif, tmp_path, phase, speed, scroll, codec, options
):
    frames, stride = flickering(phase, speed, scroll), 60 // options.get("fps", 30)
    shown = gif(write_video(tmp_path / "in.mkv", frames, 60, codec), **options).sampled(40, 60)
    for number in range(0, 40, stride):
        x = 19 + speed * number
        expected = (to_linear(frames[number][30, x]) + to_linear(frames[number + 1][30, x])) / 2
        assert np.abs(to_linear(shown[number + 1, 30, x].clip(0, 255)) - expected).max() < 0.08


def test_it_is_found_under_a_crop_and_a_resize(gif, tmp_path):
    video = write_video(tmp_path / "in.mkv", flickering(1, 0), 60)
    assert 150 < gif(video, crop="96x48+4+10", width=48).pictures[0, 10, 7, 0] < 215


def test_blending_is_named_and_can_be_switched_off(gif, tmp_path, caplog):
    frames = flickering(1, 0)
    video = write_video(tmp_path / "in.mkv", frames, 60)
    with caplog.at_level("INFO", "animdither"):
        result = animdither.convert(video, tmp_path / "a.gif", max_size="1MB")
    assert (result.chosen, result.warnings) == ({"flicker": "auto"}, [])
    assert caplog.text.count("--flicker off") == 1
    for options in ({"flicker": "off"}, {"exact": True}):
        assert gif(video, **options).pictures[:, 30, 18, 0].max() < 140
    for options in ({"flicker": "auto", "exact": True}, {"flicker": "off", "blend": True}):
        with pytest.raises(animdither.AnimditherError, match="--flicker"):
            animdither.convert(video, tmp_path / "b.gif", **options)


def test_motion_and_scrolling_dither_patterns_are_not_blended(gif, tmp_path, rng):
    scene = rng.integers(0, 4, (8, 40, 3), np.uint8).repeat(8, 0).repeat(8, 1) * 80
    scene[:32] = 255 * (np.indices((32, 320)).sum(0) % 2)[..., None]
    frames = np.array([np.roll(scene, 5 * number, 1) for number in range(40)])
    assert np.array_equal(gif(write_video(tmp_path / "in.mkv", frames, 60)).pictures, frames[::2])


@pytest.mark.parametrize(("fps", "weights"), [(30, [1, 1]), (20, [1, 1, 1]), (24, [2, 2, 1])])
def test_blend_mixes_by_time_in_linear_light(tmp_path, rng, fps, weights):
    frames = [flat(color) for color in rng.integers(0, 256, (60, 3))]
    video = write_video(tmp_path / "in.nut", frames, 60)  # Its times are not rounded.
    animdither.convert(video, f"{tmp_path}/a/", fps=fps, blend=True)
    shown = folder_frames(tmp_path / "a")[:, 0, 0, :3]
    assert len(shown) == fps
    for number in range(0, fps, 2):
        lights = to_linear([frame[0, 0] for frame in frames[number * 60 // fps :][: len(weights)]])
        assert np.abs(to_linear(shown[number]) - np.average(lights, 0, weights)).max() < 0.005


def test_a_time_lapse_blends_a_sample(gif, tmp_path):
    video = write_video(tmp_path / "in.mkv", [flat(0), flat(255)] * 120, 60)
    assert np.abs(gif(video, fps=1, blend=True).pictures - 188).max() <= 6


def test_blending_weighs_by_alpha(tmp_path):
    frames = [np.full((8, 8, 4), color, np.uint8) for color in ((*RED, 255), (0, 255, 0, 0))] * 2
    video = write_video(tmp_path / "in.nut", frames, 60, pixel_format="bgra")
    animdither.posterize(video, f"{tmp_path}/a/", fps=30, blend=True, bits=8)
    assert (folder_frames(tmp_path / "a") == (*RED, 128)).all()


def test_blend_says_when_no_frame_is_dropped(tmp_path):
    [warning] = animdither.convert([flat(0), flat(9)], tmp_path / "a.gif", blend=True).warnings
    assert "--blend has no effect" in warning
