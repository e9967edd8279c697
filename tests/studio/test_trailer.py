"""Parts, captions, a logo, tones, a key and each format: as shown, and as the command writes."""

import io
from pathlib import Path

import numpy as np
import pytest
from browser import needs_chromium
from PIL import Image
from studio_client import by_the_command, pictures_in, studio_with
from studio_page import choose, exported, settle, text, words
from support import flat, number_of, numbered, read_gif, scenery, write_video

import animdither
from animdither.formats import BY_SUFFIX
from animdither.read.subtitles import read_subtitles


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("animdither.studio.tasks.BUILT_IN", ["bw"])  # One thumbnail is enough.


@pytest.mark.parametrize("suffix", [each[1:] for each in BY_SUFFIX])
def test_every_format_is_shown_and_written(suffix):
    options = {"suffix": suffix, "plays": "2", "lossy": "9", "for_": "discord"}
    with studio_with(write_video("in.mp4", numbered(55), 25, "libx264")) as studio:
        preview, whole = (studio.ask(task, 2, 54, 9, **options) for task in ("preview", "encode"))
        estimate = studio.ask("estimate", 2, 54, **options)["estimate"]["bytes"]
    for pair in (each for each in preview["all"] if each["kind"] == "pair"):
        assert [number_of(each) for each in pictures_in(pair)] == [pair["number"]] * 2
    file = by_the_command(preview)
    assert (file.name, file.read_bytes()) == (whole["whole"]["name"], whole["whole"]["data"])
    assert file.name == ("in-new.mp4" if suffix == "mp4" else f"in.{suffix}")
    assert ("lossy" in preview["command"]["aside"]) == (suffix != "gif")
    assert 0.5 < estimate / file.stat().st_size < 2


@pytest.mark.parametrize("options", [{}, {"fit": "fill"}, {"width": "60", "speed": "0.5"}])
def test_each_part_is_shown_as_it_comes_out_in_the_whole(options):
    wide = write_video(Path("wide.mkv"), [flat((9 * n, 0, 0), (120, 60)) for n in range(20)])
    tall = write_video(Path("tall.mkv"), [flat((0, 9 * n, 90), (40, 60)) for n in range(20)], 50)
    Image.fromarray(flat((0, 0, 200), (30, 30))).save("title.png")
    with studio_with(wide) as studio:
        for name in ("tall.mkv", "title.png"):
            studio.open({name: Path(name).read_bytes()}, adds=True, keep=[0, 1])
        parts = [
            {"clip": 0, "first": 5, "stop": 9},
            {
                "clip": 1,
                "first": 8,
                "stop": 14,
                "captions": [{"text": "A", "first": 10, "stop": 12}],
            },
            {"clip": 2, "milliseconds": 500, "captions": [{"text": "B", "first": 0, "stop": 1}]},
        ]
        state = {"parts": parts, "options": options | {"quality": "100"}}
        whole = studio.post("tasks/encode", **state)["whole"]
        views = [(0, 5), (0, 8), (1, 9), (1, 10), (1, 11), (1, 12), (2, 0)]
        previews = [studio.post("tasks/preview", **state, current=c, at=at) for c, at in views]
    assert by_the_command(previews[0]).read_bytes() == whole["data"] and tall.exists()
    assert not any(each["excerpt"]["warnings"] for each in previews)
    pictures = read_gif("wide.gif").pictures.astype(int)
    assert len(pictures) == 11
    for preview, number in zip(previews, (0, 3, 5, 6, 7, 8, 10), strict=True):
        _, shown = pictures_in(next(each for each in preview["all"] if each["kind"] == "pair"))
        assert np.abs(shown[..., :3] - pictures[number]).max() < 24
    assert [int(each.max() > 240) for each in pictures] == [0] * 6 + [1, 1, 0, 0, 1]


def test_files_of_any_kind_join_and_what_does_not_suit_them_is_said():
    for name in ("a.apng", "b.webp", "c.gif"):
        animdither.convert(numbered(3), name)
    Image.fromarray(flat(9, (8, 8))).save("title.png")
    with studio_with() as studio:
        files = {
            name: Path(name).read_bytes() for name in ("a.apng", "b.webp", "c.gif", "title.png")
        }
        assert studio.open(files)["opened"]["latest"] == [0, 1, 2, 3]
        studio.open({"a.apng": files["a.apng"]}, adds=True, keep=[0, 1, 2, 3])
        lost = {"clip": 0, "stop": 1, "captions": [{"text": "Hi", "first": 2, "stop": 3}]}
        parts = [{"clip": 3, "milliseconds": 100}, lost, {"clip": 4}]
        options = {"crop": "50x9", "colorspace": "bt709", "plays": "source", "sheet": "2x1"}
        preview = studio.post("tasks/preview", parts=parts, options=options)
    assert preview["command"]["aside"].keys() == options.keys()
    assert [each.split()[:2] for each in preview["excerpt"]["warnings"]] == [
        ["The", "first"],
        ["Two", "files"],
        ["The", "caption"],
    ]


def test_a_captions_text_stays_text():
    texts = ["<b>x</b> & {\\an8}", "00:01.000 --> 00:02.000", "3", "NOTE é\n\nnext", "&amp;"]
    captions = [{"text": each, "first": n, "stop": n + 1} for n, each in enumerate(texts)]
    with studio_with(write_video("in.mkv", [scenery()] * 5)) as studio:
        sent = studio.post("tasks/preview", parts=[{"captions": captions}])["command"]["captions"]
    Path(sent["name"]).write_text(sent["text"], "utf-8")
    cues = read_subtitles(Path(sent["name"])).cues
    assert [(cue.start * 25, cue.text) for cue in cues] == [
        (n, " ".join(each.split())) for n, each in enumerate(texts)
    ]


@needs_chromium
def test_a_trailer_is_put_together_on_the_strip(tab):
    Image.fromarray(flat(255, (8, 8))).save("logo.png")
    Image.fromarray(flat((0, 0, 200), (96, 16))).save("title.png")
    with studio_with(write_video("in.mkv", numbered(20))) as studio:
        tab.open(studio.address)
        settle(tab)
        tab.type("#end", "0.2")
        tab.click("#add-part")
        tab.type("#start", "0.32")
        tab.click("#earlier")
        settle(tab)
        assert words(tab)[1:3] == ["in.mkv#t=0.32,0.4", "in.mkv#t=,0.2"]
        assert list(map(number_of, read_gif(exported(tab)).pictures)) == [8, 9, 0, 1, 2, 3, 4]

        tab.click("#others div:not([hidden])")
        tab.drop("#strip", Path("title.png").resolve())
        tab.wait_for("document.querySelector('#length').textContent.endsWith('a still')")
        tab.type("#end", "0,5")
        tab.click("#parts :nth-child(2)")
        settle(tab)
        tab.click("#add-caption")
        tab.type("#caption-text", "<i>Go")
        tab.press("#captions div", "ArrowLeft", shift=True)
        tab.drag(tab.point("#captions .first"), tab.point("#strip", 2.5 / 20))
        tab.drop(".for-overlay", Path("logo.png").resolve())
        tab.wait_for("document.querySelector('#command-text').textContent.includes('logo')")
        assert settle(tab).endswith(
            "title.png#t=,0.5 --subtitles in-captions.vtt --overlay logo.png"
        )
        [cue] = read_subtitles(tab.download(Path.cwd(), lambda: tab.click("#save-captions"))).cues
        assert (cue.start * 25, cue.end * 25, cue.text) == (4, 6, "<i>Go")
        assert sum(read_gif(exported(tab)).delays) == 78

        tab.drop("#stage", Path("logo.png").resolve())
        tab.wait_for("document.title.startsWith('logo')")
        tab.click("#undo")
        for _ in range(2):
            tab.click("#remove-part")
        assert settle(tab) == "--start 0.32 --end 0.4 --overlay logo.png"
        assert not tab.complaints


@needs_chromium
def test_tones_a_picked_key_and_another_format(tab):
    frame = scenery() // 3
    frame[:, :30] = 0, 255, 0
    with studio_with(write_video("in.mkv", [frame, np.roll(frame, 9, 0)])) as studio:
        tab.open(studio.address)
        settle(tab)
        tab.click("#pick-key")
        tab.drag(tab.point("#crop-area", 0.1, 0.5))
        tab.wait_for("stage.dataset.view === 'wipe'")
        tab.click("#option-tone")
        assert settle(tab) == "--key 00ff00"
        tab.click("[name=palette][value=gameboy]")
        tab.press("#option-contrast", "ArrowRight")
        choose(tab, "#format", "apng")
        assert settle(tab) == "--key 00ff00 --tone auto --contrast 1.05 --palette gameboy"
        assert text(tab, "#export") == "Export APNG"
        alpha = np.asarray(Image.open(io.BytesIO(exported(tab).read_bytes())).convert("RGBA"))[
            ..., 3
        ]
        assert not alpha[:, :30].any() and alpha[:, 30:].all()

        tab.click("[name=view][value=file]")
        tab.wait_for("image.naturalWidth === 96")
        choose(tab, "#format", "avi")
        settle(tab)
        assert tab.value("stage.dataset.view") == "wipe"  # No browser plays it.
        assert not tab.complaints
