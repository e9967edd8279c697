import re
import shlex
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from bench.audit import audit, every_frame
from bench.excerpt import Excerpt, read
from benchmark import against_first, bytes_for, worst_clips
from PIL import Image
from support import ROOT, flat, scenery, write_video

SCRIPT = ROOT / "scripts" / "benchmark.py"


def raced(*arguments):
    """The first clip's table and the summary, each as figures by tool and column."""

    def cells(line):
        return [cell.strip() for cell in (line[:40], *re.findall(".{13}", line[40:]))]

    def table(text):
        (_, *columns), *rows = map(cells, text.splitlines())
        return {name: dict(zip(columns, map(float, row), strict=True)) for name, *row in rows}

    command = [sys.executable, SCRIPT, *arguments, "--rounds", "1"]
    tables = subprocess.check_output(command, text=True).strip().split("\n\n")
    return table(tables[0]), table(tables[-1])


def assert_ratios(own, summary, column):
    first = next(iter(own.values()))[column]
    ratios = {name: row[column] / first for name, row in own.items()}
    assert {name: row[column] for name, row in summary.items()} == pytest.approx(ratios, rel=0.02)


@pytest.mark.parametrize(
    ("race", "column"), [("size", "jitter"), ("capture", "crawl"), ("speed", "seconds")]
)
def test_the_summary_gives_each_tools_figures_over_the_first_ones(tmp_path, race, column):
    clip = write_video(tmp_path / "in.mkv", [np.roll(scenery(), n, 1) for n in range(30)])
    own, summary = raced(race, clip)
    assert len({row["bytes"] for row in own.values()}) >= 3
    for each in "bytes", column:
        assert_ratios(own, summary, each)


def test_a_first_run_begins_with_no_kernels_and_the_second_with_those_of_the_first(tmp_path):
    (counter := tmp_path / "counter.py").write_text(
        "import json, os\n"
        "kept = os.listdir(folder := os.environ['NUMBA_CACHE_DIR'])\n"
        "os.mkdir(os.path.join(folder, str(len(kept))))\n"
        "print(json.dumps({'bytes': 1 + len(kept), 'plan_cache': {'hit_rate': 0}}))"
    )
    product = shlex.join([sys.executable, str(counter)])
    own, _ = raced("start", "in.mp4", "--product", product, "--also", f"other={product}")
    assert [row["bytes"] for row in own.values()] == [1, 2, 1, 2]


def test_a_small_clip_is_shrunk_from_a_large_capture_by_another_release_too(tmp_path):
    clip = write_video(tmp_path / "in.mkv", [np.roll(scenery(), n, 1) for n in range(3)])
    also = f"old={shlex.quote(sys.executable)} -m animdither"
    own, summary = raced("shrink", clip, "--also", also)
    assert own["old: animdither max"]["bytes"] == own["animdither max"]["bytes"]
    assert_ratios(own, summary, "seconds")


@pytest.mark.parametrize(
    ("race", "also", "complaint"),
    [("size", "old=animdither", "for timed races"), ("speed", "animdither", "not NAME=COMMAND")],
)
def test_another_release_is_never_ignored(race, also, complaint):
    command = [sys.executable, SCRIPT, race, "--also", also]
    assert complaint in subprocess.run(command, capture_output=True, text=True).stderr


def test_bytes_at_an_equal_score_follow_the_curve_and_stop_at_its_ends():
    curve = [{"quality": 90, "bytes": 400}, {"quality": 70, "bytes": 100}]
    assert [bytes_for(score, curve) for score in (80, 95, 10)] == pytest.approx([200, 400, 100])


@pytest.mark.parametrize(
    ("numbers", "worst", "at"),
    [((0, 2, 4, 6), 0, 0.01), ((1, 3, 5, 7), 0, 0.01), ((0, 2, 4, 0), 100, 0.13)],
)
def test_an_audit_allows_any_choice_of_frames_but_no_stale_one(tmp_path, numbers, worst, at):
    frames = [flat(0, (64, 8)) for _ in range(8)]
    for number, frame in enumerate(frames):
        frame[:, 8 * number : 8 * number + 8] = 255
    first, *others = (Image.fromarray(frames[number]) for number in numbers)
    first.save(tmp_path / "a.gif", save_all=True, append_images=others, duration=40)
    truth = every_frame(write_video(tmp_path / "in.mkv", frames, 50))
    figures = audit(tmp_path / "a.gif", truth, Fraction(25))
    assert (figures["worst"], figures["worst at"]) == pytest.approx((worst, at), abs=0.005)
    assert figures["usual"] == 0


def test_each_figure_has_its_own_worst_clip():
    tables = [
        {"peer": {"bytes": 100, "quality": 60}, "ours": {"bytes": 80, "quality": 70}},
        {"peer": {"bytes": 900, "quality": 90}, "ours": {"bytes": 450, "quality": 88}},
    ]
    assert worst_clips(tables)["ours"] == pytest.approx({"bytes": 0.8, "quality": -2})


def test_a_recording_keeps_the_colors_of_its_truth(tmp_path):
    clip = write_video(tmp_path / "in.mkv", [flat((30, 200, 60), (65, 49))] * 3)
    excerpt = Excerpt(clip, tmp_path, is_recorded=True)
    for given in (np.array(Image.open(excerpt.pngs[1])), read(excerpt.video)[1]):
        assert given.shape == (48, 64, 3)
        assert np.abs(given - np.array([30, 200, 60])).max() <= 2


def test_worst_spots_are_summed_up_as_they_are():
    tables = [{"tool": {"worst": worst, "worst at": 1.5}} for worst in (4, 10)]
    assert against_first(tables) == {"tool": {"worst": 7, "worst of all": 10}}
