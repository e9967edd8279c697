"""The quirks of real files."""

import struct
import subprocess
import zlib
from fractions import Fraction

import av
import numpy as np
import pytest
from PIL import Image, ImageCms
from support import COMMAND, cli, flat, number_of, numbered, scenery, to_linear, write_video

import animdither
from animdither import AnimditherError

BT709_TO_BT2020 = [[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.0880, 0.8956]]
BT709_TO_P3 = [[0.8225, 0.1775, 0], [0.0332, 0.9668, 0], [0.0171, 0.0724, 0.9105]]


def pq(nits):
    power = (nits / 10_000) ** 0.1593017578125
    return ((0.8359375 + 18.8515625 * power) / (1 + 18.6875 * power)) ** 78.84375


def hlg(nits):
    scene = nits / 1000 * (nits @ [0.2627, 0.6780, 0.0593] / 1000) ** (-0.2 / 1.2)
    bright = 0.17883277 * np.log(np.maximum(12 * scene - 0.28466892, 1e-9)) + 0.55991073
    return np.where(scene <= 1 / 12, np.sqrt(3 * scene), bright)


def tagged(path, signal, transfer, primaries):
    """A flat 10-bit video of this R'G'B' signal, from 0 to 1."""
    luma = signal @ [0.2627, 0.6780, 0.0593]
    blue, red = (signal[2] - luma) / 1.8814, (signal[0] - luma) / 1.4746
    frame = av.VideoFrame(32, 32, "yuv420p10le")
    for plane, code in zip(
        frame.planes, (64 + 876 * luma, 512 + 896 * blue, 512 + 896 * red), strict=True
    ):
        plane.update(np.full(plane.buffer_size // 2, round(code), "<u2"))
    with av.open(f"file:{path}", "w") as container:
        stream = container.add_stream("ffv1", 25, width=32, height=32, pix_fmt="yuv420p10le")
        codec = stream.codec_context
        codec.colorspace, codec.color_trc, codec.color_primaries = 9, transfer, primaries
        container.mux([*stream.encode(frame), *stream.encode()])
    return path


@pytest.mark.parametrize(("encode", "transfer"), [(pq, 16), (hlg, 18)])
def test_hdr_keeps_ordinary_colors_and_tells_highlights_apart(gif, tmp_path, encode, transfer):
    def shown(light, **options):
        signal = encode(203 * (BT709_TO_BT2020 @ light))
        return gif(tagged(tmp_path / "in.mkv", signal, transfer, 9), **options).pictures[0, 4, 4]

    for color in [(170, 40, 60), (30, 120, 180), (118, 118, 118)]:
        assert np.abs(shown(to_linear(color)) - color).max() <= 2
        assert np.abs(shown(to_linear(color), width=16) - color).max() <= 2
    white, brighter, peak = (shown(np.full(3, times)).min() for times in (1, 2, 4.9))
    assert 220 < white < brighter < 250 < peak


def test_display_p3_video(gif, tmp_path):
    color = (200, 60, 90)
    signal = 1.055 * (BT709_TO_P3 @ to_linear(color)) ** (1 / 2.4) - 0.055
    assert np.abs(gif(tagged(tmp_path / "in.mkv", signal, 13, 12)).pictures - color).max() <= 2


@pytest.mark.parametrize("layout", ["gray", "gray16le", "yuv422p", "yuv410p", "gbrp10le"])
def test_other_layouts_at_an_odd_size(gif, tmp_path, layout):
    video = write_video(tmp_path / "in.mkv", [flat(60, (33, 17))], 25, "ffv1", layout)
    result = gif(video)
    assert result.pictures.shape == (1, 17, 33, 3)
    assert np.abs(result.pictures - 60).max() <= 2


def test_interlaced_motion_shows_no_comb(gif, tmp_path):
    fields = [flat(0, (128, 48)) for _ in range(12)]
    for number, field in enumerate(fields):
        field[:, 8 * number : 8 * number + 16] = 255
    for top, bottom in zip(fields[::2], fields[1::2], strict=True):
        top[1::2] = bottom[1::2]
    video = write_video(tmp_path / "in.mp4", fields[::2], 25, "libx264", crf="4", x264opts="tff=1")
    result = gif(video, exact=True)
    assert result.delays == [4] * 6
    assert np.abs(np.diff(result.pictures[1:-1], axis=1)).mean() < 2  # 32 with the comb


def test_a_later_resolution_fits_inside_the_first(gif, tmp_path):
    parts = [
        write_video(tmp_path / "part.h264", [flat(level, size)] * 2, 25, "libx264").read_bytes()
        for level, size in ((100, (64, 32)), (200, (96, 96)))
    ]
    (tmp_path / "in.h264").write_bytes(b"".join(parts))
    result = gif(tmp_path / "in.h264")
    expected = flat(0, (64, 32))
    expected[:, 16:48] = 200
    assert sum(result.delays) == 16
    assert np.abs(result.pictures[-1] - expected).max() <= 3


def test_wide_pixels_and_rotation_together(gif, tmp_path):
    def prepare(stream):
        stream.codec_context.sample_aspect_ratio = Fraction(2)
        stream.set_display_rotation(90)

    video = write_video(tmp_path / "in.mp4", [flat(90)], 25, "libx264", prepare=prepare)
    assert gif(video).pictures.shape == (1, 64, 24, 3)


@pytest.mark.parametrize(
    ("name", "stamps", "shown"),
    [
        ("in.mkv", range(500, 508), range(8)),
        ("in.mp4", range(-3, 5), range(3, 8)),  # An edit list hides what precedes 0.
        ("in.mkv", [0, 1, 1, 3, 3, 5, 6, 7], range(8)),
    ],
)
def test_odd_timestamps(gif, tmp_path, name, stamps, shown):
    video = write_video(tmp_path / name, numbered(8), 25, "libx264", stamps=list(stamps), bf="0")
    result = gif(video)
    assert [number_of(picture) for picture in result.pictures] == list(shown)
    assert result.delays == [4] * len(shown)


@pytest.mark.parametrize(
    ("name", "codec"), [("a.mkv", "ffv1"), ("a.ts", "libx264"), ("a.avi", "ffv1")]
)
def test_a_crashed_recording_gives_its_good_part_and_a_warning(tmp_path, rng, name, codec):
    frames = [rng.integers(0, 256, (32, 32, 3), np.uint8) for _ in range(60)]
    video = write_video(tmp_path / name, frames, 25, codec)
    assert not animdither.convert(video).warnings
    # An odd size, since a transport stream that ends between two packets is a whole one.
    video.write_bytes(video.read_bytes()[: video.stat().st_size * 2 // 3 | 1])
    result = animdither.convert(video, overwrite=True)
    assert 25 < result.frames < 50
    assert result.warnings


@pytest.mark.parametrize("name", ["in.mp4", "in.png", "in.webp"])
def test_a_pipe_takes_what_cannot_be_read_front_to_back(tmp_path, rng, name):
    frames, path = rng.integers(0, 256, (30, 64, 64, 3), np.uint8), tmp_path / name
    if name == "in.mp4":
        write_video(path, frames, 25, "libx264", crf="0")  # with its index at the end
    else:
        animdither.convert(frames, path, colors=16)
    run = subprocess.run([*COMMAND, "-", "-o", "-"], input=path.read_bytes(), capture_output=True)
    animdither.convert(path)
    assert run.stdout == (tmp_path / "in.gif").read_bytes()


def test_a_file_behind_standard_input_is_never_replaced(tmp_path):
    animdither.convert(numbered(2), path := tmp_path / "in.gif")
    with path.open("rb") as file:
        assert "is the input" in cli("-", "-o", path, "-y", stdin=file).stderr


def test_delays_that_browsers_stretch_are_stretched(gif, tmp_path):
    images = list(map(Image.fromarray, numbered(3)))
    for path in (tmp_path / "in.gif", tmp_path / "in.webp"):
        images[0].save(path, save_all=True, append_images=images[1:], duration=[10, 20, 10])
        assert gif(path).delays == [10, 2, 10]


@pytest.mark.parametrize(
    ("orientation", "upright"),
    [(2, np.fliplr), (6, lambda a: np.rot90(a, -1)), (5, lambda a: a.swapaxes(0, 1))],
)
@pytest.mark.parametrize("name", ["in.png", "in.jpg", "in.tiff"])
def test_exif_orientation(gif, tmp_path, orientation, upright, name):
    exif, picture = Image.Exif(), scenery((24, 10))
    exif[0x0112] = orientation
    Image.fromarray(picture).save(tmp_path / name, exif=exif)
    assert np.abs(gif(tmp_path / name).pictures[0] - upright(picture)).mean() < 6


def test_a_color_profile_is_applied_and_a_broken_one_warns(gif, tmp_path):
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    swapped = srgb.replace(b"rXYZ", b"....").replace(b"bXYZ", b"rXYZ").replace(b"....", b"bXYZ")
    image, path = Image.new("RGBA", (8, 8), (200, 40, 60, 255)), tmp_path / "in.png"
    for profile, color in ((srgb, (200, 40, 60)), (swapped, (60, 40, 200))):
        image.save(path, icc_profile=profile)
        assert gif(path).colors == {color}
    image.save(path, icc_profile=b"nonsense")
    assert "color profile" in animdither.convert(path).warnings[0]


@pytest.mark.parametrize(
    ("name", "mode", "stored", "color"),
    [
        ("in.png", "I;16", 100 * 257, (100, 100, 100)),
        ("in.tiff", "F", 0.2, (51, 51, 51)),
        ("in.png", "L", 77, (77, 77, 77)),
        ("in.png", "1", 1, (255, 255, 255)),
        ("in.jpg", "CMYK", (0, 255, 255, 0), (255, 0, 0)),
        *[(f"in.{kind}", "RGB", (1, 2, 3), (1, 2, 3)) for kind in ("bmp", "tga", "ppm")],
    ],
)
def test_kinds_of_still(gif, tmp_path, name, mode, stored, color):
    Image.new(mode, (8, 8), stored).save(tmp_path / name)
    assert gif(tmp_path / name).colors == {color}


@pytest.mark.parametrize("side", [9000, 12_000, 60_000])
def test_a_huge_picture_is_refused_by_its_header(tmp_path, side):
    path = tmp_path / "in.png"
    Image.new("1", (1, 1)).save(path)
    data = path.read_bytes()
    header = b"IHDR" + struct.pack(">II", side, side) + data[24:29]
    path.write_bytes(data[:12] + header + zlib.crc32(header).to_bytes(4) + data[33:])
    with pytest.raises(AnimditherError, match=r"in\.png: .*past the limit"):
        animdither.convert(path)


@pytest.mark.parametrize("name", ["in.gif", "in.png", "in.webp", "in.jpg", "in.tiff"])
def test_any_damage_gives_a_result_or_our_error(tmp_path, rng, name):
    images = [Image.fromarray(np.roll(scenery((16, 16)), n, 0)) for n in range(3)]
    animation = {} if name == "in.jpg" else {"save_all": True, "append_images": images[1:]}
    images[0].save(path := tmp_path / name, **animation)
    good = np.frombuffer(path.read_bytes(), np.uint8)
    for _ in range(12):
        data = good[: rng.choice([len(good), rng.integers(20, len(good))])].copy()
        data[rng.integers(0, len(data), 2)] = rng.integers(0, 256, 2)
        path.write_bytes(data.tobytes())
        try:
            animdither.convert(path, tmp_path / "out.gif", overwrite=True, width=16)
        except AnimditherError as error:
            assert name in str(error)
