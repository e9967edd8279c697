"""--tone and the four filters, against plain references and by what the output shows."""

import logging

import numpy as np
import pytest
from games import capture, enlarged, game
from support import flat, folder_frames, pillow_frames, scenery, write_video

import animdither
from animdither.cli import main
from animdither.errors import OptionError

GAMEBOY = animdither.Palette.load("gameboy").colors
NIGHT = (34, 38, 51)


def filtered(picture, **options):
    """With 8 bits a channel, posterize changes nothing else."""
    return animdither.posterize(picture, bits=8, **options).astype(int)


def by_css(picture, brightness=1, contrast=1, saturation=1):
    """The formulas of the W3C's Filter Effects Module Level 1."""
    color, s = (picture / 255 * brightness).clip(0, 1), saturation
    color = (color * contrast + 0.5 - 0.5 * contrast).clip(0, 1)
    matrix = [
        [0.213 + 0.787 * s, 0.715 - 0.715 * s, 0.072 - 0.072 * s],
        [0.213 - 0.213 * s, 0.715 + 0.285 * s, 0.072 - 0.072 * s],
        [0.213 - 0.213 * s, 0.715 - 0.715 * s, 0.072 + 0.928 * s],
    ]
    return 255 * (color @ np.transpose(matrix)).clip(0, 1)


def unsharp_mask(picture, amount):
    luma, (height, width) = picture @ np.array([4, 11, 1]) / 16, picture.shape[:2]
    sums, weights = np.zeros((2, height, width))
    for y, x, down, across in np.ndindex(height, width, 3, 3):
        if 0 <= x + across - 1 < width:
            weight = (1, 2, 1)[down] * (1, 2, 1)[across]
            sums[y, x] += weight * luma[min(max(y + down - 1, 0), height - 1), x + across - 1]
            weights[y, x] += weight
    detail = luma - sums / weights
    return (picture + amount * (detail - detail.clip(-1.5, 1.5))[..., None]).clip(0, 255)


def bricks(low, high, size=(96, 64), seed=0):
    """Squares of 8 pixels in all the grays between two."""
    shape = size[1] // 8, size[0] // 8, 1
    levels = np.random.default_rng(seed).integers(low, high + 1, shape, np.uint8)
    return levels.repeat(8, 0).repeat(8, 1).repeat(3, 2)


def means(picture):
    """Of each brick."""
    return picture[..., 1].reshape(len(picture) // 8, 8, -1, 8).mean((1, 3))


@pytest.mark.parametrize("size", [(1, 1), (5, 3), (16, 2), (37, 9)])
@pytest.mark.parametrize(
    "options",
    [
        *({"brightness": 1.4}, {"brightness": 0}, {"contrast": 0.5}, {"contrast": 3}),
        *({"saturation": 0}, {"saturation": 2.5}),
        {"brightness": 1.5, "contrast": 0.7, "saturation": 1.3},
    ],
    ids=str,
)
def test_the_filters_are_those_of_css(rng, size, options):
    picture = rng.integers(0, 256, (*size[::-1], 3), np.uint8)
    assert np.abs(filtered(picture, **options) - by_css(picture, **options)).max() <= 0.501


@pytest.mark.parametrize("size", [(1, 1), (5, 3), (16, 2), (37, 9)])
def test_sharpening_is_an_unsharp_mask(rng, size):
    picture = rng.integers(0, 256, (*size[::-1], 3), np.uint8)
    assert np.abs(filtered(picture, sharpen=1.5) - unsharp_mask(picture, 1.5)).max() <= 0.501


def test_noise_is_not_sharpened(rng):
    picture = flat(100) + rng.integers(0, 2, (24, 32, 1), np.uint8)
    assert np.array_equal(filtered(picture, sharpen=10), picture)


def test_a_hidden_color_draws_no_rim():
    sprite = np.zeros((20, 20, 4), np.uint8)
    sprite[5:15, 5:15] = 100, 150, 200, 255
    assert np.array_equal(filtered(sprite, sharpen=3), sprite)


@pytest.mark.parametrize("name", ["out.gif", "out.apng", "out.webp", "out.png"])
def test_every_format_is_filtered(tmp_path, name):
    animdither.convert([flat((200, 100, 50))], tmp_path / name, brightness=0.5)
    assert (pillow_frames(tmp_path / name)[0] == (100, 50, 25, 255)).all()


def test_background_bars_and_caption_keep_their_colors(gif):
    sprite = np.zeros((40, 40, 4), np.uint8)
    sprite[:10] = 200, 200, 200, 255
    framing = {"width": 80, "height": 40, "fit": "pad", "background": "ff00ff", "caption": "I"}
    shown = gif([sprite], brightness=0.5, **framing)
    assert {tuple(shown.pictures[0, y, x]) for y, x in [(2, 2), (15, 25)]} == {(255, 0, 255)}
    assert {(100, 100, 100), (255, 255, 255)} <= shown.colors


def test_a_video_gives_what_its_filtered_frames_would(tmp_path, gif):
    """Its unchanged blocks are skipped, though a sharpened pixel looks into the next."""
    frames = [scenery((64, 48)) for _ in range(3)]
    frames[1][16:32, 16:32] = frames[2][32:, 32:48] = 255
    clip = write_video(tmp_path / "in.mp4", frames, codec="libx264", crf="0")
    for options in ({"sharpen": 2}, {"contrast": 1.5}):
        animdither.posterize(clip, tmp_path / "a.apng", bits=8, overwrite=True, **options)
        dither = {"palette": "websafe", "exact": True}
        expected = gif(tmp_path / "a.apng", **dither).pictures
        assert np.array_equal(gif(clip, **dither, **options).pictures, expected)


@pytest.mark.parametrize("name", ["brightness", "contrast", "saturation", "sharpen"])
@pytest.mark.parametrize("value", [-1, 11, "nan", "much"])
def test_a_bad_amount_names_the_range(gif, name, value):
    with pytest.raises(OptionError, match=f"--{name} must be a number from 0 to 10"):
        gif([flat(0)], **{name: value})


@pytest.mark.parametrize("curve", ["on", "0:0", "9:0,9:5", "0:0,256:9", "0:0,9:9,abc:def", ""])
def test_a_bad_curve_is_refused(gif, curve):
    with pytest.raises(OptionError, match="--tone must be auto, off, or a curve"):
        gif([flat(0)], palette="bw", tone=curve)


def test_a_curve_needs_a_palette(gif):
    with pytest.raises(OptionError, match="--tone needs --palette"):
        gif([flat(0)], colors=4, tone="auto")


def test_a_given_curve_is_followed(gif):
    grays = [[level] * 3 for level in range(256)]
    ramp = np.array([grays] * 4, np.uint8)
    shown = gif([ramp], palette=grays, tone="0:0,50:150,255:255", exact=True).pictures[0, 0, :, 0]
    assert np.abs(shown - np.interp(range(256), (0, 50, 255), (0, 150, 255))).max() <= 1


@pytest.mark.parametrize("method", ["mix", "knoll", "floyd-steinberg"])
@pytest.mark.parametrize(
    ("palette", "low", "high"),
    [("bw", 4, 50), ("gameboy", 4, 48), ("gameboy", 180, 250), ("pico-8", 2, 40)],
)
def test_tones_past_the_palettes_ends_can_be_told_apart(gif, method, palette, low, high):
    picture = bricks(low, high)
    before, after = (
        means(gif([picture], palette=palette, method=method, tone=tone).pictures[0])
        for tone in ("off", "auto")
    )
    assert after.std() > max(1.8 * before.std(), 8)
    assert np.corrcoef(after.ravel(), means(picture).ravel())[0, 1] > 0.85


@pytest.mark.parametrize(
    ("palette", "picture"),
    [
        ("pico-8", scenery()),
        ("gameboy", bricks(48, 174)),
        ("gameboy", GAMEBOY[bricks(0, 3)[..., 0]]),
        ("bw", bricks(0, 1) * 255),
        ("000000", scenery()),
    ],
)
def test_what_suits_the_palette_keeps_its_look_and_gets_no_notice(gif, caplog, palette, picture):
    with caplog.at_level(logging.INFO):
        before = gif([picture], palette=palette).pictures[0]
    assert not caplog.text
    after = gif([picture], palette=palette, tone="auto").pictures[0]
    assert np.abs(means(after) - means(before)).mean() < 6
    assert means(after).std() >= 0.97 * means(before).std()


@pytest.mark.parametrize("picture", [flat(0), flat(255), flat(90, (1, 1)), flat(0)[..., [0] * 4]])
@pytest.mark.parametrize("palette", ["bw", "gameboy", "cga"])
def test_a_blank_clip_is_no_fault(tmp_path, picture, palette):
    animdither.convert([picture] * 2, tmp_path / "out.gif", palette=palette, tone="auto")
    assert pillow_frames(tmp_path / "out.gif")[0].shape[1:3] == picture.shape[:2]


@pytest.mark.parametrize("palette", ["bw", "gameboy", "pico-8"])
@pytest.mark.parametrize("options", [{}, {"brightness": 1.2, "sharpen": 1}], ids=str)
def test_a_noisy_backdrop_becomes_one_color(gif, rng, palette, options):
    frames = [flat(NIGHT, (96, 64)) + rng.integers(0, 2, (64, 96, 3), np.uint8) for _ in range(3)]
    for frame in frames:
        frame[48:] = bricks(90, 230)[48:]
    plain, toned = (gif(frames, palette=palette, tone=t, **options) for t in ("off", "auto"))
    assert len(np.unique(toned.pictures[:, :44].reshape(-1, 3), axis=0)) == 1
    assert palette != "pico-8" or len(np.unique(plain.pictures[0, :44, :, 2])) > 1


def test_a_backdrop_keeps_its_hue_and_a_sky_its_shading(tmp_path):
    teal, sky = flat((19, 77, 76), (96, 64)), flat(0, (96, 64))
    sky[:] = np.linspace((20, 35, 70), (45, 60, 110), 64)[:, None]
    for picture in (teal, sky):
        picture[56:] = scenery()[56:]
        options = {"palette": "pico-8", "tone": "auto", "overwrite": True}
        assert animdither.convert([picture], tmp_path / "a.gif", **options).chosen["tone"] == "off"


def test_nothing_pumps_when_a_light_comes_on(gif):
    frames = [bricks(4, 60) for _ in range(6)]
    for frame in frames[3:]:
        frame[:, 48:] += 180
    pictures = gif(frames, palette="gameboy", tone="auto").sampled(6)
    assert (pictures[:, :, :48] == pictures[0, :, :48]).all()


def test_the_notice_suggests_it_until_the_user_has_chosen(tmp_path, capsys):
    clip = write_video(tmp_path / "in.mkv", [bricks(4, 48)] * 2)
    for flags, is_due in ([], True), (["--tone", "off"], False), (["--tone", "auto"], False):
        assert main([str(clip), "-y", "--palette", "gameboy", *flags]) == 0
        assert ("try --tone auto" in capsys.readouterr().err) == is_due


def test_the_chosen_curve_serves_convert_and_a_ditherer(tmp_path, gif):
    frames = [bricks(4, 60, seed=seed) for seed in range(3)]
    options = {"palette": "gameboy", "exact": True, "sharpen": 0.5}
    result = animdither.convert(iter(frames), tmp_path / "auto.gif", tone="auto", **options)
    again = gif(frames, **options, **result.chosen)
    assert (tmp_path / "auto.gif").read_bytes() == (tmp_path / "out.gif").read_bytes()
    ditherer = animdither.Ditherer("gameboy", tone=result.chosen["tone"], sharpen=0.5)
    assert np.array_equal([GAMEBOY[ditherer(frame)] for frame in frames], again.pictures)


def test_a_ditherer_says_why_it_cannot_fit_one():
    with pytest.raises(OptionError, match=r'one picture at a time.*chosen\["tone"\]'):
        animdither.Ditherer("bw", tone="auto")


def test_the_parts_of_a_split_job_are_those_of_the_whole(tmp_path):
    clip = write_video(tmp_path / "in.mkv", [bricks(30 * n, 30 * n + 40) for n in range(6)])
    options = {"palette": "bw", "tone": "auto", "exact": True}
    animdither.convert(clip, f"{tmp_path}/whole/", **options)
    for part in ("0:2", "2:6"):
        animdither.convert(clip, f"{tmp_path}/parts/", frames=part, **options)
    assert np.array_equal(folder_frames(tmp_path / "parts"), folder_frames(tmp_path / "whole"))


@pytest.mark.parametrize("options", [{"palette": "gameboy", "tone": "auto"}, {"saturation": 0.5}])
def test_recovered_cells_stay_whole(tmp_path, options):
    clip = capture(tmp_path, enlarged(game(4), 4), crf=18)
    result = animdither.convert(clip, tmp_path / "out.gif", sharpen=1, **options)
    pictures, _ = pillow_frames(tmp_path / "out.gif")
    assert np.array_equal(pictures, pictures[:, ::4, ::4].repeat(4, 1).repeat(4, 2))
    assert len(np.unique(pictures.reshape(-1, 4), axis=0)) <= result.pixel_art.colors
    assert "--sharpen left the recovered pixel art alone" in result.warnings[0]
