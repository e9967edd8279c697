import io
import json
import random
import re
import sys
from fractions import Fraction
from itertools import cycle

import numpy as np
import pytest
from support import read_gif, scenery, write_video

import animdither
from animdither import AnimditherError
from animdither.cli import main
from animdither.commands.convert.ladder import Ladder, search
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
    assert within(video, default.bytes // 3, **options).chosen.keys() <= free


@pytest.mark.parametrize("name", ["a.apng", "a.webp", "a.avi", "a.mov", "a.mp4", "still.png"])
def test_other_outputs(video, frames, tmp_path, name):
    source = frames[:1] if name == "still.png" else [video]
    default = animdither.convert(source, tmp_path / name, hold=2)
    limit = default.bytes // 2
    result = animdither.convert(source, tmp_path / name, max_size=limit, overwrite=True, hold=2)
    assert 0.8 * limit <= (tmp_path / name).stat().st_size == result.bytes <= limit
    assert result.duration == pytest.approx(default.duration, abs=0.011)


def test_sources_that_can_be_read_once(within, video, frames, monkeypatch):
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
        blur, sizes = chance.uniform(1, 1.6), []

        def size_of(choice, powers=powers, blur=blur, sizes=sizes):
            quality, rate = choice.get("quality", 80) + 20, float(choice.get("fps", 30))
            shares = quality / 100, rate / 30, choice.get("width", 1280) / 1280
            cost = blur if "width" in choice else 1  # Resizing pixel art adds colors.
            sizes.append(int(1e7 * cost * np.prod(np.power(shares, powers))))
            return sizes[-1]

        limit = int(10 ** chance.uniform(5.3, 7))
        default = 10**7 if 6 * limit >= 10**7 else None
        search(Ladder(True, True, Fraction(30), (1280, 720)), limit, default, size_of)
        assert 0.8 * limit <= sizes[-1] <= limit


def test_the_flag(video, tmp_path, capsys):
    call = [str(video), "--max-size", "30kB", "-o"]
    assert main([*call, str(tmp_path / "a.gif"), "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert 24_000 <= summary["bytes"] == (tmp_path / "a.gif").stat().st_size <= 30_000
    assert summary["chosen"]
    assert main([*call, f"{tmp_path}/frames/"]) == 2
