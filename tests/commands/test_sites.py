import json

import numpy as np
import pytest
from games import capture, enlarged, game
from support import cli, flat, numbered, read_gif, scenery, write_video

import animdither
from animdither.formats import BY_SUFFIX
from animdither.options.sites import SITES


def noisy(count, size):
    random = np.random.default_rng(0)
    return [
        random.integers(0, 256, (size[1] // 4, size[0] // 4, 3), np.uint8).repeat(4, 0).repeat(4, 1)
        for _ in range(count)
    ]


def made(source, tmp_path, site, **options):
    """Also checks that what was chosen gives the same file."""
    result = animdither.convert(source, tmp_path / "a.gif", for_=site, **options)
    options.pop("max_size", None)
    animdither.convert(source, tmp_path / "b.gif", **options | result.chosen)
    assert (tmp_path / "a.gif").read_bytes() == (tmp_path / "b.gif").read_bytes()
    return result


@pytest.mark.parametrize(
    ("site", "most", "size"),
    [
        ("discord-emoji", 262_144, None),
        ("slack-emoji", 128_000, None),
        ("discord-sticker", 524_288, (320, 320)),
    ],
)
def test_it_fits_and_keeps_its_length(tmp_path, site, most, size):
    result = made(write_video(tmp_path / "in.mkv", noisy(60, (200, 160))), tmp_path, site)
    assert 0.5 * most < result.bytes <= most
    assert (result.width, result.height) == size if size else result.width <= 128
    assert (result.duration, result.warnings) == (2.4, [])


@pytest.mark.parametrize("is_video", [False, True])
def test_too_many_frames_are_thinned_evenly(tmp_path, is_video):
    source = write_video(tmp_path / "in.mkv", numbered(400)) if is_video else numbered(400)
    assert not made(source, tmp_path, "x").warnings
    assert read_gif(tmp_path / "a.gif").delays == [8] * 200


def test_frames_that_merge_do_not_count(tmp_path):
    frames = [frame for frame in numbered(40) for _ in range(3)]
    assert made(frames, tmp_path, "slack-emoji").chosen == {}


@pytest.mark.parametrize(
    ("site", "source", "size"),
    [
        ("x", (1920, 1080), (1280, 720)),
        ("x", (900, 1800), (540, 1080)),
        ("x", (64, 48), (64, 48)),
        ("mastodon", (1200, 1200), (960, 960)),
        ("mastodon", (1920, 1080), (1280, 720)),
        ("github", (2000, 90), (2000, 90)),
        ("steam-store", (2340, 200), (1170, 100)),
    ],
)
def test_it_shrinks_to_the_sides_and_never_enlarges(tmp_path, site, source, size):
    result = made([scenery(source)], tmp_path, site)
    assert (result.width, result.height) == size


@pytest.mark.parametrize(
    ("source", "options", "size"),
    [
        ((1280, 720), {}, (630, 500)),
        ((800, 375), {}, (472, 375)),
        ((200, 300), {}, (315, 250)),
        ((504, 100), {"fit": "pad"}, (504, 400)),
        ((1280, 720), {"upscale": 2}, (630, 500)),
    ],
)
def test_a_cover_has_the_shape_of_315_to_250(tmp_path, source, options, size):
    result = made([scenery(source)], tmp_path, "itch-cover", **options)
    assert ((result.width, result.height), result.warnings) == (size, [])
    has_bars = not read_gif(tmp_path / "a.gif").pictures[0, 0].any()
    assert has_bars == ("fit" in options)


def test_a_cover_shrinks_in_its_shape_but_not_under_the_least(tmp_path):
    frames = noisy(1, (700, 500))
    result = made(frames, tmp_path, "itch-cover", max_size="60kB", effort="fast")
    assert 315 <= result.width < 630 and not result.warnings
    assert result.height == pytest.approx(result.width * 250 / 315, abs=1)
    with pytest.raises(animdither.AnimditherError, match=r"--width 315 .*--height 250"):
        animdither.convert(frames, tmp_path / "c.gif", for_="itch-cover", max_size=500)


def test_the_pixels_of_all_frames_count(tmp_path, monkeypatch):
    monkeypatch.setitem(SITES, "x", SITES["x"]._replace(pixels=10_000))
    result = made(numbered(20), tmp_path, "x")
    assert 8000 < result.width * result.height * result.frames <= 10_000


def test_pixel_art_gets_a_whole_multiple(tmp_path):
    assert made(capture(tmp_path, enlarged(game(8), 21)), tmp_path, "mastodon").width == 64 * 17


def test_a_small_sprite_becomes_a_sticker_with_hard_edges(tmp_path):
    made(game(3), tmp_path, "discord-sticker")
    assert np.array_equal(read_gif(tmp_path / "a.gif").pictures[:, 40:-40], enlarged(game(3), 5))


def test_the_length_is_never_cut_unasked(tmp_path):
    for source in (numbered(150), iter(numbered(150))):
        with pytest.raises(
            animdither.AnimditherError, match=r"6\.00 s.*at most 5 s.*--speed 1\.2$"
        ):
            animdither.convert(source, tmp_path / "a.gif", for_="discord-sticker")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("site", "options", "field", "value", "warning"),
    [
        ("discord-emoji", {"width": 192}, "width", 192, "is 192x32"),
        ("itch-cover", {"width": 480}, "width", 480, "is 480x80"),
        ("slack-emoji", {"fps": 25}, "frames", 150, "has 150 frames"),
        ("discord-sticker", {"end": 6}, "duration", 6, "lasts 6 s"),
        ("discord-emoji", {"fit": "fill", "scaler": "nearest"}, "height", 128, None),
        ("discord-emoji", {"upscale": 2}, "width", 192, "is 192x32"),
    ],
)
def test_the_users_options_win(tmp_path, site, options, field, value, warning):
    result = made(write_video(tmp_path / "in.mkv", numbered(150)), tmp_path, site, **options)
    assert getattr(result, field) == value
    assert [warning in each for each in result.warnings] == [True] * bool(warning)


def test_the_users_size_wins_either_way(tmp_path):
    frames = noisy(30, (128, 128))
    assert made(frames, tmp_path, "github", max_size="90kB").bytes <= 90_000
    assert not animdither.convert(
        frames, tmp_path / "c.gif", for_="slack-emoji", max_size="9MB"
    ).chosen


def test_a_format_that_the_site_may_not_take(tmp_path):
    [warning] = animdither.convert([flat(0)], tmp_path / "a.avi", **{"for": "discord"}).warnings
    assert "is AVI" in warning


def test_a_batch_with_everything_at_once(tmp_path):
    for name, count in (("a", 40), ("b", 50)):
        frames = [np.pad(each, ((12, 12), (0, 0), (0, 0))) for each in noisy(count, (160, 120))]
        write_video(tmp_path / f"{name}.mkv", frames)
    flags = "--for=slack-emoji --crop=auto --crossfade=0.2 --bounce --pause=1 --caption=Hi --json"
    run = cli("batch", *sorted(tmp_path.iterdir()), "--out-dir", tmp_path / "out", *flags.split())
    for job, seconds in zip(json.loads(run.stdout)["jobs"], (3.8, 4.6), strict=True):
        assert job["bytes"] <= 128_000 and job["frames"] <= 50
        assert job["chosen"]["crop"] == "160x120+0+12"
        assert job["duration"] == pytest.approx(seconds, abs=0.3)


def test_the_list_gives_each_sites_limits_source_and_date():
    lines = dict(line.split(maxsplit=1) for line in cli("list", "sites").stdout.splitlines())
    assert lines.keys() == SITES.keys()
    assert lines["x"].startswith("15 MB, within 1280x1080, 350 frames")
    assert "video: 512 MB, within 1280x1024, 60 frames a second" in lines["x"]
    assert "video: 99 MB, 8,294,400 pixels a frame, 120 frames a second" in lines["mastodon"]
    assert all(SITES[name].source in line and "; 20" in line for name, line in lines.items())


def test_a_large_picture_is_shrunk_to_leave_room_for_upscale(tmp_path):
    assert made([scenery((400, 300))], tmp_path, "discord-emoji", upscale=2).width == 128


PLAYED = {
    "bluesky": "gif mp4",
    "discord": "gif webp mp4",
    "discord-emoji": "gif webp",
    "discord-sticker": "gif png apng",
    "github": "gif mp4",
    "gitlab": "gif webp mp4",
    "itch-cover": "gif",
    "mastodon": "gif mp4 mov",
    "mastodon-emoji": "gif png webp",
    "reddit": "gif",
    "slack-emoji": "gif",
    "steam-store": "gif webp mp4",
    "steam-workshop": "gif",
    "telegram": "gif mp4",
    "x": "gif mp4",
}


def clip(count, size=(48, 32)):
    return [np.roll(scenery(size), number, 1) for number in range(count)]


@pytest.mark.parametrize("site", SITES)
def test_a_format_that_the_site_is_not_known_to_play_earns_a_warning(tmp_path, site):
    for suffix in BY_SUFFIX:
        warnings = animdither.convert(clip(2), tmp_path / f"a{suffix}", for_=site, fps=2).warnings
        is_played = suffix[1:] in PLAYED[site].split()
        assert ["write .gif" in each for each in warnings] == [True] * (not is_played), suffix
    assert not animdither.convert(clip(1), tmp_path / "still.png", for_=site).warnings


@pytest.mark.parametrize(
    ("site", "rate", "options", "fps"),
    [
        ("x", 120, {}, "60"),
        ("x", 144, {}, "48"),
        ("x", 61, {}, "60"),
        ("x", 60, {}, None),
        ("x", 60, {"speed": 2}, "60"),
        ("x", None, {"speed": 4}, "50"),
        ("mastodon", 240, {}, "120"),
    ],
)
def test_a_video_keeps_to_the_sites_rate(tmp_path, site, rate, options, fps):
    source = write_video(tmp_path / "in.mov", clip(90), rate, "png", "rgb24") if rate else clip(90)
    result = animdither.convert(source, tmp_path / "a.mp4", for_=site, **options)
    assert (result.chosen.get("fps"), result.warnings) == (fps, [])
    assert result.duration == pytest.approx(90 / (rate or 25) / options.get("speed", 1), abs=0.02)
    animdither.convert(source, tmp_path / "b.mp4", **options | result.chosen)
    assert (tmp_path / "a.mp4").read_bytes() == (tmp_path / "b.mp4").read_bytes()


@pytest.mark.parametrize(
    ("count", "size", "options", "fault"),
    [
        (60, (48, 32), {"fps": 100}, "has 100 frames a second"),
        (12, (48, 32), {}, "lasts 0.48 s"),
        (2, (48, 32), {"delays": 700_000}, "lasts 1400 s"),
        (13, (48, 30), {}, "is 48x30"),
        (13, (100, 32), {}, "is 100x32"),
        (2, (48, 48), {"fps": 2, "width": 1080}, "is 1080x1080"),
    ],
)
def test_a_video_that_x_refuses_earns_a_warning(tmp_path, count, size, options, fault):
    result = animdither.convert(clip(count, size), tmp_path / "a.mp4", for_="x", **options)
    assert [fault in each for each in result.warnings] == [True]


def test_a_video_has_its_own_sides_and_any_number_of_frames(tmp_path):
    assert animdither.convert(clip(400), tmp_path / "a.mp4", for_="x").frames == 400
    assert animdither.convert([flat(0, (1080, 1080))], tmp_path / "b.mp4", for_="x").height == 1024


def test_a_file_over_the_sites_limit_earns_a_warning(tmp_path):
    over = made(noisy(50, (128, 128)), tmp_path, "slack-emoji", max_size="9MB", lossy=0)
    assert over.bytes > 128_000
    assert [f"has {over.bytes / 1000:.1f} kB" in each for each in over.warnings] == [True]
    assert not animdither.convert(
        clip(2), tmp_path / "c.gif", for_="slack-emoji", max_size="9MB"
    ).warnings
