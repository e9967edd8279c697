import subprocess
from fractions import Fraction
from itertools import groupby

import av
import numpy as np
import pytest
from PIL import Image
from support import (
    COMMAND,
    ffmpeg_frames,
    flat,
    folder_frames,
    numbered,
    pillow_frames,
    scenery,
    write_video,
)

import animdither

SOUND_RATE = 48000


@pytest.fixture
def frames():
    """An odd size, with small changes and whole ones."""
    pictures = [scenery((45, 31)) for _ in range(5)]
    for number, picture in enumerate(pictures):
        picture[3 + number : 9 + number, 5 * number + 1 : 5 * number + 4] = 255
    return [*pictures, 255 - pictures[0]]


def film(path, codec, layout="stereo", offset=0, gap=0):
    """Two seconds at 25 fps, with a beep of 1 kHz from 1.0 to 1.2 s."""
    time = np.arange(2 * SOUND_RATE) / SOUND_RATE
    beep = (np.sin(2000 * np.pi * time) * ((time >= 1) & (time < 1.2)) / 2).astype(np.float32)
    with av.open(f"file:{path}", "w") as container:
        video = container.add_stream("libx264", 25, width=96, height=16)
        audio = container.add_stream(codec, SOUND_RATE, layout=layout)
        for number, pixels in enumerate(numbered(50)):
            picture = av.VideoFrame.from_ndarray(pixels, "rgb24")
            picture.pts = number + 25 * offset
            container.mux(video.encode(picture))
            if 5 <= number < 5 + gap:
                continue
            block = np.tile(
                beep[1920 * number :][:1920], (audio.codec_context.layout.nb_channels, 1)
            )
            sound = av.AudioFrame.from_ndarray(block, "fltp", layout)
            sound.sample_rate, sound.time_base = SOUND_RATE, Fraction(1, SOUND_RATE)
            sound.pts = 1920 * number + SOUND_RATE * offset
            container.mux(audio.encode(sound))
        container.mux([*video.encode(), *audio.encode()])
    return path


def heard(path):
    """When the beep starts, its pitch, and how long the sound lasts."""
    with av.open(f"file:{path}") as container:
        resampler = av.AudioResampler("flt", "mono", SOUND_RATE)
        blocks = [b for frame in container.decode(audio=0) for b in resampler.resample(frame)]
    samples = np.concatenate([block.to_ndarray()[0] for block in blocks])
    onset = blocks[0].time + np.argmax(samples > samples.max() / 2) / SOUND_RATE
    pitch = np.abs(np.fft.rfft(samples)).argmax() * SOUND_RATE / len(samples)
    return onset, pitch, len(samples) / SOUND_RATE


@pytest.mark.parametrize("options", [{}, {"palette": "bw"}, {"colors": 3}, {"colors": 256}])
def test_every_lossless_output_has_the_same_pixels(tmp_path, frames, options):
    animdither.convert(frames, f"{tmp_path}/o/", hold=0, **options)
    expected = folder_frames(tmp_path / "o")
    for suffix, readers in {
        "apng": [pillow_frames, ffmpeg_frames],
        "png": [pillow_frames],
        "webp": [pillow_frames],
        "avi": [ffmpeg_frames],
        "mov": [ffmpeg_frames],
    }.items():
        path = tmp_path / f"o.{suffix}"
        result = animdither.convert(frames, path, hold=0, **options)
        assert (result.frames, result.bytes, result.duration) == (6, path.stat().st_size, 0.24)
        for read in readers:
            assert np.array_equal(read(path)[0], expected)


@pytest.mark.parametrize("options", [{}, {"bounce": True, "pause": 0.3}, {"crossfade": 0.2}])
def test_repeats_for_a_rate_change_no_pixel(tmp_path, options):
    frames = [np.roll(scenery((128, 72)), 3 * number, 1) for number in range(12)]
    source = write_video(tmp_path / "in.mp4", frames, 15, "libx264")
    animdither.convert(source, tmp_path / "o.apng", fps=25, plays=1, **options)
    animdither.convert(source, tmp_path / "o.mov", fps=25, **options)
    video = [picture.tobytes() for picture in ffmpeg_frames(tmp_path / "o.mov")[0]]
    animation = [picture.tobytes() for picture in pillow_frames(tmp_path / "o.apng")[0]]
    assert [picture for picture, _ in groupby(video)] == animation


@pytest.mark.parametrize(
    ("rate", "options", "seconds"),
    [
        (1, {"start": 2.79}, 0.21),
        (1, {"start": 0.5, "end": 2.25}, 1.75),
        (1, {"pause": 0.3}, 3.3),
        (10, {"start": 0.08}, 0.22),
        (1, {"end": 2.4, "fps": 2}, 2.5),  # It keeps to a rate that was asked for,
        (25, {"end": 0.11}, 0.12),  # and to one at which a cut hardly moves.
    ],
)
def test_an_avi_lasts_as_long_as_its_summary_says(tmp_path, rate, options, seconds):
    source = write_video(tmp_path / "in.mkv", numbered(3), rate)
    result = animdither.convert(source, tmp_path / "o.avi", **options)
    with av.open(f"file:{tmp_path}/o.avi") as container:
        assert container.duration / 1e6 == result.duration == seconds


@pytest.mark.parametrize("suffix", ["avi", "mov", "mp4"])
@pytest.mark.parametrize("rate", ["60000/1001", "144", "1"])
def test_video_keeps_every_frame_at_its_rate(tmp_path, suffix, rate):
    source = write_video(tmp_path / "in.mkv", [flat(9)] * 12, rate)
    path, rate = tmp_path / f"o.{suffix}", Fraction(rate)
    animdither.convert(source, path)
    assert ffmpeg_frames(path)[1] == pytest.approx([float(n / rate) for n in range(12)], abs=1e-4)
    with av.open(f"file:{path}") as container:
        (stream,) = container.streams
        assert stream.codec_context.pix_fmt == ("yuv420p" if suffix == "mp4" else "pal8")
        assert float(stream.average_rate) == pytest.approx(float(rate), 1e-3)


@pytest.mark.parametrize("suffix", ["avi", "mov", "mp4", "apng"])
def test_uneven_timing_and_a_closing_pause_are_kept(tmp_path, suffix):
    images, delays = list(map(Image.fromarray, numbered(4))), [30, 500, 20, 950]
    images[0].save(tmp_path / "in.gif", save_all=True, append_images=images[1:], duration=delays)
    path = tmp_path / f"o.{suffix}"
    animdither.convert(tmp_path / "in.gif", path)
    assert ffmpeg_frames(path)[1] == pytest.approx([0, 0.03, 0.53, 0.55], abs=0.002)
    assert animdither.convert(path, tmp_path / "back.gif").duration == 1.5


@pytest.mark.parametrize("suffix", ["apng", "webp"])
def test_animations_merge_frames_pass_50_fps_and_count_plays(tmp_path, suffix):
    path = tmp_path / f"o.{suffix}"
    result = animdither.convert([*numbered(3), *[flat(9, (96, 16))] * 57], path, fps=60, plays=3)
    durations = pillow_frames(path)[1]
    assert durations == pytest.approx([1000 / 60] * 3 + [950], abs=0.7)
    assert (result.frames, result.warnings, sum(durations)) == (4, [], pytest.approx(1000))
    with Image.open(path) as image:
        assert image.info["loop"] == 3
    assert "--fps" in animdither.convert(numbered(2), path, fps=120, overwrite=True).warnings[0]


def test_png_is_a_still_unless_the_picture_moves(tmp_path):
    animdither.convert([scenery()] * 3, tmp_path / "o.png", palette="gameboy")
    with Image.open(tmp_path / "o.png") as image:
        assert (image.get_format_mimetype(), len(image.getpalette())) == ("image/png", 12)


def test_a_still_lasts_for_one_temporal_cycle(tmp_path):
    Image.fromarray(flat(128)).save(still := tmp_path / "in.png")
    assert animdither.convert(still, tmp_path / "o.png", palette="bw", temporal=4).frames == 4


def test_mp4_is_padded_tagged_and_the_same_on_any_threads(tmp_path):
    path, color, files = tmp_path / "o.mp4", (200, 40, 60), set()
    for threads in (1, 3):
        result = animdither.convert(
            [flat(color, (33, 17))] * 3, path, threads=threads, overwrite=True
        )
        files.add(path.read_bytes())
    (data,) = files
    assert data.index(b"moov") < data.index(b"mdat")
    with av.open(f"file:{path}") as container:
        frame = next(container.decode(video=0))
    assert (frame.width, frame.height) == (result.width, result.height) == (34, 18)
    assert {frame.colorspace, frame.color_primaries, frame.color_trc, frame.color_range} == {1}
    assert np.abs(frame.to_ndarray(format="rgb24").astype(int) - color).max() <= 3


@pytest.mark.parametrize("suffix", ["avi", "mov", "mp4"])
@pytest.mark.parametrize(
    ("options", "onset", "length"),
    [
        ({}, 1, 2),
        ({"start": 0.6, "end": 1.6}, 0.4, 1),
        ({"frames": "20:40"}, 0.2, 0.8),
        ({"speed": 2.5, "fps": 25}, 0.4, 0.8),
    ],
)
def test_sound_is_trimmed_and_in_step(tmp_path, suffix, options, onset, length):
    animdither.convert(film(tmp_path / "in.mp4", "aac"), tmp_path / f"o.{suffix}", **options)
    assert heard(tmp_path / f"o.{suffix}") == (
        pytest.approx(onset, abs=0.03 if "speed" in options else 0.002),
        pytest.approx(1000, abs=20),
        pytest.approx(length, abs=0.025 if suffix == "mp4" else 0.001),
    )


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("in.ts", {"codec": "aac", "offset": 100}),
        ("in.mkv", {"codec": "pcm_s16le", "gap": 10}),
        ("in.mkv", {"codec": "flac", "layout": "5.1"}),
        ("in.mkv", {"codec": "libopus", "layout": "mono"}),
    ],
)
def test_sound_follows_its_timestamps(tmp_path, name, settings):
    animdither.convert(film(tmp_path / name, **settings), tmp_path / "o.avi")
    assert heard(tmp_path / "o.avi")[::2] == pytest.approx((1, 2), abs=0.003)


def test_a_pause_is_silent(tmp_path):
    animdither.convert(film(tmp_path / "in.mp4", "aac"), tmp_path / "o.avi", end=1.12, pause=1)
    with av.open(f"file:{tmp_path}/o.avi") as container:
        samples = np.hstack([frame.to_ndarray()[0] for frame in container.decode(audio=0)])[::2]
    assert len(samples) == round(2.12 * SOUND_RATE)
    assert samples.nonzero()[0][-1] / SOUND_RATE == pytest.approx(1.12, abs=0.001)


@pytest.mark.parametrize(
    "option", [{"reverse": 1}, {"bounce": 1}, {"crossfade": 1}, {"delays": 50}]
)
def test_sound_that_would_not_fit_is_left_out_with_a_warning(tmp_path, option):
    result = animdither.convert(film(tmp_path / "in.mp4", "aac"), tmp_path / "o.mov", **option)
    assert ["its sound was left out" in warning for warning in result.warnings] == [True]
    with av.open(f"file:{tmp_path}/o.mov") as container:
        assert not container.streams.audio


def test_sound_comes_through_a_pipe(tmp_path):
    data = film(tmp_path / "in.mp4", "aac").read_bytes()
    subprocess.run([*COMMAND, "-", "-q", "-o", tmp_path / "o.mov"], input=data, check=True)
    assert heard(tmp_path / "o.mov")[0] == pytest.approx(1, abs=0.002)


@pytest.mark.parametrize("options", [{"lossy": 0}, {"palette": "pico-8", "exact": True}])
def test_upscale_repeats_the_dithered_pixels(gif, frames, options):
    small = gif([*frames, frames[-1]], **options).pictures
    options.pop("lossy", None)
    large = gif([*frames, frames[-1]], upscale=3, **options).pictures
    assert np.array_equal(large, small.repeat(3, 1).repeat(3, 2))
