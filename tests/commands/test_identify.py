import json
import os
import subprocess
import sys
import threading

import numpy as np
import pytest
from PIL import Image
from support import flat, scenery, write_video

from animdither import AnimditherError, Ditherer, Palette, convert
from animdither.cli import main
from animdither.commands.identify import identify
from animdither.commands.identify.codes import was_redrawn
from animdither.commands.identify.loss import fits_its_dictionary
from animdither.commands.identify.model import (
    DIFFUSIONS,
    GROUP,
    MODEL_FILE,
    PATCH,
    grouped,
    patches_of,
)
from animdither.errors import OptionError
from animdither.frames import pack

PICTURE = scenery((256, 192))


def dithered(method, colors=24, **options):
    palette = Palette.fit(PICTURE, colors) if isinstance(colors, int) else Palette.load(colors)
    return palette.colors[Ditherer(palette, method=method, **options)(PICTURE)]


@pytest.mark.parametrize("method", DIFFUSIONS)
@pytest.mark.parametrize(
    "options", [{}, {"gamma": 1, "serpentine": True}, {"colors": "bw"}, {"colors": 64}], ids=str
)
def test_names_the_kernel(method, options):
    found = identify(dithered(method, **options))
    assert (found.method, found.period, found.reason) == (method, None, None)
    assert 0.5 < found.confidence <= 1


@pytest.mark.parametrize("method", [*DIFFUSIONS, "none"])
def test_dither_in_a_corner_of_a_flat_scene(method):
    picture = flat((30, 40, 60), (640, 360))
    picture[-96:, -128:] = PICTURE[:96, :128]
    palette = Palette.fit(picture, 24)
    assert identify(palette.colors[Ditherer(palette, method=method)(picture)]).method == method


def test_patches_share_out_the_spots_in_groups_of_neighbors():
    spots = np.ones((64, 128), bool)
    patches = patches_of(spots, 100)
    assert [patch.shape for patch in patches] == [(2, PATCH)] * (spots.size // PATCH)
    groups = np.hstack([grouped(patch) for patch in patches])
    assert np.unique(groups, axis=1).shape[1] == spots.size
    assert np.ptp(groups.reshape(2, -1, GROUP), axis=2).max() < 8
    assert len(patches_of(spots, 5)) == 5


@pytest.mark.parametrize(
    ("matrix", "period"),
    [("bayer8", (8, 8)), ("bayer4x2", (4, 2)), ("5x3", (5, 3)), ("bluenoise", (64, 64))],
)
def test_ordered_with_its_period(matrix, period):
    found = identify(dithered("mix", "pico-8", matrix=matrix))
    assert (found.method, found.period) == ("ordered", period)


@pytest.mark.parametrize("side", [4, 8, 16])
def test_the_finest_level_of_a_cropped_bayer_matrix(side):
    assert identify(dithered("mix", 8, matrix=f"bayer{side}")[3:, 5:]).period == (side, side)


def test_no_dither(rng):
    sprites = Palette.load("pico-8").colors[rng.integers(16, size=(32, 32))]
    for picture in (dithered("none"), flat(90, (64, 64)), sprites.repeat(4, 0).repeat(4, 1)):
        assert identify(picture).method == "none"


def test_pillows_floyd_steinberg_in_any_mode():
    image = Image.fromarray(PICTURE)
    bits = image.convert("1")
    for source in (bits, np.asarray(bits.convert("L")), image.quantize(palette=image.quantize(16))):
        assert identify(source).method == "floyd-steinberg"


def test_what_cannot_be_judged_is_unknown():
    picture = dithered("jarvis")
    cases = {
        "too small": [
            picture[:63, :63],
            picture[:1, :1],
            picture[:20],
            np.zeros((99, 99, 4), "u1"),
        ],
        "more than 256 colors": [Image.fromarray(picture).resize((200, 150))],
        "another kind": [dithered("stucki", "bw")],
    }
    for reason, sources in cases.items():
        for found in map(identify, sources):
            assert (found.method, found.confidence) == ("unknown", 0)
            assert reason in found.reason


def test_the_limit_is_256_colors():
    picture = flat(np.arange(256)[:, None], (256, 64))
    assert identify(picture).method == "none"
    picture[0, 0] = 1, 2, 3
    assert identify(picture).method == "unknown"


def test_transparent_pixels_do_not_count(rng):
    picture = np.dstack([dithered("atkinson"), np.full(PICTURE.shape[:2], 255, np.uint8)])
    picture[:, :100] = rng.integers(256, size=(192, 100, 4)) * [1, 1, 1, 0]
    assert identify(picture).method == "atkinson"


def test_sees_through_upscaling_and_cropping():
    assert identify(dithered("sierra").repeat(3, 0).repeat(3, 1)[1:, 2:]).method == "sierra"
    assert identify(dithered("jarvis", serpentine=True)[1:]).method == "jarvis"
    assert identify(dithered("mix", matrix="bayer4").repeat(2, 0).repeat(2, 1)).period == (8, 8)


def test_a_faint_hint_of_diffusion_in_an_enlarged_picture_is_not_named(monkeypatch):
    chances = np.array([0.3, 0.1, 0.1, 0.1, 0.1, 0.2, 0.1, 0])
    monkeypatch.setattr("animdither.commands.identify.model.Model.chances", lambda *_: chances)
    assert identify(dithered("mix").repeat(2, 0).repeat(2, 1)).reason == "no method stands out"


def test_command_on_a_gif_that_starts_black(tmp_path, capsys):
    path = str(tmp_path / "old.gif")
    frames = [flat(0, (256, 192)), dithered("atkinson"), dithered("mix", matrix="bayer4")]
    first, *others = map(Image.fromarray, frames)
    first.save(path, save_all=True, append_images=others, duration=100)
    assert main(["identify", path, "--json", "--frames", "0:2"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["method"] == "atkinson" and 0.5 < answer["confidence"] <= 1
    assert main(["identify", path, "--start", "0.2"]) == 0
    assert capsys.readouterr().out.startswith("ordered, period 4x4 (confidence ")
    assert main(["identify", path, "--crop", "16x16+0+0"]) == 0
    assert capsys.readouterr().out.startswith("unknown (too small")


def our_gif(path, frames=(PICTURE,), **options):
    convert(list(frames), path, **options)
    return path


def shown(path, number=0):
    with Image.open(path) as image:
        image.seek(number)
        return np.asarray(image.convert("RGB"))


def is_right_or_blames_loss(found, method):
    return found.method == method or (found.method == "unknown" and "lossy GIF" in found.reason)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("ordered", {}),
        ("ordered", {"quality": 100}),
        ("ordered", {"quality": 10}),
        ("ordered", {"colors": 64}),
        ("ordered", {"method": "knoll"}),
        ("none", {"method": "none"}),
        ("jarvis", {"method": "jarvis"}),
    ],
    ids=str,
)
def test_our_lossy_gif_is_not_taken_for_another_dither(tmp_path, method, options):
    path = our_gif(tmp_path / "lossy.gif", **options)
    for source in (path, shown(path), shown(path)[40:, 50:]):
        assert is_right_or_blames_loss(identify(source), method)


@pytest.mark.parametrize("size", [(128, 96), (256, 192)])
@pytest.mark.parametrize(
    "options",
    [{}, {"quality": 100}, {"effort": "fast"}, {"effort": "max", "quality": 100}, {"colors": 200}],
    ids=str,
)
def test_a_gifs_codes_show_our_loss_without_the_model(tmp_path, rng, monkeypatch, size, options):
    monkeypatch.setattr("animdither.commands.identify.verdict._chance_of_loss", lambda *_: 0)
    picture = scenery(size) + rng.integers(0, 9, (*size[::-1], 3), np.uint8)
    path = our_gif(tmp_path / "lossy.gif", [picture], **options)
    assert was_redrawn(path.read_bytes())
    assert is_right_or_blames_loss(identify(path), "ordered")


def test_loss_counts_if_a_clip_of_few_colors_has_palettes_that_follow_it(tmp_path):
    frames = [PICTURE // 64 + 9, PICTURE]
    convert(write_video(tmp_path / "in.mkv", frames, pixel_format="yuv444p"), tmp_path / "a.gif")
    assert was_redrawn((tmp_path / "a.gif").read_bytes())


@pytest.mark.parametrize("colors", [100, 128, 255])
def test_the_codes_of_a_gif_without_loss_show_none(tmp_path, colors):
    picture = dithered("floyd-steinberg", colors)
    Image.fromarray(picture).save(tmp_path / "pillow.gif")
    Image.fromarray(picture).save(tmp_path / "rows.gif", interlace=False)
    write_video(tmp_path / "ffmpeg.gif", [picture], codec="gif", pixel_format="rgb8")
    for effort in ("fast", "normal", "max"):
        our_gif(tmp_path / f"{effort}.gif", [picture], effort=effort)
    assert not any(was_redrawn(path.read_bytes()) for path in tmp_path.iterdir())


def test_the_codes_of_a_damaged_gif_raise_nothing(tmp_path, rng):
    data = our_gif(tmp_path / "lossy.gif", [PICTURE[:64, :64]]).read_bytes()
    for length in (0, 6, 11, 500, *range(780, 830), len(data) - 1):
        was_redrawn(data[:length])
    for _ in range(300):
        damaged = bytearray(data)
        damaged[rng.choice([10, *range(780, 900)])] = rng.integers(256)
        was_redrawn(bytes(damaged))


def test_a_later_frame_of_a_lossy_gif_alone(tmp_path):
    frames = [np.roll(PICTURE, 9 * number, 1) for number in range(3)]
    path = our_gif(tmp_path / "lossy.gif", frames, colors=256)
    assert is_right_or_blames_loss(identify(shown(path, 2)), "ordered")


def test_a_part_of_a_file_is_lossy_if_its_first_frame_is(tmp_path):
    frames = [shown(our_gif(tmp_path / "lossy.gif", quality=10)), dithered("atkinson")]
    first, second = map(Image.fromarray, frames)
    first.save(tmp_path / "both.gif", save_all=True, append_images=[second], duration=100)
    assert identify(frames[1]).method == "atkinson"
    assert "lossy GIF" in identify(tmp_path / "both.gif", start=0.1).reason
    assert "lossy GIF" in identify(frames, frames="1:2").reason
    assert identify(iter(frames), frames="1:2").method == "atkinson"  # It cannot look back.


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_named_pipe_is_read_once(tmp_path):
    data = our_gif(tmp_path / "lossy.gif").read_bytes()
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[data], daemon=True).start()
    assert is_right_or_blames_loss(identify(pipe, crop="200x150+9+9"), "ordered")


def test_a_broken_frame_before_the_part_does_no_harm(tmp_path):
    (tmp_path / "1.png").write_bytes(b"\x89PNG and no more")
    Image.fromarray(dithered("atkinson")).save(tmp_path / "2.png")
    assert identify(tmp_path, frames="1:2").method == "atkinson"


@pytest.mark.parametrize("method", ["floyd-steinberg", "atkinson", "sierra-lite"])
def test_a_gif_without_loss_is_named(tmp_path, method):
    path = our_gif(tmp_path / "exact.gif", method=method, exact=True)
    for found in (identify(path), identify(path, crop="200x150+9+9")):
        assert found.method == method and found.confidence > 0.8


def test_only_a_lossy_picture_compresses_best_from_its_own_corner(tmp_path):
    lossy = pack(shown(our_gif(tmp_path / "lossy.gif", quality=10)))
    assert fits_its_dictionary(lossy)
    assert not fits_its_dictionary(lossy[:, ::-1])
    assert not fits_its_dictionary(pack(shown(our_gif(tmp_path / "exact.gif", lossy=0))))


def test_bad_input_names_the_file(tmp_path):
    (tmp_path / "broken.png").write_bytes(b"\x89PNG and no more")
    for name in ("broken.png", "missing.gif"):
        with pytest.raises(AnimditherError, match=name):
            identify(tmp_path / name)
    with pytest.raises(OptionError, match="unknown option 'width'"):
        identify(PICTURE, width=100)


@pytest.mark.parametrize("arguments", [["--help"], ["a.gif", "--start", "soon"]])
def test_help_and_wrong_calls_load_no_llvmlite(arguments):
    script = (
        "import sys\nfrom animdither.cli import main\n"
        f"try: main({['identify', *arguments]})\nfinally: print('llvmlite' in sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stdout.split()[-1] == "False"


def test_the_model_is_small():
    assert MODEL_FILE.stat().st_size < 1_000_000
