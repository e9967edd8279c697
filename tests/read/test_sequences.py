"""Frame sequences, in and out."""

import io
import sys
import tracemalloc
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest
from PIL import Image
from support import flat, folder_frames, number_of, numbered, read_gif, scenery, write_video

import animdither
from animdither import AnimditherError, Ditherer, Palette
from animdither.cli import main
from animdither.formats import FRAMES
from animdither.options.table import Options
from animdither.pipeline.editing import open_clip
from animdither.read.origin import find_origin
from animdither.runtime.run import Run


@pytest.fixture
def shots(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = Path("shots [é] 100%")
    folder.mkdir()
    for number, frame in enumerate(numbered(12)[7:], 7):
        name = f"shot{number}.png"
        Image.fromarray(frame).save(folder / (name.upper() if number == 9 else name))
    for litter in ("Thumbs.db", ".DS_Store", "._shot8.png"):
        (folder / litter).write_bytes(b"litter")
    return folder


def files(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.parametrize("form", ["", "/", "/*.png", "/*", "/shot%d.png", "/shot%01d.PNG", None])
def test_every_way_to_name_a_sequence(shots, capsys, form):
    names = sorted(map(str, shots.iterdir())) if form is None else [f"{shots}{form}"]
    assert main([*names, "-o", "out.gif", "--fps", "10", "-q"]) == 0
    result = read_gif("out.gif")
    assert [number_of(picture) for picture in result.pictures] == [7, 8, 9, 10, 11]
    assert result.delays == [10] * 5
    assert capsys.readouterr().err == ""


def test_default_names_and_an_earlier_result_is_no_frame(shots):
    assert animdither.convert(shots / "*.png").output == str(shots / "shot.gif")
    result = animdither.convert(shots)
    assert (result.output, result.frames, result.duration) == (f"{shots}.gif", 5, 0.2)


def test_a_gap_warns(shots):
    (shots / "shot10.png").unlink()
    (warning,) = animdither.convert(shots).warnings
    assert "between SHOT9.PNG and shot11.png" in warning


def test_frames_that_were_picked_are_not_missed(shots):
    first, last = shots / "SHOT9.PNG", shots / "shot11.png"
    assert not animdither.convert([last, first], io.BytesIO(), keep_order=True).warnings
    assert not animdither.convert([first, last, first], io.BytesIO()).warnings


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: Image.new("RGB", (5, 5)).save(path), "shot10.png is 5x5"),
        (lambda path: path.write_bytes(path.read_bytes()[:60]), "shot10.png: cannot be decoded"),
        (lambda path: path.write_bytes(b""), "shot10.png: cannot be decoded"),
    ],
)
def test_a_bad_frame_is_named(shots, spoil, message):
    spoil(shots / "shot10.png")
    with pytest.raises(AnimditherError, match=message):
        animdither.convert(shots, "out/")
    assert not Path("out").exists()
    assert animdither.convert(shots, frames="0:3").frames == 3


@pytest.mark.parametrize("name", ["*.jpg", "a%04d.png", ".."])
def test_nothing_found_is_an_error(shots, name):
    with pytest.raises(AnimditherError, match=r"none matches|no pictures"):
        animdither.convert(shots / name)


def test_input_frames_are_never_replaced(shots):
    before = files(shots)
    for output in ("shot%d.png", "shot11.png"):
        with pytest.raises(AnimditherError, match="is the input"):
            animdither.convert(shots, shots / output, overwrite=True)
    assert files(shots) == before


def test_a_folder_is_made_and_never_cleared(shots):
    result = animdither.convert(shots, "a/b/")
    assert sorted(files("a/b")) == [f"0000{number}.png" for number in range(5)]
    assert (result.frames, result.bytes) == (5, sum(map(len, files("a/b").values())))
    with pytest.raises(AnimditherError, match=r"00000\.png: already exists"):
        animdither.convert(shots, "a/b")
    animdither.convert(shots, "a/b/f_%03d.png", frames="2:4")
    assert sorted(files("a/b"))[4:] == ["00004.png", "f_002.png", "f_003.png"]


@pytest.mark.parametrize(("count", "depth"), [(2, 1), (3, 2), (4, 2), (16, 4), (17, 8), (256, 8)])
def test_the_palette_keeps_its_order_at_the_least_depth(tmp_path, rng, count, depth):
    palette, picture = Palette(rng.integers(0, 256, (count, 3))), scenery((37, 9))
    animdither.convert([picture] * 3, f"{tmp_path}/", palette=palette, exact=True, fps=240)
    assert len(files(tmp_path)) == 3
    for path in tmp_path.iterdir():
        assert path.read_bytes()[24] == depth
        with Image.open(path) as image:
            assert image.getpalette() == palette.colors.ravel().tolist()
            assert np.array_equal(image, Ditherer(palette)(picture))


def test_no_frame_is_dropped_and_fps_fills_every_tick(tmp_path):
    stamps = [0, 2, 4, 500, 990]
    video = write_video(tmp_path / "in.mkv", numbered(5), 1000, stamps=stamps)
    animdither.convert(video, f"{tmp_path}/all/")
    assert list(map(number_of, folder_frames(tmp_path / "all"))) == [0, 1, 2, 3, 4]
    animdither.convert(write_video(video, numbered(3), 10), f"{tmp_path}/more/", fps=20)
    assert list(map(number_of, folder_frames(tmp_path / "more"))) == [0, 0, 1, 1, 2, 2]


@pytest.mark.parametrize("kind", ["in.mp4", "in.mkv", "frames/"])
def test_a_split_job_writes_the_files_of_the_whole(tmp_path, kind):
    frames = [np.roll(scenery((32, 16)), shift, 1) for shift in range(20)]
    source = f"{tmp_path}/{kind}"
    if kind == "frames/":
        animdither.convert(frames, source)
    else:
        write_video(source, frames, "60000/1001", "libx264", g="6")
    options = {"palette": "pico-8", "exact": True, "temporal": 3}
    animdither.convert(source, f"{tmp_path}/whole/", **options)
    for part in ("0:7", "7:12", "12:"):
        animdither.convert(source, f"{tmp_path}/parts/", frames=part, **options)
    assert len(files(tmp_path / "whole")) == 20
    assert files(tmp_path / "parts") == files(tmp_path / "whole")


def test_frames_are_numbered_from_the_start_of_the_source():
    options = Options.parse({"frames": "7:10", "fps": 1000}, FRAMES)
    with Run(1) as run:
        clip = open_clip(numbered(12), options, FRAMES, run)
        assert [frame.number for frame in clip.frames()] == [7, 8, 9]


@pytest.mark.parametrize("output", ["out/", "out.apng", "out.webp"])
def test_memory_does_not_grow_with_the_length(tmp_path, rng, output):
    def peak(count):
        frames = (
            flat(0, (128, 128)) + rng.integers(0, 256, (128, 128, 1), "u1") for _ in range(count)
        )
        tracemalloc.start()
        animdither.convert(frames, f"{tmp_path}/{output}", palette="bw", overwrite=True, threads=1)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    peak(1)
    assert peak(150) - peak(30) < 1_000_000


@pytest.mark.parametrize(
    ("listed", "flags", "shown", "warns"),
    [
        ("7 8 10 8", [], [7, 8, 10, 8], False),
        ("11 7 11", [], [11, 7, 11], False),
        ("10 11 7 8", [], [7, 8, 10, 11], False),  # as a shell gives them
        ("8 7 11 10", [], [7, 8, 10, 11], True),
        ("8 7 11 10", ["--keep-order"], [8, 7, 11, 10], False),
        ("10 11 7 8", ["--keep-order"], [10, 11, 7, 8], False),
    ],
)
def test_the_order_of_listed_files(shots, capsys, listed, flags, shown, warns):
    names = [str(shots / f"shot{number}.png") for number in listed.split()]
    assert main([*names, *flags, "-o", "out.gif"]) == 0
    assert list(map(number_of, read_gif("out.gif").pictures)) == shown
    assert ("--keep-order" in capsys.readouterr().err) == warns


@pytest.mark.parametrize(
    "names", ["B10 B2 a1", "a1 B10 B2", "e10 é10x é2 f1", "run10 run_10 run2", "run_10 run_2 run1"]
)
def test_no_shells_order_is_warned_of(tmp_path, names):
    paths = [tmp_path / f"{name}.png" for name in names.split()]
    for path in paths:
        Image.fromarray(flat(0)).save(path)
    assert "--keep-order" not in str(animdither.convert(paths, tmp_path / "a.gif").warnings)


def test_keep_order_needs_a_list(shots):
    for source in (shots, write_video(shots / "in.mkv", numbered(2))):
        with pytest.raises(AnimditherError, match="--keep-order is for a list"):
            animdither.convert(source, "out.gif", keep_order=True)


def test_frames_are_taken_while_another_thread_is_loading_pillow(monkeypatch):
    monkeypatch.setitem(sys.modules, "PIL.Image", ModuleType("PIL.Image"))
    frames = [flat(0)]
    assert find_origin(frames) is frames
