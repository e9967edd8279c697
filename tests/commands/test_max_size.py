import io
import json
import random
import re
import sys
from fractions import Fraction
from functools import partial
from itertools import cycle
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image, ImageDraw
from support import flat, read_gif, scenery, write_video

import animdither
from animdither import AnimditherError
from animdither.cli import main
from animdither.commands.convert.ladder import Ladder, search
from animdither.commands.convert.likeness import likeness
from animdither.frames import pack
from animdither.options.values import byte_count


@pytest.fixture(scope="module")
def frames():
    noise = np.random.default_rng(3).integers(0, 24, (24, 32, 3), np.uint8)
    picture = scenery((128, 96)) + noise.repeat(4, 0).repeat(4, 1)
    return [np.roll(picture, 3 * number, axis=1) for number in range(30)]


@pytest.fixture(scope="module")
def video(tmp_path_factory, frames):
    return write_video(tmp_path_factory.mktemp("video") / "in.mkv", frames, 30)


@pytest.fixture
def within(tmp_path):
    def within(source, limit, progress=None, **options):
        path = tmp_path / "fitted.gif"
        result = animdither.convert(
            source, path, progress=progress, max_size=limit, overwrite=True, **options
        )
        gif = read_gif(path)
        assert (result.output, result.bytes) == (str(path), gif.size)
        assert gif.size <= limit
        assert gif.size >= 0.8 * limit or not result.chosen
        assert sum(gif.delays) == 100
        return result

    return within


@pytest.mark.parametrize(
    ("text", "count"),
    {
        "10MB": 10**7,
        "256kB": 256_000,
        "1.5 MiB": 1572864,
        "8kib": 8192,
        "2M": 2 * 10**6,
        9: 9,
    }.items(),
)
def test_sizes(text, count):
    assert byte_count(text) == count


@pytest.mark.parametrize("text", ["", "MB", "0", "-1MB", "1,5MB", "2.5", "5 parsecs", "1iB", True])
def test_bad_sizes(text):
    with pytest.raises(ValueError, match="10MB"):
        byte_count(text)


@pytest.mark.parametrize("share", [1, 0.9, 0.3, 0.05])
def test_it_fills_the_limit_with_the_options_that_it_reports(within, video, tmp_path, share):
    default = animdither.convert(video, tmp_path / "default.gif")
    calls = []
    result = within(video, int(share * default.bytes), lambda *call: calls.append(call))
    assert bool(result.chosen) == (share < 1)
    animdither.convert(video, tmp_path / "again.gif", **result.chosen)
    assert (tmp_path / "again.gif").read_bytes() == (tmp_path / "fitted.gif").read_bytes()
    assert calls == sorted(calls)
    assert calls[-1] == (1, 1)


@pytest.mark.parametrize(
    ("options", "free"),
    [
        ({"height": 96}, {"quality", "fps", "colors"}),
        ({"fps": 30, "quality": 90}, {"width", "scaler"}),
        ({"exact": True, "colors": 64, "width": 128}, {"fps"}),
        ({"fps": 30, "width": 128}, {"quality", "colors"}),
        ({"hold": 2, "lossy": 10}, {"fps", "width", "scaler"}),
    ],
)
def test_what_the_user_set_stays(within, video, tmp_path, options, free):
    default = animdither.convert(video, tmp_path / "default.gif", **options)
    assert within(video, default.bytes // 3, **options).chosen.keys() <= {*free, "effort"}


def test_time_is_spent_before_the_rate_or_the_size(within, video, tmp_path):
    limit = animdither.convert(video, tmp_path / "a.gif", quality=60, effort="max").bytes + 9
    assert within(video, limit, quality=60).chosen == {"effort": "max"}
    chosen = within(video, limit, quality=60, effort="normal").chosen
    assert "effort" not in chosen and chosen.keys() & {"fps", "width"}


def test_half_the_bytes_keep_the_rate(within, video, tmp_path):
    assert within(video, animdither.convert(video, tmp_path / "a.gif").bytes // 2).frames == 30


def test_text_keeps_its_size_and_a_faint_texture_its_quality(tmp_path):
    page = Image.fromarray(scenery((192, 128)))
    for row in range(0, 128, 12):
        ImageDraw.Draw(page).text(
            (0, row), f"{row} The quick brown fox jumps over the dog", "black"
        )
    spots = np.random.default_rng(0).integers(110, 140, (16, 24, 3), np.uint8)
    chosen = []
    for picture in (page, Image.fromarray(spots).resize((192, 128), Image.Resampling.BICUBIC)):
        frames = [np.roll(picture, 3 * number, 1) for number in range(8)]
        limit = animdither.convert(frames, io.BytesIO()).bytes // 4
        chosen.append(animdither.convert(frames, io.BytesIO(), max_size=limit).chosen)
    text, texture = chosen
    assert text["quality"] <= 10 < 40 <= texture["quality"]


def test_likeness_falls_with_blur_and_with_grain():
    chance = np.random.default_rng(0)
    true = chance.integers(60, 200, (32, 32, 1), np.uint8).repeat(3, 2).repeat(2, 0).repeat(2, 1)
    smaller = [np.asarray(Image.fromarray(true).reduce(n)) for n in (1, 2, 4, 8, 64)]
    grainy = [true + chance.integers(0, most, true.shape, np.uint8) for most in (1, 10, 50)]
    for pictures in (smaller, grainy):
        scores = [likeness(pack(true), pack(each)) for each in pictures]
        assert scores[0] == pytest.approx(1, abs=0.001)
        assert (np.diff(scores) < 0).all()
    assert likeness(pack(true), pack(flat(90))) == pytest.approx(0, abs=0.001)
    assert likeness(pack(flat(0, (3, 2))), pack(flat(9, (1, 1)))) == 0


def test_the_best_quality_is_the_highest_that_fits(within, video, tmp_path):
    sizes = {q: animdither.convert(video, io.BytesIO(), quality=q).bytes for q in range(80, 101)}
    for limit in (sizes[80], sizes[91], max(sizes.values())):
        found = within(video, limit, quality="best")
        quality = found.chosen.get("quality", 80)
        assert found.bytes == sizes[quality]
        assert quality == 100 or sizes[quality + 1] > limit
    assert within(video, 30_000, quality="best").chosen == within(video, 30_000).chosen


def test_the_best_quality_needs_a_limit(video, tmp_path, capsys):
    call = [str(video), "-o", str(tmp_path / "a.gif"), "--json", "--quality", "best"]
    assert main(call) == 2
    assert "needs --max-size or --for" in capsys.readouterr().err
    assert main([*call, "--for", "discord"]) == 0
    assert json.loads(capsys.readouterr().out)["chosen"] == {"quality": 100}


@pytest.mark.parametrize("name", ["a.apng", "a.webp", "a.avi", "a.mov", "a.mp4", "still.png"])
def test_other_outputs(video, frames, tmp_path, name):
    source = frames[:1] if name == "still.png" else [video]
    default = animdither.convert(source, tmp_path / name, hold=2)
    limit = default.bytes // 2
    result = animdither.convert(source, tmp_path / name, max_size=limit, overwrite=True, hold=2)
    assert 0.8 * limit <= (tmp_path / name).stat().st_size == result.bytes <= limit
    assert result.duration == pytest.approx(default.duration, abs=0.011)


def test_sources_that_can_be_read_once(within, video, frames, monkeypatch):
    within = partial(within, effort="fast")
    expected = within(frames, 30_000, fps=30).bytes
    assert within(iter(frames), 30_000, fps=30).bytes == expected
    assert within(cycle(frames), 30_000, fps=30, end=1).bytes == expected
    assert "fps" not in within(iter(frames[:25]), 25_000).chosen
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(video.read_bytes())))
    assert within("-", 30_000).bytes == within(video, 30_000).bytes
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"no video")))
    with pytest.raises(AnimditherError, match=r"^standard input: cannot be decoded"):
        within("-", 30_000)


def test_an_impossible_limit_names_a_size_that_works(within, video, tmp_path):
    with pytest.raises(AnimditherError, match="smallest size reached") as caught:
        within(video, 100)
    assert not any(tmp_path.iterdir())
    within(video, byte_count(re.search(r"reached is ([\d.]+ \w+)", str(caught.value))[1]) + 50)
    with pytest.raises(AnimditherError, match="drop --exact, --fps, --width"):
        within(video, 100, exact=True, fps=30, width=64)


@pytest.mark.parametrize("seed", range(4))
def test_the_search_fills_the_limit_however_wrong_its_model_is(seed):
    chance = random.Random(seed)
    for _ in range(100):
        powers = chance.uniform(0.1, 1), chance.uniform(0.1, 1), chance.uniform(1, 2.2)
        blur, liked = chance.uniform(1, 1.6), chance.choice([5, 10, 40, 70])

        def size_of(choice, powers=powers, blur=blur):
            quality, rate = choice.get("quality", 80) + 20, float(choice.get("fps", 30))
            shares = quality / 100, rate / 30, choice.get("width", 1280) / 1280
            cost = blur if "width" in choice else 1  # Resizing pixel art adds colors.
            return int(1e7 * cost * np.prod(np.power(shares, powers)))

        def likeness_of(choice, liked=liked):
            return -abs(choice.get("quality", 80) - liked)

        limit = int(10 ** chance.uniform(5.3, 7))
        default = 10**7 if 6 * limit >= 10**7 else None
        trials = SimpleNamespace(size_of=size_of, likeness_of=likeness_of)
        choice = search(Ladder(True, True, Fraction(30), (1280, 720), True), limit, default, trials)
        assert 0.8 * limit <= size_of(choice) <= limit
        if 1280 / 6 < choice.get("width", 1280) < 1280 / 3:
            assert choice["quality"] == liked


def test_a_floor_that_looks_best_only_just_over_the_limit_loses():
    def size_of(choice):
        if "width" not in choice:  # At full size, even the lowest quality just fails to fit.
            return 1_010_000 + 10_000 * (choice.get("quality", 80) - 5)
        return int((choice["width"] / 400) ** 2 * (1_200_000 + 20_000 * choice["quality"]))

    def likeness_of(choice):
        return {40: 0.9, 10: 0.92, 5: 0.8}[choice["quality"]] if "width" in choice else 1

    trials = SimpleNamespace(size_of=size_of, likeness_of=likeness_of)
    assert search(Ladder(True, True, None, (400, 300)), 1_000_000, 1_760_000, trials)["quality"] > 5


def test_the_flag(video, tmp_path, capsys):
    call = [str(video), "--max-size", "30kB", "-o"]
    assert main([*call, str(tmp_path / "a.gif"), "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert 24_000 <= summary["bytes"] == (tmp_path / "a.gif").stat().st_size <= 30_000
    assert summary["chosen"]
    assert main([*call, f"{tmp_path}/frames/"]) == 2
