"""A crop in the container, and pixel shapes."""

import struct
import subprocess
from fractions import Fraction

import numpy as np
import pytest
from support import COMMAND, flat, read_gif, write_video


def with_clap(path, *terms):
    """A box is added to the video's entry. The index must be at the file's end."""
    data = bytearray(path.read_bytes())
    index = data.rindex(b"moov")
    heads = [data.index(name, index) - 4 for name in b"moov trak mdia minf stbl stsd".split()]
    heads.append(heads[-1] + 16)
    for head in heads:
        struct.pack_into(">I", data, head, struct.unpack_from(">I", data, head)[0] + 40)
    data[heads[-1] + 86 : heads[-1] + 86] = struct.pack(">I4s8i", 40, b"clap", *terms)
    path.write_bytes(data)
    return path


def with_pixel_crop(path, left, top, right, bottom):
    """The crop takes the room of a title of 22 letters, so that nothing after it moves."""
    data = path.read_bytes()
    start = data.index(b"\x53\x6e\x96" + b"x" * 22)  # the track's name
    video = data.index(b"\xe0", start)
    margins = zip(b"\xcc\xbb\xdd\xaa", (left, top, right, bottom), strict=True)
    crop = b"".join(bytes([0x54, name, 0x81, value]) for name, value in margins)
    length = bytes([data[video + 1] + len(crop)])
    name = b"\x53\x6e\x86" + b"x" * 6
    path.write_bytes(
        data[:start] + name + data[start + 25 : video + 1] + length + crop + data[video + 2 :]
    )
    return path


@pytest.mark.parametrize(
    ("terms", "part"),
    [
        ((16, 1, 12, 1, 0, 1, 0, 1), np.s_[6:18, 8:24]),
        ((42, 2, 10, 1, -7, 2, 5, 1), np.s_[12:22, 2:23]),
        ((64, 1, 12, 1, 0, 1, 0, 1), np.s_[:]),  # larger than the picture
        ((16, 0, 12, 1, 0, 1, 0, 1), np.s_[:]),
    ],
)
def test_a_clean_aperture_comes_before_turning_and_cropping(gif, tmp_path, tiles, terms, part):
    def prepare(stream):
        stream.set_display_rotation(90)

    video = write_video(tmp_path / "in.mov", [tiles], 25, "png", "rgb24", prepare=prepare)
    with_clap(video, *terms)
    assert np.array_equal(gif(video).pictures[0], np.rot90(tiles[part]))
    assert np.array_equal(gif(video, crop="5x6+1+2").pictures[0], np.rot90(tiles[part])[2:8, 1:6])


def test_a_matroska_crop_in_a_file_and_in_a_pipe(gif, tmp_path, tiles):
    def prepare(stream):
        stream.metadata["title"] = "x" * 22

    video = write_video(tmp_path / "in.mkv", [tiles], prepare=prepare, muxer={"write_crc32": "0"})
    with_pixel_crop(video, 1, 2, 3, 8)
    assert np.array_equal(gif(video).pictures[0], tiles[2:-8, 1:-3])
    assert gif(video, width=14).pictures.shape[1:3] == (7, 14)
    subprocess.run([*COMMAND, "-", "-o", tmp_path / "a.gif"], input=video.read_bytes(), check=True)
    assert np.array_equal(read_gif(tmp_path / "a.gif").pictures[0], tiles[2:-8, 1:-3])


def test_what_a_crop_hides_does_not_bleed_into_a_resized_video(gif, tmp_path):
    picture = flat(255, (64, 48))
    picture[8:-8, 8:-8] = 40
    video = write_video(tmp_path / "in.mp4", [picture], 25, "libx264", qp="0")
    shown = gif(with_clap(video, 48, 1, 32, 1, 0, 1, 0, 1), width=24).pictures
    assert shown.shape == (1, 16, 24, 3)
    assert np.abs(shown - 40).max() <= 1


@pytest.mark.parametrize(("shape", "width"), [("2002/1999", 480), ("159/160", 480), ("16/15", 512)])
def test_nearly_square_pixels_are_square(gif, tmp_path, shape, width):
    def prepare(stream):
        stream.codec_context.sample_aspect_ratio = Fraction(shape)

    video = write_video(tmp_path / "in.mp4", [flat(90, (480, 16))], 25, "libx264", prepare=prepare)
    assert gif(video).pictures.shape[1:3] == (16, width)
