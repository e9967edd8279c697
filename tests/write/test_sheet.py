"""Sprite sheets with a JSON file, written and read; and frames that keep their names."""

import io
import json
from fractions import Fraction

import numpy as np
import pytest
from games import PALETTE, game
from PIL import Image
from support import folder_frames, pillow_frames, visible, write_video

import animdither
from animdither.cli import main
from animdither.errors import AnimditherError, OptionError


def cut_by_hand(path):
    """The frames and their milliseconds, as an engine would take them."""
    atlas = json.loads(path.with_suffix(".json").read_text())
    sheet = visible(Image.open(path).convert("RGBA"))
    assert (atlas["meta"]["image"], atlas["meta"]["size"]) == (
        path.name,
        {"w": sheet.shape[1], "h": len(sheet)},
    )
    parts = [frame["frame"] for frame in atlas["frames"]]
    pictures = [sheet[p["y"] : p["y"] + p["h"], p["x"] : p["x"] + p["w"]] for p in parts]
    return np.array(pictures), [frame["duration"] for frame in atlas["frames"]]


@pytest.mark.parametrize(("columns", "size"), [(1, (64, 240)), (3, (192, 96)), (9, (320, 48))])
def test_every_frame_lies_in_its_row(tmp_path, columns, size):
    frames = [*game(4), game(4)[-1]]
    result = animdither.convert(frames, tmp_path / "a.png", as_sheet=columns, fps=30)
    pictures, durations = cut_by_hand(tmp_path / "a.png")
    assert ((result.width, result.height), result.frames) == (size, 5)
    assert np.array_equal(pictures[..., :3], frames)
    assert durations == [33, 34, 33, 33, 34]
    assert np.count_nonzero(pillow_frames(tmp_path / "a.png")[0][..., 3]) == 5 * 64 * 48


@pytest.mark.parametrize(
    "timing",
    [{"fps": 30}, {"fps": "30000/1001"}, {"fps": 12}, {"delays": "100,40,250,60"}],
    ids=str,
)
@pytest.mark.parametrize("has_alpha", [False, True])
def test_it_reads_back_to_the_same_frames_and_times(tmp_path, timing, has_alpha):
    frames = [
        np.dstack([f, 255 * (f[..., :1] > 50 * has_alpha)]).astype(np.uint8) for f in game(31)
    ]
    animdither.convert(frames, tmp_path / "direct.apng", **timing)
    animdither.convert(frames, tmp_path / "a.png", as_sheet=4, **timing)
    animdither.convert(tmp_path / "a.png", tmp_path / "back.apng", sheet=tmp_path / "a.json")
    back, direct = (pillow_frames(tmp_path / name) for name in ("back.apng", "direct.apng"))
    assert np.array_equal(back[0], direct[0])
    assert back[1] == direct[1]


def test_a_given_palette_keeps_its_order(tmp_path):
    animdither.convert(game(4), tmp_path / "a.png", as_sheet=2, palette=PALETTE)
    assert Image.open(tmp_path / "a.png").getpalette() == PALETTE.ravel().tolist()


def test_the_command_and_a_batch_name_both_files(tmp_path):
    clip = write_video(tmp_path / "walk.mkv", game(3))
    assert main([str(clip), "--as-sheet", "2"]) == 0
    assert main(["batch", str(clip), "--as-sheet", "2", "--out-dir", str(tmp_path / "all")]) == 0
    for folder in (tmp_path, tmp_path / "all"):
        assert np.array_equal(cut_by_hand(folder / "walk.png")[0][..., :3], game(3))


def test_a_writer_makes_one(tmp_path):
    with animdither.Writer(tmp_path / "a.png", as_sheet=2) as writer:
        for frame, seconds in zip(game(3), (0.1, Fraction(1, 20), 0.3), strict=True):
            writer.add(frame, seconds)
    assert cut_by_hand(tmp_path / "a.png")[1] == [100, 50, 300]


def test_both_files_appear_or_neither(tmp_path):
    (tmp_path / "a.json").write_text("mine")
    with pytest.raises(AnimditherError, match=r"a\.json: already exists"):
        animdither.convert(game(2), tmp_path / "a.png", as_sheet=2)
    with pytest.raises(AnimditherError, match="6 frames of 4096x3072 in rows of 1 are past"):
        animdither.convert(game(7), tmp_path / "a.png", as_sheet=1, upscale=64, overwrite=True)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.json": "mine"}


def test_the_json_that_is_read_is_never_replaced(tmp_path):
    animdither.convert(game(2), tmp_path / "a.png", as_sheet=2)
    sheet, options = (tmp_path / "a.png").rename(tmp_path / "b.png"), {"as_sheet": 1}
    with pytest.raises(AnimditherError, match=r"a\.json: is the input"):
        animdither.convert(
            sheet, tmp_path / "a.png", sheet=tmp_path / "a.json", overwrite=True, **options
        )


@pytest.mark.parametrize(
    ("output", "options", "message"),
    [
        ("a.gif", {}, "writes one PNG, not GIF"),
        ("a/", {}, "writes one PNG"),
        (io.BytesIO(), {"format": "png"}, "two files"),
        ("a.png", {"max_size": 1000}, "is for one file"),
        ("a.png", {"plays": 2}, "--plays is for"),
        ("a.png", {"as_sheet": 0}, "from 1 to 1024"),
    ],
)
def test_wrong_calls_are_refused(tmp_path, monkeypatch, output, options, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(OptionError, match=message):
        animdither.convert(game(2), output, **{"as_sheet": 2, **options})


@pytest.fixture
def packed(tmp_path, rng):
    """Two frames of 12x10, as TexturePacker stores them: trimmed, and one turned clockwise."""
    frames, sheet = np.zeros((2, 10, 12, 4), np.uint8), Image.new("RGBA", (20, 12))
    atlas = {"frames": {}, "meta": {"image": "/nowhere/else.png", "size": {"w": 20, "h": 12}}}
    for number, (x, y, w, h) in enumerate([(1, 2, 7, 5), (4, 0, 8, 3)]):
        part = np.dstack([PALETTE[rng.integers(0, 8, (h, w))], np.full((h, w), 255, np.uint8)])
        frames[number, y : y + h, x : x + w] = part
        sheet.paste(Image.fromarray(part).rotate(-90 * number, expand=True), (10 * number + 1, 2))
        atlas["frames"][f"walk {number}.png"] = {
            "frame": {"x": 10 * number + 1, "y": 2, "w": w, "h": h},
            "rotated": bool(number),
            "trimmed": True,
            "spriteSourceSize": {"x": x, "y": y, "w": w, "h": h},
            "sourceSize": {"w": 12, "h": 10},
        }
    sheet.save(tmp_path / "walk.png")

    def convert(text=None, encoding="utf-8", **options):
        (tmp_path / "walk.json").write_text(text or json.dumps(atlas, indent=1), encoding)
        output, sheet = tmp_path / "out.apng", str(tmp_path / "walk.json")
        animdither.convert(tmp_path / "walk.png", output, sheet=sheet, overwrite=True, **options)
        return pillow_frames(output)

    return frames, atlas, convert


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_trimmed_and_turned_frames_are_put_back(packed, encoding):
    frames, _, convert = packed
    pictures, durations = convert(encoding=encoding, fps=10)
    assert np.array_equal(pictures, frames)
    assert durations == [100, 100]


def test_frames_with_no_times_play_by_their_names(packed):
    frames, atlas, convert = packed
    first, second = atlas["frames"].values()
    atlas["frames"] = {"walk 10.png": second, "walk 9.png": first}
    assert np.array_equal(convert()[0], frames)
    atlas["frames"] = [second | {"filename": "b"}, first | {"filename": "a"}]
    assert np.array_equal(convert()[0], frames)


def test_its_times_count_unless_delays_are_given(packed):
    frames, atlas, convert = packed
    listed = zip(atlas["frames"].values(), (70, 300), strict=True)
    atlas["frames"] = [frame | {"duration": duration} for frame, duration in listed]
    assert convert()[1] == [70, 300]
    assert convert(delays="50,90")[1] == [50, 90]
    assert np.array_equal(convert(frames="1:")[0], frames[1:])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"frame": {"x": 18, "y": 0, "w": 8, "h": 3}}, "is for a sheet of more, but"),
        ({"frame": {"x": -1, "y": 0, "w": 8, "h": 3}}, 'frame 1: "frame" must have "x" and "y"'),
        ({"frame": [1, 2]}, '"frame" must have'),
        ({"sourceSize": {"w": 16000, "h": 16000}}, "past the limit"),
        ({"sourceSize": {"w": 13, "h": 10}}, "frame 1 is 13x10, but the first frame is 12x10"),
        ({"sourceSize": {"w": float("nan"), "h": True}}, '"sourceSize" must have'),
        ({"duration": 50}, 'frame 0: "duration" must be milliseconds from 1'),
    ],
)
def test_a_wrong_frame_is_named(packed, change, message):
    _, atlas, convert = packed
    atlas["frames"]["walk 1.png"] |= change
    with pytest.raises(AnimditherError, match=message):
        convert()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{\n"frames": [,]}', "line 2: is not JSON"),
        ("[1]", 'lists no "frames"'),
        ('{"frames": [7]}', '"frame" must have'),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
        pytest.param(json.dumps({"frames": [0] * 10_001}), "limit of 10000 frames", id="long"),
    ],
)
def test_a_wrong_file_is_refused(packed, text, message):
    with pytest.raises(AnimditherError, match=message):
        packed[2](text)


def test_the_json_of_another_sheet_is_refused(packed):
    _, atlas, convert = packed
    with pytest.raises(OptionError, match="--sheet-gap needs --sheet COLUMNSxROWS"):
        convert(sheet_gap=1)
    atlas["meta"]["size"]["w"] = 10
    with pytest.raises(AnimditherError, match=r"is for a sheet of 10x12 pixels, but .* has 20x12"):
        convert()


NAMES = ["shot.0998", "shot.0999", "shot.1000", "shot.1003"]


@pytest.fixture
def renders(tmp_path):
    (tmp_path / "in").mkdir()
    for name, frame in zip(NAMES, game(4), strict=True):
        Image.fromarray(frame).save(tmp_path / "in" / f"{name}.bmp")
    return tmp_path / "in"


@pytest.mark.parametrize("command", [animdither.convert, animdither.posterize])
@pytest.mark.parametrize(
    ("options", "part"),
    [
        ({}, np.s_[:]),
        ({"frames": "1:3"}, np.s_[1:3]),
        ({"fps": 10, "start": 0.25}, np.s_[2:]),
        ({"fps": 120, "end": "0.025"}, np.s_[:3]),
    ],
    ids=str,
)
def test_frames_keep_their_names(tmp_path, renders, command, options, part):
    bits = {"bits": 8} if command is animdither.posterize else {}
    command(renders, f"{tmp_path}/out/", keep_names=True, **options, **bits)
    assert sorted(path.stem for path in (tmp_path / "out").iterdir()) == NAMES[part]
    assert np.array_equal(folder_frames(tmp_path / "out")[..., :3], game(4)[part])


def test_listed_frames_keep_theirs(tmp_path, renders):
    listed = sorted(renders.iterdir())[::-1]
    animdither.convert(listed, f"{tmp_path}/out/", keep_names=True, keep_order=True)
    assert np.array_equal(folder_frames(tmp_path / "out")[..., :3], game(4))


def test_no_name_is_taken_unless_all_of_the_part_are_free(tmp_path, renders):
    out = f"{tmp_path}/out/"
    animdither.convert(renders, out, keep_names=True, frames="3:")
    with pytest.raises(AnimditherError, match=r"shot\.1003\.png: already exists"):
        animdither.convert(renders, out, keep_names=True)
    assert len(folder_frames(out)) == 1
    animdither.convert(renders, out, keep_names=True, frames=":3")
    with pytest.raises(AnimditherError, match="is the input"):
        animdither.convert(out, out, keep_names=True, overwrite=True)


def test_names_that_cannot_be_kept_are_refused(tmp_path, renders):
    clip, out = write_video(tmp_path / "in.mkv", game(2)), f"{tmp_path}/out/"
    for source, output, options, message in [
        (clip, out, {}, "needs a picture file for each frame"),
        (game(2), out, {}, "needs a picture file for each frame"),
        (renders, tmp_path / "a.gif", {}, "is for frames in a folder"),
        (renders, tmp_path / "%03d.png", {}, "is a pattern"),
        (renders, out, {"reverse": True}, "exclude each other"),
        (renders, out, {"speed": 2, "fps": 25}, "exclude each other"),
        ([*renders.iterdir()] * 2, out, {}, "would both be written to"),
    ]:
        with pytest.raises(OptionError, match=message):
            animdither.convert(source, output, keep_names=True, **options)
