"""The page loses no click and no setting, and never says two things at once."""

import asyncio
import threading
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from browser import needs_chromium
from PIL import Image
from studio_client import stall_next_export, studio_with
from studio_page import choose, exported, settle, text, words
from support import flat, number_of, numbered, read_gif, scenery, write_video

from animdither.studio import uploads

pytestmark = needs_chromium


@pytest.fixture
def opened(tab, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("animdither.studio.tasks.BUILT_IN", ())  # Other tests draw the thumbnails.

    @contextmanager
    def opened(frames, rate=25, **window):
        with studio_with(write_video("in.mkv", frames, rate)) as studio:
            tab.open(studio.address, **window)
            settle(tab)
            yield tab

    return opened


def rolling(count):
    return [np.roll(scenery(), 3 * number, 1) for number in range(count)]


def test_a_click_on_export_takes_what_was_just_typed(opened):
    with opened(rolling(10)) as page:
        for field, typed in ("#option-caption", "Hi"), ("#option-width", "48"), ("#end", "0.2"):
            page.type(field, typed, enter=False)
            gif = read_gif(exported(page))
        assert settle(page) == "--end 0.2 --width 48 --caption Hi"
        assert gif.pictures.shape == (5, 32, 48, 3)


def test_a_site_takes_an_older_limit_out_and_a_newer_one_shows_the_conflict(opened):
    with opened(rolling(3)) as page:
        page.type("#option-max_size", "8")
        assert settle(page) == "--max-size 8MB"
        choose(page, "#option-for_", "discord-emoji")
        assert settle(page) == "--for discord-emoji"
        assert not page.value("gauge.classList.contains('over')")
        page.type("#option-max_size", "8")
        settle(page)
        assert page.each("#findings li")[0].startswith("Your limit of 8.00 MB is over the 256 KiB")
        assert page.value("gauge.classList.contains('over')")


def test_a_setting_that_no_longer_applies_is_set_aside_and_comes_back(opened):
    with opened(rolling(3)) as page:
        page.each("details", "node.open = node.id !== 'palettes'")
        page.type("#option-caption", "Hi")
        choose(page, "#option-caption_at", "top")
        page.type("#option-caption", " ")
        page.type("#option-matrix", "bluenoise")
        page.click("[name=method][value=atkinson]")
        assert settle(page) == "--method atkinson"
        assert page.value("error.hidden")
        assert page.each(".aside > label") == ["Caption at", "Matrix"]
        assert "Set aside: “Caption at” needs “Caption” or “Subtitles”" in page.each("#findings li")
        page.type("#option-caption", "Hi")
        assert settle(page) == "--caption Hi --caption-at top --method atkinson"


def test_a_fast_clip_ends_on_the_frame_that_the_page_shows(opened):
    with opened(numbered(30), 60) as page:
        assert page.each("#option-fps", "node.placeholder") == ["30"]
        page.type("#start", "0.05")
        for end in ("0.3", "0.317"):  # after an even and an odd number of frames
            page.type("#end", end)
            settle(page)
            pixels = page.value("[...shown.getContext('2d').getImageData(0, 0, 96, 16).data]")
            assert number_of(np.reshape(pixels, (16, 96, 4))) == 17
            assert text(page, "#length").endswith("frames 3 to 17")
            assert list(map(number_of, read_gif(exported(page)).pictures)) == list(range(3, 18, 2))
        page.press("#last", "ArrowRight")
        settle(page)
        assert text(page, "#length") == "0.30 s, frames 3 to 19"
        page.click("#add-caption")
        assert "frames 3 to 20" in page.each("#captions div", "node.ariaLabel")[0]
        page.type("#end", "0.333")
        settle(page)
        page.click("#add-part")
        settle(page)
        assert words(page)[1:3] == ["in.mkv#t=0.05,0.35", "in.mkv#t=0.35"]


def test_a_limit_has_one_true_state_in_plain_words(opened, monkeypatch):
    with opened(rolling(8)) as page:
        page.type("#option-max_size", "0.02kB")
        page.wait_for("certainty.textContent === 'failed'")
        page.press("#at", "ArrowRight")
        page.wait_for("stage.dataset.shows === 'excerpt'")
        [line] = page.each("#findings li")
        assert (text(page, "#certainty"), page.value("gauge.hidden")) == ("failed", True)
        assert "cannot fit in 20 bytes" in line and "--" not in line

        page.type("#option-max_size", "3kB")
        settle(page)
        height, width = read_gif(exported(page)).pictures.shape[1:3]
        assert f"Chose a size of {width}x{height}" in text(page, "#findings")
        assert "--" not in text(page, "#findings") and width < 96
        assert page.value("findings.scrollHeight <= findings.clientHeight + 1")

        stopped = stall_next_export(monkeypatch, 3, 10)
        page.type("#option-max_size", "1MB")
        page.wait_for("progress.value === 30")
        page.click("#export")
        page.click("#cancel")
        page.wait_for("certainty.textContent === 'not measured'")
        assert stopped.wait(60)


def test_a_slip_crops_nothing_and_every_setting_can_be_undone(opened):
    with opened([np.pad(each, ((16, 16), (0, 0), (0, 0))) for each in rolling(5)]) as page:
        assert page.each("#play", "node.checkVisibility({visibilityProperty: true})") == [True]
        for view in ("file", "crop"):
            page.click(f"[name=view][value={view}]")
            assert page.each("#play", "node.checkVisibility({visibilityProperty: true})") == [False]
        corner = page.point("#crop-area", 0.25, 0.25)
        page.drag(corner, {"x": corner["x"] + 60, "y": corner["y"] + 4})
        assert settle(page) == ""
        page.drag(corner, page.point("#crop-area", 0.5, 0.5), page.point("#crop-area", 0.75, 0.75))
        history = ["", settle(page)]
        assert history[1] == "--crop 48x48+24+24"
        for change in (
            lambda: page.type("#option-crop", "auto"),
            lambda: page.press("#first", "ArrowRight"),
            lambda: page.click("[name=palette][value=bw]"),
        ):
            change()
            history.append(settle(page))
        assert history[-1] == "--start 0.04 --crop auto --palette bw"
        assert "96×64" in text(page, "#findings") and page.value("error.hidden")  # noqa: RUF001
        for before in reversed(history[:-1]):
            page.click("#undo")
            assert settle(page) == before
        for after in history[1:]:
            page.press("#stage", "z", shift=True, control=True)
            assert settle(page) == after


def test_dropped_frames_are_read_as_a_folder_is(opened):
    with opened(rolling(2)) as page:
        litter = [Path(name).resolve() for name in ("Thumbs.db", "1.png.import", "._1.png")]
        for path in litter:
            path.write_text("[remap]")
        frames = {Path(f"{n}.png").resolve(): numbered(12)[n] for n in (1, 2, 10)}
        for path, frame in frames.items():
            Image.fromarray(frame).save(path)
        page.drop("#stage", *litter, *frames)
        page.wait_for("document.title.startsWith('1.png and 2 more')")
        assert list(map(number_of, read_gif(exported(page)).pictures)) == [1, 2, 10]
        assert "a gap in the numbers between 2.png and 10.png" in page.each("#findings li")[0]


def test_the_last_drop_wins(opened, monkeypatch):

    arrived, overtaken, receive = threading.Event(), threading.Event(), uploads.Uploads.receive

    async def slow_if_large(self, name, *others):
        if name == "large.mkv":
            arrived.set()
            await asyncio.to_thread(overtaken.wait, 60)
        return await receive(self, name, *others)

    monkeypatch.setattr(uploads.Uploads, "receive", slow_if_large)
    with opened(rolling(2)) as page:
        page.drop("#stage", write_video(Path("large.mkv").resolve(), rolling(3)))
        assert arrived.wait(60)
        page.drop("#stage", write_video(Path("small.mkv").resolve(), [flat(9)]))
        page.wait_for("document.title.startsWith('small')")
        overtaken.set()
        page.type("#option-width", "16")
        settle(page)
        assert words(page)[1] == "small.mkv"
        assert len([url for url in page.requests if url.endswith("/open")]) == 1

        def export_while_a_file_is_added():
            overtaken.clear()
            page.choose_files("#added-file", Path("large.mkv").resolve())
            page.click("#export")
            overtaken.set()

        assert len(read_gif(page.download(Path.cwd(), export_while_a_file_is_added)).delays) == 4


@pytest.mark.parametrize("frames", [[flat(90)] * 30, [flat(8 * n) for n in range(30)]])
def test_it_says_that_there_is_no_loop(opened, frames):
    with opened(frames) as page:
        page.click("#find-loop")
        page.wait_for("!error.hidden")
        assert text(page, "#error p").startswith("There is no loop")
        assert settle(page) == ""


def test_numbers_are_understood_as_people_type_them(page):
    typed = {"#start": "0,4", "#end": "2s", "#option-pause": "500 ms", "#option-fps": "12,5"}
    for field, value in {**typed, "#option-max_size": "1,5"}.items():
        page.type(field, value)
    assert settle(page) == "--start 0.4 --end 2 --fps 12.5 --max-size 1.5MB --pause 0.5"
    assert page.each(":is(.for-max_size, .for-crossfade, .for-pause) .unit") == ["MB", "s", ""]
    page.type("#start", "soon")
    assert text(page, "#error p").startswith("“soon” is no time")
    sizes = {"1,500kB": "1500kB", "256000": "256000", "2 MiB": "2 MiB", "1,250": "1.250MB"}
    read = f"units => {list(sizes)}.map(each => units.understood('SIZE', each))"
    assert page.value(f"import(location.href + 'units.js').then({read})") == list(sizes.values())


def test_a_reload_keeps_the_view_and_the_way_back(page):
    page.type("#end", "0.4")
    page.press("#wipe", "ArrowLeft")
    for selector in ("#magnify", "[value=beside]", "[name=zoom][value='8']", "#palettes summary"):
        page.click(selector)
    page.press("#stage", "ArrowRight")
    choose(page, "#shell", "PowerShell")
    choose(page, "#format", "webp")
    seen = (
        "[stage.dataset.view, stage.style.cssText.split('; ').map(x => x.replace(';', '')).sort(),"
        " magnify.ariaPressed, kept.offsetWidth, palettes.open, shell.value, format.value,"
        " [...document.querySelectorAll('.segments :checked')].map(each => each.value)]"
    )
    before = settle(page), page.value(seen)
    page.open(page.value("location.href"))
    assert (settle(page), page.value(seen)) == before
    for _ in range(2):
        page.click("#undo")
    assert settle(page) == "" and words(page)[-1].endswith(".gif")


def test_in_a_narrow_window_the_focus_and_export_stay_in_view(opened):
    in_view = """(own => own.top >= 0 && own.top + Math.min(own.height, 30) <= outcome
        .getBoundingClientRect().top)(document.activeElement.getBoundingClientRect())"""
    place = "(({x, y}) => [x, y])(document.querySelector('#export').getBoundingClientRect())"
    with opened(rolling(3), width=400, height=640) as page:
        before = page.value(place)
        choose(page, "#option-for_", "discord-emoji")
        page.type("#option-max_size", "8")
        page.type("#option-key", "magenta")
        settle(page)
        page.press("#open", "Tab")
        while page.value("document.activeElement.id") != "export":
            is_panel = page.value("outcome.contains(document.activeElement)")
            assert is_panel or page.value(in_view), page.value("document.activeElement.outerHTML")
            assert page.value(place) == pytest.approx(before, abs=1)
            page.press(None, "Tab")
