"""What the studio shows is what the command line makes."""

import io
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from games import capture, enlarged, game
from PIL import Image
from studio_client import by_the_command, pictures_in, studio_with
from support import CLIPS, flat, number_of, numbered, read_gif, scenery, write_video

import animdither
from animdither.cli import main
from animdither.dither.methods import METHODS
from animdither.options.declaring import declared_in
from animdither.options.table import Options
from animdither.palette.table import BUILT_IN
from animdither.studio.command import command_words, quoted_for_each_shell

COUNT = 40
UNEVEN = np.cumsum([0, *[3, 9, 4] * 13]).tolist()


def as_folder(frames):
    Path("frames").mkdir()
    for number, frame in enumerate(frames):
        Image.fromarray(frame).save(f"frames/{number}.png")
    return "frames"


def converted(name):
    return lambda frames: animdither.convert(frames, name).output


INPUTS = {
    "h264": lambda f: write_video("in.mp4", f, "30000/1001", "libx264", g="12"),
    "uneven": lambda f: write_video("in.mkv", f, 100, "libx264", stamps=UNEVEN),
    "transport stream": lambda f: write_video("in.ts", f, 25, "libx264"),
    "no stamps": lambda f: write_video("in.h264", f, 25, "libx264"),
    "gif": converted("in.gif"),
    "webp": converted("in.webp"),
    "folder": as_folder,
}


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("kind", INPUTS)
def test_any_input_is_trimmed_to_the_frame(kind):
    with studio_with(INPUTS[kind](numbered(COUNT))) as studio:
        assert len(studio.ask("timeline")["timeline"]["times"]) == COUNT + 1
        for at in (20, 21, 7, 32, 20):  # Some are among the frames that it has kept.
            preview = studio.ask("preview", 7, 33, at)
            pairs = [message for message in preview["all"] if message["kind"] == "pair"]
            assert pairs[0]["number"] == at
            assert len(pairs) > 10
            for pair in pairs:
                assert [number_of(each) for each in pictures_in(pair)] == [pair["number"]] * 2
        stills = [m for m in studio.ask("strip")["all"] if m["kind"] == "still"]
        numbers = [number_of(*pictures_in(still)) for still in stills]
        assert numbers == sorted(set(numbers))
        assert numbers == pytest.approx(np.linspace(1, 38, 14), abs=1.5)
        whole = studio.ask("encode", 7, 33)["whole"]["data"]
    gif = by_the_command(preview)
    assert gif.read_bytes() == whole
    assert list(map(number_of, read_gif(gif).pictures)) == list(range(7, 33))


@pytest.mark.parametrize(
    "options",
    [
        {"caption": '-it\'s $HOME & "more"', "width": "80", "fps": "10", "bounce": True},
        {"for_": "slack-emoji", "crossfade": "0.2", "crop": "90x60+2+1"},
        {"max_size": "9kB", "reverse": True, "speed": "2"},
        {"max_size": "1MB", "quality": "best"},
        {"palette": "000,fff,f80", "matrix": "BlueNoise", "upscale": "2", "temporal": "2"},
    ],
)
def test_the_command_writes_the_same_bytes(options):
    frames = [np.roll(scenery((160, 96)), 2 * number, 1) for number in range(30)]
    with studio_with(write_video("-my clip.mp4", frames, 25, "libx264")) as studio:
        preview, whole = (studio.ask(task, 2, 28, **options) for task in ("preview", "encode"))
    assert by_the_command(preview).read_bytes() == whole["whole"]["data"]
    assert "done" in preview


def test_dropped_frames_and_a_dropped_palette():
    folder = Path(as_folder(numbered(12)))
    files = {path.name: path.read_bytes() for path in sorted(folder.iterdir())}
    shutil.copytree(folder, ".", dirs_exist_ok=True)
    Path("my.hex").write_text("102030\nf0e0d0\n")
    with studio_with() as studio:
        assert studio.open(files)["clip"]["name"] == "0.png and 11 more"
        options = {"palette": studio.upload("my.hex", Path("my.hex").read_bytes()), "fps": "10"}
        preview, whole = (studio.ask(task, 1, **options) for task in ("preview", "encode"))
        error = studio.ask("preview", font=options["palette"])["error"]["text"]
    assert error == "my.hex: is no TrueType or OpenType font, or is damaged"
    gif = by_the_command(preview)
    assert gif.read_bytes() == whole["whole"]["data"]
    assert list(map(number_of, read_gif(gif).pictures)) == list(range(1, 12))


def test_a_sheet_gets_its_own_timeline_and_keeps_its_transparency():
    sheet = np.dstack([scenery(), np.tile(np.arange(24) > 11, (64, 4)) * np.uint8(255)])
    Image.fromarray(sheet).save("walk.png")
    with studio_with("walk.png") as studio:
        assert len(studio.ask("timeline")["timeline"]["times"]) == 2
        timeline = studio.ask("timeline", sheet="4x2", fps="10")["timeline"]
        assert (timeline["size"], timeline["times"][-1]) == ([24, 32], 0.8)
        for picture in pictures_in(studio.ask("preview", sheet="4x2")["pair"]):
            assert np.array_equal(picture[..., 3], sheet[:32, :24, 3])


def test_the_excerpt_is_the_encoders_and_tells_what_it_found(tmp_path):
    video = capture(tmp_path, enlarged(game(30), 4))
    with studio_with(video) as studio:
        _, again = (studio.ask("preview", at=3, quality=each) for each in ("90", "60"))
    file = io.BytesIO()
    animdither.convert(video, file, start=0.12, end=1.12, quality=60)
    assert again["excerpt"]["data"] == file.getvalue()
    assert again["excerpt"]["pixelArt"].startswith("pixel art with cells of 4x4")
    with Image.open(file) as gif:
        gif.seek(gif.n_frames - 1)
        assert np.array_equal(pictures_in(again["pair"])[1], gif.convert("RGBA"))


def test_the_sources_side_follows_the_framing():
    with studio_with(write_video("in.mkv", [scenery()] * 2)) as studio:
        for left, palette in ((0, "bw"), (0, "nes"), (9, "nes"), (0, "bw")):
            pair = studio.ask("preview", crop=f"40x64+{left}+0", palette=palette)["pair"]
            assert np.array_equal(pictures_in(pair)[0][..., :3], scenery()[:, left : left + 40])


def bursts():
    """Still, but for the second half's sudden changes."""
    rng, frames = np.random.default_rng(1), [scenery((240, 160))]
    for number in range(1, 150):
        frames.append(frames[-1].copy())
        if number > 75 and number % 6 == 0:
            top = rng.integers(100)
            frames[-1][top : top + 60] = rng.integers(0, 256, (15, 60, 3)).repeat(4, 0).repeat(4, 1)
    return write_video("bursts.mkv", frames)


@pytest.mark.parametrize(
    ("source", "options"),
    [(bursts, {}), (bursts, {"bounce": True}), (lambda: CLIPS / "dungeon.mp4", {"width": "240"})],
)
def test_the_estimate_is_near(source, options):
    with studio_with(source()) as studio:
        estimate = studio.ask("estimate", **options)["estimate"]["bytes"]
        assert estimate == pytest.approx(studio.ask("encode", **options)["whole"]["bytes"], 0.15)


@pytest.mark.parametrize("longest_surveyed", [120, 1])
def test_a_long_part_is_estimated_from_a_short_sample(monkeypatch, longest_surveyed):
    monkeypatch.setattr("animdither.commands.estimate.LONGEST_SAMPLE", 1)
    monkeypatch.setattr("animdither.commands.estimate.LONGEST_SURVEYED", longest_surveyed)
    frames = [np.roll(scenery(), 3 * number, 1) for number in range(150)]
    with studio_with(write_video("in.mkv", frames)) as studio:
        estimate = studio.ask("estimate", 10)["estimate"]["bytes"]
        assert estimate == pytest.approx(studio.ask("encode", 10)["whole"]["bytes"], 0.15)


@pytest.mark.parametrize("save", [as_folder, lambda frames: write_video("in.mkv", frames)])
def test_it_finds_the_loop_and_the_bars(save):
    inner = [np.roll(scenery(), 3 * number, 1) for number in range(50)]  # It repeats after 32.
    with studio_with(save([np.pad(f, ((16, 16), (0, 0), (0, 0))) for f in inner])) as studio:
        part = studio.ask("find_loop", 5)["part"]
        assert part["first"] >= 5
        assert part["stop"] - part["first"] == 32
        assert studio.ask("find_bars")["crop"]["crop"] == "96x64+0+16"
        assert studio.ask("find_loop", 0, 10).keys() & {"part", "done"} == {"done"}


def test_every_palette_and_method_gets_a_thumbnail_of_the_frame_in_view():
    with studio_with(write_video("in.mkv", [flat(0), flat(128), flat(0)])) as studio:
        palettes, methods = (
            {m["name"]: Image.open(io.BytesIO(m["data"])).convert("L") for m in answer["all"][:-1]}
            for answer in (studio.ask("palettes", at=1), studio.ask("methods", at=1, palette="bw"))
        )
    assert (list(palettes), list(methods)) == (["", *BUILT_IN], list(METHODS))
    assert (palettes[""].getextrema(), palettes["bw"].getextrema()) == ((128, 128), (0, 255))
    assert len(methods["none"].getcolors()) == 1
    assert methods["mix"].tobytes() == palettes["bw"].tobytes() != methods["atkinson"].tobytes()


def test_errors_are_the_command_lines(capsys):
    with studio_with(write_video("in.mkv", [scenery()] * 2)) as studio:
        for name, value in {
            "width": "wide",
            "crop": "999x9",
            "max_size": "20",
        }.items():
            text = studio.ask("encode", **{name: value})["error"]["text"]
            assert main(["in.mkv", f"--{name.replace('_', '-')}", value, "-q"])
            assert capsys.readouterr().err == f"animdither: error: {text}\n"


@pytest.mark.parametrize(
    ("options", "aside"),
    [
        ({"quality": "50", "exact": True}, {"quality"}),
        ({"exact": True, "quality": "50"}, {"exact"}),
        ({"fit": "pad", "scaler": "area", "key_range": "3"}, {"fit", "scaler", "key_range"}),
        (
            {"temporal_mode": "fine", "temporal": "2", "method": "sierra"},
            {"temporal", "temporal_mode"},
        ),
        (
            {"alpha": "keep", "tone": "auto", "overlay_at": "center"},
            {"alpha", "tone", "overlay_at"},
        ),
    ],
)
def test_what_cannot_apply_is_set_aside_and_the_older_of_two_yields(options, aside):
    with studio_with(write_video("in.mkv", [scenery()] * 2)) as studio:
        preview, whole = (studio.ask(task, **options) for task in ("preview", "encode"))
    assert preview["command"]["aside"].keys() == aside
    assert by_the_command(preview).read_bytes() == whole["whole"]["data"]


@pytest.mark.parametrize(
    ("rate", "stamps", "options"),
    [
        (60, None, {"fps": "25"}),
        (60, None, {"fps": "50"}),
        ("60000/1001", None, {"speed": "1.5"}),
        (120, np.cumsum([0, *[1, 1, 1, 1, 9] * 8]).tolist(), {}),
    ],
)
def test_the_last_frame_shown_is_the_last_of_the_file_at_any_rate(rate, stamps, options):
    with studio_with(write_video("in.mkv", numbered(COUNT), rate, stamps=stamps)) as studio:
        for stop in (4, *range(20, 26), COUNT):
            preview, whole = (studio.ask(t, 3, stop, 99, **options) for t in ("preview", "encode"))
            Path("a.gif").write_bytes(whole["whole"]["data"])
            last = number_of(read_gif("a.gif").pictures[-1])
            shown = next(each for each in preview["all"] if each["kind"] == "pair")
            assert preview["command"]["last"] == number_of(pictures_in(shown)[1]) == last
            assert stop - 6 < last < stop


def test_every_option_has_a_control_or_belongs_to_the_timeline():
    with studio_with() as studio:
        controls = json.loads(studio.request("GET", "setup")[1])["controls"]
    others = set(declared_in(Options)) - {control["name"] for control in controls}
    of_other_outputs = {"as_sheet", "keep_names"}
    assert others == {
        "start",
        "end",
        "frames",
        "find_loop",
        "keep_order",
        "overwrite",
        "threads",
        *of_other_outputs,
    }


AWKWARD = [
    "it's",
    'a "b" c',
    "$HOME `id` !x",
    "50%PATH%",
    "a\\'b\\",
    "=ls",
    "a&b",
    "\u2019;x",
    "1,2",
]


@pytest.mark.parametrize(
    ("name", "program"), [("bash or zsh", "bash"), ("bash or zsh", "zsh"), ("fish", "fish")]
)
def test_a_shell_reads_the_words_back(name, program):
    if not shutil.which(program) or sys.platform == "win32":
        pytest.skip(f"{program} is not installed")
    line = quoted_for_each_shell(["printf", "%s\\n", *AWKWARD])[name]
    assert subprocess.check_output([program, "-c", line], text=True).splitlines() == AWKWARD


@pytest.mark.skipif(not shutil.which("pwsh"), reason="PowerShell is not installed")
@pytest.mark.parametrize(
    ("name", "passing"), [("PowerShell", "Standard"), ("Windows PowerShell", "Legacy")]
)
def test_powershell_reads_the_words_back(name, passing):
    """Its legacy way of passing them is that of version 5."""
    plain = ["10MB", "1e3", "007", "0x10", "1.50", "a.mp4#t=1,2", "--caption=-x", "@a", "-", "-o"]
    given = [*AWKWARD, '"a b"', 'a" b', *plain]
    line = quoted_for_each_shell(["printf", "%s\\n", *given])[name]
    script = f"$PSNativeCommandArgumentPassing = '{passing}'; {line}"
    read = subprocess.check_output(["pwsh", "-NoProfile", "-Command", script], encoding="utf-8")
    assert [each.strip() for each in read.splitlines()] == given


def test_the_quoting_for_windows():
    quoted = quoted_for_each_shell(["a.mp4", "my clip.mp4", *AWKWARD[:4], "a&b", "\u2019", "1,2"])
    assert quoted["PowerShell"] == (
        """a.mp4 'my clip.mp4' 'it''s' 'a "b" c' '$HOME `id` !x' '50%PATH%' 'a&b' """
        "'\u2019\u2019' '1,2'"
    )
    assert quoted["cmd"] == (
        r"""a.mp4 "my clip.mp4" it's ^"a \^"b\^" c^" ^"$HOME `id` ^!x^" 50^%PATH^% a^&b """
        "\u2019 1,2"
    )


def test_an_input_never_passes_for_a_command_or_a_flag():
    words = command_words(["list", "-a.png", "-"], "-a.gif", {"caption": "-x", "bounce": None})
    assert words[1:] == ["./list", "./-a.png", "-", "--caption=-x", "--bounce", "-o", "./-a.gif"]


def test_a_piped_clip_is_shown_and_encoded_under_its_own_name(monkeypatch):
    video = write_video(Path("in.mkv"), [np.roll(scenery(), shift, 1) for shift in range(5)])
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(video.read_bytes())))
    with studio_with("-") as studio:
        shown, whole = studio.ask("preview", blend=True), studio.ask("encode", blend=True)["whole"]
    assert shown["excerpt"]["warnings"] == whole["warnings"]
    assert whole["warnings"][0].startswith("standard input: --blend has no effect")
    assert whole["data"] == Path(animdither.convert(video).output).read_bytes()
