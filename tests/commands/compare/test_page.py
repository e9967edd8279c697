"""The report in Chromium, worked by keyboard."""

import os

import pytest
from browser import needs_chromium
from support import numbered, scenery, write_video

import animdither
from animdither.options.values import size_text

pytestmark = needs_chromium
# Windows allows no angle brackets in a name.
ODD_NAME = "&amp; $title '" if os.name == "nt" else "<!--<script><img src=x> &amp; $title \"'"
# What `support.number_of` reads, from each canvas.
SHOWN_NUMBERS = """[...document.querySelectorAll("canvas")].map(canvas => {
  const copy = new OffscreenCanvas(96, 16).getContext("2d");
  copy.drawImage(canvas, 0, 0);
  const row = copy.getImageData(0, 8, 96, 1).data;
  const gray = [0, 1, 2, 3].reduce((sum, bit) => sum + ((row[32 * bit + 17] > 128) << bit), 0);
  return gray ^ gray >> 1 ^ gray >> 2 ^ gray >> 3;
})"""


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    frames = numbered(12)
    for frame in frames:
        frame[:, 32:] = scenery((64, 16))
    clip = write_video(folder / f"{ODD_NAME}.mkv", frames)
    other = animdither.convert(clip, folder / f"{ODD_NAME}.gif", colors=8).output
    comparison = animdither.compare(clip, folder / "report.html", palette="c64", against=other)
    return folder / "report.html", comparison


@pytest.fixture
def tab(shared_tab, report):
    shared_tab.open(report[0])
    yield shared_tab
    assert shared_tab.complaints == []
    assert len(shared_tab.requests) == 1  # the page itself


def wait_for_frame(tab, number):
    tab.wait_for(f"{SHOWN_NUMBERS}.every(shown => shown === {number})")


def test_the_page_has_the_finding_and_every_row(tab, report):
    comparison = report[1]
    count = len(comparison.methods)
    assert tab.each("h1") == [comparison.finding]
    assert tab.each("#commands code") == [row.command for row in comparison.methods[:-1]]
    tab.wait_for(f"document.querySelectorAll('#charts .point').length === {2 * count}")
    tab.wait_for("[...document.images].every(image => image.naturalWidth === 96)")
    assert len(tab.each("#maps img")) == len(tab.each("canvas")) == count + 1
    assert len(tab.each(".over-time")) == count


@pytest.mark.parametrize("width", [340, 1280])
def test_the_first_screen_explains_itself(tab, report, width):
    tab.open(report[0], width=width)
    tab.wait_for("[...document.images].every(image => image.complete)")
    assert tab.each("#glance .name") == ["source", "animdither", f"{ODD_NAME}.gif"]
    assert tab.each(".lede")[0].startswith("Jitter is")
    bottoms = tab.each(".lede, #glance img, .numbers", "node.getBoundingClientRect().bottom")
    assert max(bottoms) < 800
    assert "default" not in tab.value("document.body.innerText").replace("default.gif", "")

    # In the table too, sizes need no scrolling sideways.
    cells = "tbody td:nth-of-type(2)"
    assert set(tab.each(cells)) == {size_text(row.bytes) for row in report[1].methods}
    assert max(tab.each(cells, "node.getBoundingClientRect().right")) < width - 12


def test_the_marks_span_each_chart(tab):
    tab.wait_for("document.querySelectorAll('#charts .plot').length === 2")
    spans = """["x", "y"].map(axis => {
      const marks = [...node.querySelectorAll(".point path")];
      const places = marks.map(mark => mark.getBoundingClientRect()[axis]);
      const plot = node.querySelector(".plot").getBoundingClientRect();
      return (Math.max(...places) - Math.min(...places)) / (axis == "x" ? plot.width : plot.height);
    })"""
    assert all(0.8 < span < 1 for chart in tab.each("#charts svg", spans) for span in chart)


def test_each_worst_spot_is_enlarged_and_marked(tab, report):
    rows = report[1].methods
    assert tab.each("#spots .name")[-1] == f"{ODD_NAME}.gif"
    marks = """["image", "rect"].map(tag => node.querySelector(tag).getBoundingClientRect())
      .reduce((image, mark) => ["x", "y"].map(axis => (mark[axis] - image[axis]) / 4 + 0.5))"""
    windows = tab.each("#spots svg", "node.viewBox.baseVal.x")
    places = [
        (left + x, y) for left, (x, y) in zip(windows, tab.each("#spots svg", marks), strict=True)
    ]
    expected = [(row.worst_left, row.worst_top) for row in rows for _ in ("source", "GIF")]
    assert [(round(x), round(y)) for x, y in places] == expected


def test_names_stay_text(tab):
    assert tab.each("#title") == [f"{ODD_NAME}.mkv"]
    assert tab.value("document.title").endswith(f"{ODD_NAME}.mkv")
    assert tab.each("h1 .other") == tab.each("tbody .other .name") == [f"{ODD_NAME}.gif"]
    assert tab.each("img[src=x]") == []


def test_the_table_sorts_both_ways(tab, report):
    rows = report[1].methods
    for sign in (1, -1):
        tab.press("#by-bytes", "Enter")
        assert tab.each("tbody .name") == [
            row.name.replace("default", "animdither")
            for row in sorted(rows, key=lambda row: sign * row.bytes)
        ]
        tab.press("#by-seconds", " ")
        assert tab.each("tbody td:last-child")[-1] == "n/a"
        tab.press("#by-bytes", "Enter")


def test_stepping_moves_all_panes_together(tab):
    for control, key, frame in (
        ("#back", "Enter", 11),
        ("#forward", "Enter", 0),
        ("#forward", " ", 1),
        ("#position", "ArrowRight", 2),
    ):
        tab.press(control, key)
        wait_for_frame(tab, frame)
    assert tab.each("#clock") == ["frame 2, 0.08 s"]


def test_it_plays_in_step_until_paused(tab, report):
    assert tab.each("#play") == ["Play"]  # for those who ask for less motion
    tab.open(report[0], motion="no-preference")
    tab.wait_for(f"{SHOWN_NUMBERS}[0] > 2")
    assert len(set(tab.value(SHOWN_NUMBERS))) == 1
    tab.press("#play", "Enter")
    paused = tab.value(SHOWN_NUMBERS)
    tab.value("new Promise(resume => setTimeout(resume, 200))")
    assert (tab.value(SHOWN_NUMBERS), tab.each("#play")) == (paused, ["Play"])


def test_zoom_keeps_pixels_whole_and_panes_pan_together(tab):
    for _ in range(6):
        tab.press("#zoom", "ArrowDown")
    looks = tab.each("canvas", "[node.clientWidth, getComputedStyle(node).imageRendering].join()")
    assert set(looks) == {f"{12 * 96},pixelated"}
    before = tab.each(".view", "node.scrollLeft")[0]
    tab.press(".view", "ArrowRight")
    tab.wait_for(
        "[...document.querySelectorAll('.view')].every((view, _, [first]) =>"
        f" view.scrollLeft > {before} && Math.abs(view.scrollLeft - first.scrollLeft) <= 1)"
    )


def test_a_pane_can_be_hidden(tab):
    tab.press("#choices .diffusion input", " ")
    assert tab.each("#panes [hidden] .name") == ["floyd-steinberg"]


def test_a_command_can_be_copied(tab, report):
    tab.value("navigator.clipboard.writeText = async text => { window.copiedText = text }")
    tab.press("#commands button", "Enter")
    assert tab.value("copiedText") == report[1].methods[0].command


def test_it_fits_a_phone_and_follows_dark_mode(tab, report):
    background = "getComputedStyle(document.body).backgroundColor"
    light = tab.value(background)
    tab.open(report[0], width=340, scheme="dark")
    assert tab.value(background) != light
    assert tab.each("html", "node.scrollWidth - node.clientWidth") == [0]


def test_a_single_picture_gets_a_page_without_jitter(tab, tmp_path):
    animdither.compare([scenery()], tmp_path / "still.html", methods="mix")
    tab.open(tmp_path / "still.html")
    assert tab.each("tbody td:nth-of-type(1)") == ["n/a", "n/a"]
    assert tab.each("#where") == []
    assert tab.each("#play", "node.disabled") == [True]
    tab.wait_for("document.querySelectorAll('#charts .point').length === 2")
