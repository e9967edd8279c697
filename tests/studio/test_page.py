"""The whole journey, in a browser."""

import io
import logging
import re
import shlex
import threading

import numpy as np
import pytest
from browser import needs_chromium
from PIL import Image
from studio_client import stall_next_export, studio_with
from studio_page import NAME, settle, text
from support import read_gif, scenery

from animdither.cli import main
from animdither.studio import tasks

pytestmark = needs_chromium


def test_from_a_dropped_file_to_the_export(tab, video, tmp_path):
    (saved := tmp_path / "saved").mkdir()
    with studio_with() as studio:
        tab.open(studio.address)
        tab.wait_for("!welcome.hidden")
        tab.value("""window.sizes = [], new MutationObserver(() => sizes.push(
            `${bytes.textContent} ${certainty.textContent}`)).observe(bytes, {childList: true})""")
        tab.drop("#welcome", video)
        assert settle(tab) == ""
        assert text(tab, "#clip-name") == NAME
        assert re.fullmatch(r"≈ [\d.]+ kB estimate", tab.value("sizes[0]"))
        assert re.fullmatch(r"[\d.]+ kB exact", tab.value("sizes.at(-1)"))
        tab.wait_for("strip.querySelectorAll('canvas[width]').length === 14")

        handle, edge, goal = (tab.point("#first"), *(tab.point("#strip", x) for x in (0, 0.175)))
        tab.drag(handle, {**handle, "x": handle["x"] + goal["x"] - edge["x"]})
        tab.press("#last", "ArrowLeft")
        assert settle(tab) == "--start 0.4 --end 2.36"
        tab.click("#find-loop")
        tab.wait_for("document.querySelector('#length').textContent.startsWith('1.60 s')")

        tab.click("[value=crop]")
        tab.drag(tab.point("#crop-area", 0.1, 0.25), tab.point("#crop-area", 0.6, 0.75))
        assert "--crop 80x48+16+24" in settle(tab)
        tab.drag(tab.point("[data-sides=right]"), tab.point("#crop-area", 0.85))
        tab.press("#crop-box", "ArrowLeft")
        tab.press("#crop-box", "ArrowDown", shift=True)
        assert "--crop 120x49+15+24" in settle(tab)

        tab.click("[name=palette][value=gameboy]")
        tab.type("#option-caption", "<b>it's</b>")
        for _ in ("bluesky", "discord"):
            tab.press("#option-for_", "ArrowDown")
        assert "--for discord --crop 120x49+15+24 --caption <b>it's</b> --palette" in settle(tab)
        assert "% of the 10 MiB that discord takes" in text(tab, "#findings")
        tab.wait_for("[...palettes.querySelectorAll('img')].every(image => image.naturalWidth)")

        exported = tab.download(saved, lambda: tab.click("#export"))
        assert main(shlex.split(text(tab, "#command-text"))[1:]) == 0
        assert exported.read_bytes() == video.with_suffix(".gif").read_bytes()
        assert read_gif(exported).pictures.shape == (40, 49, 120, 3)
        assert not tab.each("b, [onerror]")
        assert not tab.complaints
        assert all(url.startswith(studio.address) for url in tab.requests)


def test_the_wipe_shows_source_and_gif_with_crisp_pixels_and_plays(page):
    page.click("[name=palette][value=bw]")
    page.click("[name=zoom][value='8']")
    settle(page)
    middle = page.point("#stage")
    screen = np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))
    band, x = screen[int(middle["y"]) - 40 : int(middle["y"]) + 40], int(middle["x"])
    source, gif = band[:, x - 200 : x - 20], band[:, x + 20 : x + 200]
    assert len(np.unique(source)) > 20
    assert set(np.unique(gif)) == {0, 255}
    edges = np.flatnonzero(np.diff(gif[..., 0]).any(axis=0))
    assert np.gcd.reduce(np.diff(edges)) == 8

    before = page.value("(window.before = shown.toDataURL(), play.textContent)")
    page.press("#play", "Enter")
    page.wait_for("shown.toDataURL() !== before")
    assert (before, text(page, "#play")) == ("Play", "Pause")


def test_an_error_shows_at_its_control_until_it_is_mended(page):
    page.type("#option-width", "<i>")
    page.wait_for("!error.hidden")
    assert text(page, "#error p") == (
        "“Width” must be a whole number from 1 to 16384, or a share from 0.01% to 10000%, not '<i>'"
    )
    assert page.each("[aria-invalid=true]", "node.id") == ["option-width"]
    assert text(page, "#certainty") == "failed"
    page.type("#option-width", "80")
    assert settle(page) == "--width 80"
    assert page.value("error.hidden")

    # One of the whole outlasts a new frame.
    page.type("#option-crossfade", "30")
    page.wait_for("!error.hidden")
    page.press("#at", "PageUp")
    page.wait_for("stage.dataset.shows === 'excerpt'")
    assert "“Crossfade”" in text(page, "#error p")


def test_typed_times_may_pass_each_other_and_outlast_a_reload(page):
    place = page.point("#magnify")
    page.type("#option-caption", "long " * 30)
    assert "long" in settle(page)
    assert page.point("#magnify") == place
    page.type("#option-caption", " ")
    page.type("#end", "0.4")
    page.click("#magnify")
    page.type("#start", "1.2")
    page.type("#end", "0:02")
    page.type("#option-width", "80")
    assert settle(page) == "--start 1.2 --end 2 --width 80"
    assert page.point("#last")["x"] - page.point("#first")["x"] > 400
    page.open(page.value("location.href"))
    assert settle(page) == "--start 1.2 --end 2 --width 80"
    assert page.each("#option-width", "node.value") == ["80"]


def test_a_sheet_is_opened_over_a_wrong_setting_and_cut(page, tmp_path):
    Image.fromarray(scenery()).save(tmp_path / "walk.png")
    page.type("#option-width", "wide")
    page.drop("#stage", tmp_path / "walk.png")
    page.wait_for("document.querySelector('#clip-facts').textContent.startsWith('96')")
    page.type("#option-width", "48")
    page.click("#cut-sheet")
    page.type(":focus", "4x2")
    assert settle(page) == "--width 48 --sheet 4x2"
    assert "8 frames" in text(page, "#findings")


def test_a_file_past_the_limit_is_never_sent(page, video, monkeypatch):
    monkeypatch.setattr("animdither.studio.uploads.MOST_BYTES", 1000)
    page.choose_files("#file", video)
    page.wait_for("!error.hidden")
    assert text(page, "#error p").startswith(f"{NAME}: is past the limit")
    assert not [url for url in page.requests if "upload" in url]
    assert settle(page) == ""


def test_a_palette_file_is_chosen_and_taken_out(page, tmp_path):
    (tmp_path / "my.hex").write_text("000000\nff8800\n")
    page.choose_files(".for-palette [type=file]", tmp_path / "my.hex")
    page.wait_for("document.querySelector('#command-text').textContent.includes('my.hex')")
    assert settle(page) == "--palette my.hex"
    page.click(".for-palette button")
    assert settle(page) == ""


@pytest.mark.parametrize("way", ["cancel", "change"])
def test_long_work_is_cancelled(page, monkeypatch, way):
    stopped = stall_next_export(monkeypatch, 3, 10)
    page.click("#option-bounce")
    page.wait_for("progress.value === 30")
    if way == "cancel":
        page.press("#export", "Enter")
        assert page.value("[progress.hidden, document.activeElement.id]") == [False, "cancel"]
        page.press(None, "Enter")
        page.wait_for("progress.hidden && !settings.inert")
    else:
        page.click("#option-reverse")
        assert settle(page) == "--reverse --bounce"
    assert stopped.wait(60)


def test_it_says_when_it_is_compiling(page, monkeypatch):
    seen, really_convert = threading.Event(), tasks.convert

    def compiling_first(*arguments, **options):
        logging.getLogger("animdither.compiling").debug("%d %d %f", 1, 4, 0.25)
        seen.wait(60)
        logging.getLogger("animdither.compiling").debug("%d %d %f", 4, 4, 1)
        return really_convert(*arguments, **options)

    monkeypatch.setattr(tasks, "convert", compiling_first)
    page.click("#option-bounce")
    page.wait_for("/Compiling.*25%/.test(busy.textContent)")
    seen.set()
    settle(page)
    assert not text(page, "#busy")


def test_every_control_has_a_name_and_takes_the_focus(page):
    page.each("details:not(#methods)", "node.open = true")
    controls = page.control_names()
    assert len(controls) > 70
    assert all(name.strip() for name in controls)
    reached = set()
    for _ in controls:
        page.press(None, "Tab")
        reached.add(page.value("document.activeElement.id"))
    wanted = page.each("[id^=option-]:not(#option-crop), [role=slider], #export", "node.id")
    assert set(wanted) <= reached


@pytest.mark.parametrize("width", [360, 900])
def test_nothing_sticks_out_of_a_narrow_window(tab, video, width):
    with studio_with(video) as studio:
        tab.open(studio.address, width, "dark")
        settle(tab)
        tab.click("[value=beside]")
        assert tab.point("#source")["x"] < tab.point("#shown")["x"]
        assert tab.value("document.documentElement.scrollWidth") <= width
        assert tab.point("#export")["y"] < 900
