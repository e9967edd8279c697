import base64
import io
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import tracemalloc

import numpy as np
import pytest
from PIL import Image
from support import CLIPS, cli, flat, read_gif, scenery, write_video

import animdither
from animdither import AnimditherError
from animdither.cli import main
from animdither.commands.compare import visuals
from animdither.errors import OptionError
from animdither.read.video import Video

DIFFUSION = ["floyd-steinberg", "atkinson", "jarvis", "sierra", "sierra-lite"]
POSITIONAL = ["mix", "yliluoma2", "knoll", "none"]


def noisy(count, size=(48, 32)):
    """A still scene under codec-like noise, with a block that crosses it."""
    rng = np.random.default_rng(3)
    for number in range(count):
        frame = scenery(size) + rng.integers(0, 4, (size[1], size[0], 3), np.uint8)
        frame[8:16, 2 * number % size[0] :][:, :8] = 250
        yield frame


def by_name(comparison):
    return {row.name: row for row in comparison.methods}


def page_data(path):
    return json.loads(re.search(r'id="data">(.*?)</script>', path.read_text("utf-8"))[1])


def embedded(text):
    return Image.open(io.BytesIO(base64.b64decode(text)))


@pytest.fixture
def clip(tmp_path):
    return write_video(tmp_path / "in.mkv", list(noisy(12)))


def test_yliluomas_experiment(tmp_path):
    report = tmp_path / "report.html"
    rows = by_name(animdither.compare(CLIPS / "moving-pixel.mkv", report, colors=16))
    assert rows.keys() == {"default", "mix/temporal", *POSITIONAL, *DIFFUSION}
    assert {rows[name].jitter for name in ("default", *POSITIONAL)} == {0}
    assert min(rows[name].jitter for name in ("mix/temporal", *DIFFUSION)) > 1

    heat = {row["name"]: np.asarray(embedded(row["heat"])) for row in page_data(report)["rows"]}
    assert not heat["mix"].any()
    # The pixel circles within x 148 to 172 and y 32 to 40. Error moves left by a pixel a row.
    y, x = np.nonzero(heat["floyd-steinberg"])
    assert y.min() >= 32
    assert (x >= 148 - (y - 32)).all()
    assert np.ptp(x[y > 120]) > 2 * np.ptp(x[y < 45])


def test_jitter_is_that_of_the_decoded_file(tmp_path):
    frames = list(noisy(12))
    row = animdither.compare(frames, methods="atkinson", palette="c64").methods[1]
    animdither.convert(frames, tmp_path / "a.gif", method="atkinson", palette="c64", exact=True)
    still = np.abs(np.diff(np.array(frames, int), axis=0)).max(axis=3) <= 2
    moved = np.abs(np.diff(read_gif(tmp_path / "a.gif").sampled(12), axis=0)).max(axis=3) > 2
    assert row.jitter == pytest.approx(1000 * moved[still].mean())


@pytest.mark.parametrize(("left", "top"), [(0, 0), (28, 24), (56, 48)])
def test_the_worst_spot_is_found_in_any_frame_and_shown(tmp_path, left, top):
    frames = [flat(level, (64, 56)) for level in (240, 255, 255, 230)]
    shown = [frame.copy() for frame in frames]
    shown[0][:] = 200  # worse on the whole, and milder
    shown[2][top : top + 8, left : left + 8] = 0
    first, *others = map(Image.fromarray, shown)
    first.save(tmp_path / "a.gif", save_all=True, append_images=others, duration=40)
    report = tmp_path / "a.html"
    own, _, row = animdither.compare(
        frames, report, methods="none", against=tmp_path / "a.gif", fps=25
    ).methods
    assert (own.worst, row.worst) == (0, pytest.approx(100, abs=0.01))
    assert (row.worst_time, row.worst_left, row.worst_top) == (0.08, left, top)

    close_up = page_data(report)["rows"][-1]["closeUp"]
    x, y, width, height = close_up["window"]
    assert x <= left <= x + width - 8 and y <= top <= y + height - 8
    for name, pictures in (("source", frames), ("gif", shown)):
        assert np.array_equal(embedded(close_up[name]), pictures[2][y : y + height, x : x + width])


def check_commands(source, **options):
    """Runs each row's command, and scores the files that they write as another tool's."""
    rows = animdither.compare(source, methods="mix,mix/temporal,none,sierra", **options).methods
    files = []
    for row in rows:
        words = [word.strip('"') for word in shlex.split(row.command, posix=os.name != "nt")]
        assert main([*words[1:], "-q"]) == 0
        files.append(words[-1])
    again = animdither.compare(source, methods="mix,mix/temporal,sierra", against=files, **options)
    for own, other in zip(rows, again.methods[4:], strict=True):
        assert (own.bytes, own.jitter, own.error) == (other.bytes, other.jitter, other.error)
        assert (other.seconds, other.command) == (None, None)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"colors": 8, "frames": (3, None), "width": 40, "plays": 2, "temporal": 4},
        {"palette": [(0, 0, 0), (255, 0, 80), (255, 255, 255)], "gamma": 2.2, "serpentine": True},
        {"colors": 8, "fps": 40, "start": 0.1, "matrix": "bayer4"},  # Frames linger over ticks.
        {"palette": "gameboy", "upscale": 3},
    ],
)
def test_each_command_writes_the_file_that_its_row_measured(tmp_path, monkeypatch, options):
    monkeypatch.chdir(tmp_path)
    name = write_video("-it's in.mkv", list(noisy(12)), pixel_format="yuv420p")
    check_commands(name, **options)


@pytest.mark.parametrize(("count", "background"), [(1, None), (3, None), (3, (0, 80, 255))])
def test_commands_for_transparent_pictures(tmp_path, monkeypatch, count, background):
    monkeypatch.chdir(tmp_path)
    names = [f"frame {number}.png" for number in range(count)]
    for name, frame in zip(names, noisy(count), strict=True):
        Image.fromarray(np.dstack([frame, frame[..., 0]])).save(name)
    check_commands(names, colors=8, background=background)


def test_a_dither_option_goes_to_the_rows_that_take_it(clip):
    comparison = animdither.compare(
        clip, methods=["knoll", "jarvis"], matrix="bayer4", serpentine=True, temporal=4
    )
    flags = {row.name: set(re.findall(r" --(\w+)", row.command)) for row in comparison.methods}
    assert flags == {
        "default": set(),
        "knoll": {"method", "exact", "matrix"},
        "jarvis": {"method", "exact", "serpentine"},
        "knoll/temporal": {"method", "exact", "matrix", "temporal"},
    }


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methods": "mix,atkinsen"}, "did you mean 'atkinson'"),
        ({"methods": ","}, "must name a method"),
        ({"methods": 3}, "--methods must be names"),
        ({"methods": "jarvis/temporal"}, "jarvis has no temporal"),
        ({"methods": "none/follow-camera"}, "none has no pattern"),
        ({"methods": "mix/follow-camra"}, "did you mean 'mix/follow-camera'"),
        ({"methods": "jarvis", "temporal": 2}, "--temporal applies to none"),
        ({"methods": "mix", "serpentine": True}, "--serpentine applies to none"),
        ({"method": "mix"}, "--methods A,B"),
        ({"hold": 0}, "--hold cannot apply"),
        ({"widht": 3}, "did you mean 'width'"),
        ({"against": "-"}, "--against must be a file"),
        ({"output": "report.gif"}, r"must end in \.html"),
    ],
)
def test_a_wrong_call(clip, options, message):
    with pytest.raises(OptionError, match=message):
        animdither.compare(clip, **options)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ({"width": 24}, "is 24x16, but the clip is 48x32"),
        ({"end": 0.2}, r"plays for 0\.20 s, but the clip for 0\.48 s"),
        (b"GIF89a\x30\0\x20\0 and no more", "cannot be decoded"),
        (b"a note to myself", "is not a GIF"),
        (b"", "is empty"),
    ],
)
def test_an_unfit_file_to_compare_against_leaves_nothing(clip, monkeypatch, other, message):
    path, scratch = clip.with_name("other.gif"), clip.with_name("scratch")
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    if isinstance(other, bytes):
        path.write_bytes(other)
    else:
        animdither.convert(clip, path, **other)
    with pytest.raises(AnimditherError, match=rf"other\.gif: {message}"):
        animdither.compare(clip, clip.with_name("report.html"), against=path)
    assert set(clip.parent.rglob("*")) == {clip, path, scratch}


def test_no_file_is_replaced_unasked_and_an_input_never(clip):
    page = shutil.copy(clip, clip.with_name("report.html"))
    with pytest.raises(AnimditherError, match="already exists"):
        animdither.compare(clip, page)
    for source, against in ((page, None), (clip, page)):
        with pytest.raises(AnimditherError, match="never replaced"):
            animdither.compare(source, page, against=against, overwrite=True)
    assert page.read_bytes() == clip.read_bytes()


@pytest.mark.parametrize(
    ("frames", "reason"),
    [([scenery()], "single picture"), ([flat(0), flat(90), flat(200)], "no still pixels")],
)
def test_what_cannot_be_measured_is_said(tmp_path, frames, reason):
    comparison = animdither.compare(frames, tmp_path / "report.html", palette="bw")
    assert {(row.jitter, row.flicker) for row in comparison.methods} == {(None, None)}
    assert reason in comparison.finding
    assert reason in comparison.warnings[0]
    assert comparison.warnings[0] in (tmp_path / "report.html").read_text("utf-8")


def test_the_clip_is_decoded_once_and_progress_rises_to_its_total(clip, monkeypatch):
    readings, calls, frames = [], [], Video.frames
    monkeypatch.setattr(
        Video, "frames", lambda self, start: readings.append(self.name) or frames(self, start)
    )
    animdither.compare(clip, methods="mix,jarvis", progress=lambda *call: calls.append(call))
    assert readings.count(str(clip)) == 2  # One is a look for pixel art in the first frames.
    done = [done for done, _ in calls]
    assert done == sorted(done)
    assert len(set(done)) > 10
    assert all(done <= total for done, total in calls)
    assert calls[-1][0] == calls[-1][1]


def test_memory_and_the_page_do_not_grow_with_length(tmp_path, monkeypatch):
    monkeypatch.setattr(visuals, "PREVIEW_BYTES", 200_000)
    peaks, sizes = [], []
    for count in (2, 80, 240):  # The first loads the kernels.
        frames, report = noisy(count, (96, 64)), tmp_path / f"{count}.html"
        tracemalloc.start()
        # With more threads, the peak depends on whether the rows' tables happen to overlap.
        animdither.compare(frames, report, methods="jarvis", palette="bw", threads=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        sizes.append(report.stat().st_size)
    assert peaks[2] - peaks[1] < 1_500_000  # The further frames have 4 MB.
    assert sizes[2] < 1.1 * sizes[1] < 400_000
    assert "The previews are an excerpt" in report.read_text("utf-8")


def test_the_window_shrinks_so_that_noise_in_many_rows_keeps_to_the_weight(tmp_path, rng):
    first, *others = map(Image.fromarray, rng.integers(0, 256, (5, 240, 384), np.uint8))
    first.save(tmp_path / "a.gif", save_all=True, append_images=others, duration=40)
    against = [shutil.copy(tmp_path / "a.gif", tmp_path / f"{n}.gif") for n in range(20)]
    report = tmp_path / "report.html"
    animdither.compare([flat(9, (384, 240))] * 5, report, methods="default", against=against)
    assert len(page_data(report)["previews"]) == 5
    assert report.stat().st_size < 4_000_000


def test_maps_of_noise_give_way_to_previews_and_the_page_says_so(tmp_path, rng):
    # Each pixel jitters at a rate of its own, so neither maps nor previews compress.
    shape = (16, 240, 384)
    noise = rng.integers(0, 256, shape, np.uint8) * (rng.random(shape) < rng.random(shape[1:]))
    first, *others = map(Image.fromarray, noise)
    first.save(tmp_path / "a.gif", save_all=True, append_images=others, duration=40)
    against = [shutil.copy(tmp_path / "a.gif", tmp_path / f"{n}.gif") for n in range(19)]
    report = tmp_path / "report.html"
    animdither.compare([flat(9, (384, 240))] * 16, report, methods="default", against=against)
    data, text = page_data(report), report.read_text("utf-8")
    assert report.stat().st_size < 4_000_000
    assert len(data["previews"]) >= 15
    assert {embedded(row["heat"]).size for row in data["rows"]} == {(192, 120)}
    assert "the mean of 2 by 2 pixels" in text
    x, y, width, height = data["window"]
    assert f"a part of {width} by {height} pixels" in text
    for pictures, shown in zip(data["previews"], noise, strict=False):
        assert np.array_equal(embedded(pictures[-1]).convert("L"), shown[y:, x:][:height, :width])


def test_previews_and_long_commands_give_way_to_the_weight(clip, monkeypatch):
    whole, cut = clip.with_name("whole.html"), clip.with_name("cut.html")
    animdither.compare(clip, whole, methods="none")
    limit = whole.stat().st_size - 20_000
    monkeypatch.setattr("animdither.commands.compare.report.MOST_BYTES", limit)
    monkeypatch.setattr("animdither.commands.compare.report.MOST_COMMAND_BYTES", 50)
    assert clip.name in animdither.compare(clip, cut, methods="none").methods[0].command
    data = page_data(cut)
    assert cut.stat().st_size < limit
    assert 1 < len(data["previews"]) == len(data["times"]) < 12
    assert f"to {len(data['times']) / 25:.2f} s" in cut.read_text("utf-8")
    assert data["rows"][0]["command"] == "animdither INPUT -o default.gif"


def test_previews_leave_a_plain_middle_for_a_dithered_part(tmp_path):
    frame = flat(0, (1200, 16))
    frame[:, -200:] = scenery((200, 16))
    animdither.compare([frame], tmp_path / "report.html", methods="mix", palette="bw")
    assert page_data(tmp_path / "report.html")["window"] == [1200 - 384, 0, 384, 16]


def test_the_finding_names_animdither_and_the_row_stays_default(clip):
    other = animdither.convert(clip, clip.with_name("other.gif"), colors=4).output
    namesake = shutil.copy(other, clip.with_name("animdither"))
    comparison = animdither.compare(clip, methods="default", against=[other, namesake])
    assert {"animdither", "default"} & set(comparison.finding.split()) == {"animdither"}
    assert [row.name for row in comparison.methods] == ["default", "other.gif", str(namesake)]


def test_previews_are_the_decoded_pixels(tmp_path):
    frames = list(noisy(3, (400, 32)))
    animdither.compare(frames, tmp_path / "report.html", methods="jarvis")
    animdither.convert(frames, tmp_path / "a.gif", method="jarvis", exact=True)
    shown = read_gif(tmp_path / "a.gif").pictures
    for number, (source, _, jarvis) in enumerate(page_data(tmp_path / "report.html")["previews"]):
        assert np.array_equal(embedded(source), frames[number][:, 8:392])
        assert np.array_equal(embedded(jarvis), shown[number][:, 8:392])


def test_the_command_writes_a_report_beside_the_input_or_prints_json(clip):
    run = cli("compare", clip, "--methods", "mix,jarvis", "--json")
    assert list(clip.parent.iterdir()) == [clip]
    rows = json.loads(run.stdout)["methods"]
    assert [row.pop("name") for row in rows] == ["default", "mix", "jarvis"]
    assert rows[0].keys() > {"jitter", "flicker", "staleness", "error", "bytes", "seconds"}
    assert rows[2]["seam"] > rows[1]["seam"]
    assert rows[2]["crawl"] is None

    run = cli("compare", clip, "--methods", "mix,jarvis")
    assert (run.returncode, run.stdout) == (0, "")
    share = rows[1]["jitter"] / rows[2]["jitter"]
    assert f"in.html: On this clip mix has {share:.0%} of the jitter of jarvis" in run.stderr
    assert clip.with_suffix(".html").exists()
    heads, *_, jarvis = (line.split() for line in run.stderr.splitlines()[-5:-1])
    cells = dict(zip(heads[:6], jarvis, strict=False))
    assert (float(cells["seam"]), cells["crawl"]) == (pytest.approx(rows[2]["seam"], 0.01), "n/a")
    assert float(jarvis[heads.index("worst")]) == pytest.approx(rows[2]["worst"], 0.01)
    assert " ".join(jarvis[-3:]) == "{worst_time:.2f} s {worst_left},{worst_top}".format(**rows[2])


@pytest.mark.parametrize("call", ["--help", "a.mp4 --methods x", "missing.mp4"])
def test_llvmlite_is_not_imported_before_there_is_work(call):
    command = [sys.executable, "-X", "importtime", "-m", "animdither", "compare", *call.split()]
    imports = subprocess.run(command, capture_output=True, text=True).stderr
    assert "animdither.commands.compare.rows" in imports
    assert "llvmlite" not in imports
