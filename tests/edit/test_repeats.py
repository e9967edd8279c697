import pytest
from support import flat, write_video

import animdither
from animdither.edit import scale
from animdither.read import rgb


@pytest.mark.parametrize("options", [{}, {"width": 20}, {"undither": True}])
@pytest.mark.usefixtures("threads_at_any_size")
def test_a_repeated_picture_is_converted_once(tmp_path, monkeypatch, options):
    """Two threads that convert one picture would see each other's blanked tags."""

    def as_hdr(stream):
        stream.codec_context.color_trc = 16

    def noting(picture, *others):
        converted.append(picture)
        return swscale(picture, *others)

    frames = [flat(level) for level in (60, 90, 120)]
    video = write_video(tmp_path / "in.mkv", frames, 5, "ffv1", "yuv420p10le", prepare=as_hdr)
    converted, swscale = [], rgb.by_swscale
    for module in (rgb, scale):
        monkeypatch.setattr(module, "by_swscale", noting)
    # A look for pixel art converts a picture once more, while no other thread has it.
    options = {"fps": 50, "threads": 4, "palette": "ega", "pixel_art": "off", **options}
    animdither.convert(video, f"{tmp_path}/a/", **options)
    files = [path.read_bytes() for path in sorted((tmp_path / "a").iterdir())]
    assert [files.count(each) for each in dict.fromkeys(files)] == [10, 10, 10]
    assert len(converted) == len(set(map(id, converted))) >= 3
