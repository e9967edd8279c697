"""What comes through a pipe gives the same result, and the same warnings, as a file would."""

import io
import logging
import os
import threading
from contextlib import contextmanager, suppress
from types import SimpleNamespace

import av
import numpy as np
import pytest
from av.video.reformatter import Colorspace
from PIL import Image
from support import flat, number_of, numbered, read_gif, to_gif, write_video

import animdither
from animdither.errors import AnimditherError, OptionError
from animdither.read.ending import PipeTally, is_cut_short

pytestmark = pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")


@pytest.fixture
def piped(tmp_path):
    @contextmanager
    def pipe_of(data):
        def send():
            with suppress(BrokenPipeError):
                path.write_bytes(data)

        os.mkfifo(path := tmp_path / "pipe")
        (sender := threading.Thread(target=send, daemon=True)).start()
        yield path
        sender.join()
        path.unlink()

    return pipe_of


def encoded(picture, kind):
    height, width, _ = picture.shape
    if kind == "PAM":
        head = f"P7\nWIDTH {width}\nHEIGHT {height}\nDEPTH 3\nMAXVAL 255\nTUPLTYPE RGB\nENDHDR\n"
        return head.encode() + picture.tobytes()
    if kind == "PPM on one line":
        return f"P6 {width} {height} 255\n".encode() + picture.tobytes()
    Image.fromarray(picture).save(file := io.BytesIO(), kind, lossless=True)
    return file.getvalue()


def joined(kind, count=20):
    return b"".join(encoded(picture, kind) for picture in numbered(count))


STILLS = ["PNG", "JPEG", "BMP", "WEBP", "QOI", "PPM", "PPM on one line", "PAM"]


@pytest.mark.parametrize("kind", STILLS)
@pytest.mark.parametrize("options", [{}, {"colors": 4}, {"max_size": "1MB"}])
def test_stills_one_after_another_all_play_at_the_given_rate(tmp_path, piped, kind, options):
    with piped(joined(kind)) as pipe:
        gif = to_gif(pipe, tmp_path / "out.gif", fps=10, **options)
    assert gif.delays == [10] * 20
    assert [number_of(picture) for picture in gif.pictures] == list(range(20))


@pytest.mark.parametrize("kind", STILLS)
@pytest.mark.parametrize(
    ("options", "numbers"),
    [
        ({}, range(20)),
        ({"fps": 5, "start": 1, "end": 2}, range(5, 10)),
        ({"frames": "3:5"}, [3, 4]),
    ],
)
def test_so_they_do_from_a_file(tmp_path, kind, options, numbers):
    (tmp_path / "stills").write_bytes(joined(kind))
    gif = to_gif(tmp_path / "stills", tmp_path / "out.gif", **options)
    assert gif.delays == [100 // options.get("fps", 25)] * len(numbers)
    assert [number_of(picture) for picture in gif.pictures] == list(numbers)


@pytest.mark.parametrize("kind", ["PNG", "JPEG"])
def test_large_stills_are_told_apart_too(tmp_path, rng, kind):
    pictures = rng.integers(0, 256, (2, 700, 900, 3), np.uint8)
    (tmp_path / "stills").write_bytes(b"".join(encoded(each, kind) for each in pictures))
    assert to_gif(tmp_path / "stills", tmp_path / "out.gif", width=30).delays == [4, 4]


@pytest.mark.parametrize("kind", ["GIF", "TIFF", "AVIF"])
@pytest.mark.parametrize("count", [1, 5])
def test_stills_that_cannot_be_told_apart_get_a_warning(piped, kind, count):
    with piped(joined(kind, count)) as pipe:
        result = animdither.convert(pipe, io.BytesIO())
    assert result.frames == 1
    assert ["only the first was read" in each for each in result.warnings] == [True] * (count > 1)


def test_a_folder_of_pam_files(tmp_path):
    for number, picture in enumerate(numbered(3)):
        (tmp_path / f"{number}.pam").write_bytes(encoded(picture, "PAM"))
    assert np.array_equal(to_gif(tmp_path, tmp_path / "out.gif").pictures, numbered(3))


@pytest.mark.parametrize(
    ("name", "codec", "muxer"),
    [
        ("in.mkv", "ffv1", {}),
        ("in.mkv", "ffv1", {"live": "1"}),
        ("in.webm", "libvpx", {"live": "1", "cluster_size_limit": "200"}),
        ("in.ts", "libx264", {}),
        ("in.y4m", "rawvideo", {}),
        ("in.avi", "ffv1", {}),
        ("in.mp4", "libx264", {"movflags": "faststart"}),
    ],
)
def test_a_pipe_that_is_cut_off_gets_a_warning(tmp_path, piped, name, codec, muxer):
    data = write_video(tmp_path / name, numbered(120), codec=codec, muxer=muxer).read_bytes()
    for sent, is_cut in [(data, False), (data[: len(data) * 3 // 4 + 1], True)]:
        (tmp_path / name).write_bytes(sent)
        with piped(sent) as pipe:
            results = [animdither.convert(each, io.BytesIO()) for each in (pipe, tmp_path / name)]
        assert [bool(each.warnings) for each in results] == [is_cut] * 2
        assert results[0].frames == results[1].frames


def test_an_avi_that_was_written_to_a_pipe_is_whole(tmp_path, piped):
    """Its header cannot state its length."""
    pieces = []
    with av.open(SimpleNamespace(write=pieces.append), "w", "avi") as file:
        stream = file.add_stream("ffv1", 25)
        stream.codec_context.width, stream.codec_context.height = 96, 16
        for picture in numbered(5):
            file.mux(stream.encode(av.VideoFrame.from_ndarray(picture, "rgb24")))
        file.mux(stream.encode())
    (tmp_path / "in.avi").write_bytes(b"".join(pieces))
    with piped(b"".join(pieces)) as pipe:
        for source in (pipe, tmp_path / "in.avi"):
            result = animdither.convert(source, io.BytesIO())
            assert (result.duration, result.warnings) == (0.2, [])


@pytest.mark.parametrize("kind", ["PNG", "BMP", "PPM", "PAM"])
def test_so_does_one_that_ends_inside_a_still(piped, kind):
    with piped(joined(kind)[:-40]) as pipe:
        assert animdither.convert(pipe, io.BytesIO()).warnings


@pytest.mark.parametrize("live", ["0", "1"])
def test_a_tally_judges_as_the_file_does_however_the_bytes_come(tmp_path, rng, live):
    muxer = {"live": live, "cluster_size_limit": "100"}
    data = write_video(tmp_path / "in.mkv", numbered(20), muxer=muxer).read_bytes()
    verdicts = set()
    for size in [len(data), *rng.integers(100, len(data), 200)]:
        tally, cuts = PipeTally(data), sorted({0, size, *rng.integers(0, size, 40)})
        for start, stop in zip(cuts, [*cuts[1:], size], strict=True):
            tally.add(data[start:stop])
        (tmp_path / "cut.mkv").write_bytes(data[:size])
        verdicts.add(verdict := is_cut_short(tmp_path / "cut.mkv", "matroska", 0))
        assert is_cut_short(tally, "matroska", 0) == verdict
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    "head",
    [
        b"YUV4MPEG2 W20000 H20000 F30:1 Ip A1:1 C420\nFRAME\n",
        b"YUV4MPEG2 H20000 W20000 F30:1\nFRAME\n",
        b"P6\n# by hand\n20000 20000\n255\n",
        b"P7\nWIDTH 20000\nHEIGHT 20000\nDEPTH 3\nMAXVAL 255\nENDHDR\n",
        b"qoif" + (20000).to_bytes(4) * 2 + b"\3\0",
        b"\x89PNG\r\n\x1a\n\0\0\0\x0dIHDR" + (20000).to_bytes(4) * 2,
    ],
)
def test_a_picture_past_the_limit_is_named_so(tmp_path, piped, head):
    (tmp_path / "in").write_bytes(head + bytes(5000))
    with piped(head + bytes(5000)) as pipe:
        for source in (tmp_path / "in", pipe):
            with pytest.raises(AnimditherError, match="20000x20000 is past the limit"):
                animdither.convert(source, io.BytesIO())


def test_a_header_that_makes_no_sense_is_not_blamed_on_the_system(tmp_path):
    (tmp_path / "in.y4m").write_bytes(b"YUV4MPEG2 W0 H0 F30:1\nFRAME\n" + bytes(5000))
    with pytest.raises(AnimditherError, match="cannot be decoded"):
        animdither.convert(tmp_path / "in.y4m", io.BytesIO())


GREEN = (30, 200, 60)
MATRICES = {"bt601": Colorspace.ITU601, "bt709": Colorspace.ITU709}


def error_of(path):
    return np.abs(read_gif(path).pictures[0, 0, 0] - GREEN).max()


@pytest.mark.parametrize("size", [(64, 36), (1280, 32)])
@pytest.mark.parametrize("layout", ["yuv420p", "yuv422p"])
@pytest.mark.parametrize("options", [{}, {"width": 32}, {"crop": "16x16+0+0"}])
@pytest.mark.parametrize("name", MATRICES)
def test_colorspace_tells_how_to_read_y4m(tmp_path, size, layout, options, name):
    source, output = tmp_path / "in.y4m", tmp_path / "out.gif"
    write_video(source, [flat(GREEN, size)], 25, "rawvideo", layout, matrix=MATRICES[name])
    for asked in MATRICES:
        result = animdither.convert(source, output, colorspace=asked, overwrite=True, **options)
        assert not result.warnings
        assert error_of(output) <= 2 if asked == name else error_of(output) > 10


def test_a_guess_about_small_y4m_is_named(tmp_path, caplog):
    source = write_video(tmp_path / "in.y4m", [flat(GREEN)], 25, "rawvideo")
    with caplog.at_level(logging.INFO, "animdither"):
        animdither.convert(source, io.BytesIO(), colorspace="bt601")
        assert "--colorspace" not in caplog.text
        animdither.convert(source, io.BytesIO())
    assert "pass --colorspace bt709" in caplog.text


def test_a_videos_own_tags_win_over_colorspace(tmp_path):
    def tag(stream):
        stream.codec_context.colorspace = 1

    source, output = tmp_path / "in.mkv", tmp_path / "out.gif"
    write_video(source, [flat(GREEN)], pixel_format="yuv420p", matrix="ITU709", prepare=tag)
    [warning] = animdither.convert(source, output, colorspace="bt601").warnings
    assert "--colorspace was not used" in warning
    assert error_of(output) <= 2


def test_colorspace_cannot_apply_to_rgb(tmp_path):
    for source in ([flat(GREEN)], write_video(tmp_path / "in.mkv", [flat(GREEN)])):
        with pytest.raises(OptionError, match="--colorspace is for video in YUV"):
            animdither.convert(source, io.BytesIO(), colorspace="bt709")


@pytest.mark.parametrize(("before", "after"), [(0, 0), (4, 0), (0, 16)])
def test_a_transport_stream_is_judged_by_its_own_size_of_packet(tmp_path, before, after):
    plain = write_video(tmp_path / "a.ts", numbered(60), 25, "libx264").read_bytes()
    packets = (plain[at : at + 188] for at in range(0, len(plain), 188))
    data = b"".join(bytes(before) + packet + bytes(after) for packet in packets)
    for packet in 188, 192, 204:
        (cut := tmp_path / "cut.ts").write_bytes(kept := data[: 20 * packet])
        tally = PipeTally(kept)
        tally.add(kept)
        tally.add(b"")
        is_torn = packet != before + 188 + after
        assert is_cut_short(cut, "mpegts", 0) == is_cut_short(tally, "mpegts", 0) == is_torn
