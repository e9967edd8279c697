import numpy as np
import pytest
from browser import evaluate, needs_chromium
from PIL import Image
from support import ffmpeg_frames, folder_frames, pillow_frames, scenery, visible, write_video

import animdither
from animdither import AnimditherError, Palette


def sprites(colors):
    """Black, which a careless encoder takes for nothing, moves over what stays; then all goes."""
    frames = np.zeros((7, 24, 40, 4), np.uint8)
    for number, frame in enumerate(frames[:5]):
        frame[2:22, 12:30, :3], frame[2:22, 12:30, 3] = colors[2:22, 12:30], 255
        frame[5:12, 7 * number : 7 * number + 6] = (0, 0, 0, 255)
    frames[6, 20:, 30:] = (0, 0, 0, 255)
    return frames


@pytest.fixture
def frames(rng):
    return sprites(rng.integers(0, 3, (24, 40, 3)) * 100)


def decodings(path):
    if path.is_dir():
        return [folder_frames(path)]
    readers = {".webp": [pillow_frames], ".mov": [ffmpeg_frames]}
    return [read(path)[0] for read in readers.get(path.suffix, [pillow_frames, ffmpeg_frames])]


@pytest.mark.parametrize("output", ["o.gif", "o.apng", "o.webp", "o.mov", "o/"])
@pytest.mark.parametrize("opens_opaque", [False, True])
def test_it_is_kept_and_nothing_piles_up(tmp_path, frames, output, opens_opaque):
    frames[0, ..., 3] |= 255 * opens_opaque
    animdither.convert(frames, f"{tmp_path}/{output}", upscale=2)
    for pictures in decodings(tmp_path / output):
        assert np.array_equal(pictures, frames.repeat(2, 1).repeat(2, 2))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"quality": 1},
        {"palette": "pico-8"},
        {"colors": 256},
        {"colors": 8, "method": "atkinson"},
        {"colors": 8, "temporal": 2},
    ],
)
def test_loss_never_touches_the_outline(tmp_path, options):
    frames = sprites(scenery((40, 24)) // 2)
    animdither.convert(frames, tmp_path / "o.gif", **options)
    for pictures in decodings(tmp_path / "o.gif"):
        assert np.array_equal(pictures[..., 3], frames[..., 3])


def test_it_may_come_after_pictures_with_no_alpha_channel(tmp_path):
    frames = sprites(scenery((40, 24)))
    mixed = [scenery((40, 24)), *frames]
    with pytest.raises(AnimditherError, match="give every frame one"):
        animdither.convert(iter(mixed), tmp_path / "o.gif")
    for number, picture in enumerate(mixed):
        Image.fromarray(picture).save(tmp_path / f"{number}.png")
    animdither.convert(tmp_path, tmp_path / "o.gif")
    pictures = ffmpeg_frames(tmp_path / "o.gif")[0][1:]
    assert np.array_equal(pictures[..., 3], frames[..., 3])
    assert np.abs(pictures - frames.astype(int)).mean() < 3


@pytest.mark.parametrize("name", ["in.gif", "in.png", "in.webp"])
def test_an_animation_keeps_its_pixels_and_delays(tmp_path, frames, name):
    images, delays = list(map(Image.fromarray, frames)), [20, 30, 500, 20, 70, 20, 1230]
    settings = {"in.gif": {"disposal": 2}, "in.png": {}, "in.webp": {"lossless": True}}[name]
    images[0].save(
        tmp_path / name, save_all=True, append_images=images[1:], duration=delays, **settings
    )
    misnamed = (tmp_path / name).rename(tmp_path / "in.mp4")
    for output in ("o.gif", "o.apng", "o.webp"):
        assert not animdither.convert(misnamed, tmp_path / output, plays="source").warnings
        pictures, durations = pillow_frames(tmp_path / output)
        assert np.array_equal(pictures, frames)
        assert durations == pytest.approx(delays)
    animdither.convert(misnamed, f"{tmp_path}/part/", frames="2:5")
    assert np.array_equal(folder_frames(tmp_path / "part"), frames[2:5])


@pytest.mark.parametrize(
    ("name", "codec", "layout"),
    [("in.webm", "libvpx-vp9", "yuva420p"), ("in.mov", "prores_ks", "yuva444p10le")],
)
def test_alpha_in_video(tmp_path, frames, name, codec, layout):
    video = write_video(tmp_path / name, frames, 25, codec, layout)
    animdither.convert(video, f"{tmp_path}/o/")
    assert np.array_equal(folder_frames(tmp_path / "o")[..., 3], frames[..., 3])


def test_resizing_leaves_no_dark_fringe(tmp_path):
    picture = np.zeros((31, 31, 4), np.uint8)
    picture[8:23, 8:23] = 255
    animdither.convert(picture, tmp_path / "o.png", width=13)
    shown = pillow_frames(tmp_path / "o.png")[0]
    assert set(np.unique(shown)) == {0, 255}
    assert np.array_equal(shown[..., 0], shown[..., 3])


@pytest.mark.parametrize(
    ("output", "background", "color"),
    [
        *[("o.gif", text, (255, 136, 0)) for text in ("ff8800", "#F80", (255, 136, 0))],
        ("o.apng", "white", (255, 255, 255)),
        ("o.gif", "black", (0, 0, 0)),
        ("o.avi", None, (0, 0, 0)),
    ],
)
def test_flattening_equals_pillows(tmp_path, output, background, color):
    picture = np.full((8, 64, 4), (10, 200, 90, 0), np.uint8)
    picture[..., 3] = np.arange(0, 256, 4)
    animdither.convert(picture, tmp_path / output, background=background)
    expected = Image.alpha_composite(Image.new("RGBA", (64, 8), color), Image.fromarray(picture))
    assert np.array_equal(ffmpeg_frames(tmp_path / output)[0][0], expected)


@pytest.mark.parametrize("output", ["o.gif", "o.apng"])
def test_a_full_palette_has_room_only_if_it_repeats_a_color(tmp_path, output):
    picture = np.full((2, 256, 4), 255, np.uint8)
    picture[..., :3], picture[1, :, 3] = np.arange(256)[:, None], 0
    grays = picture[0, :, :3].copy()
    with pytest.raises(AnimditherError, match="--background"):
        animdither.convert(picture, tmp_path / output, palette=Palette(grays))
    grays[255] = picture[0, 255, :3] = 0
    animdither.convert(picture, tmp_path / output, palette=Palette(grays), exact=True)
    assert np.array_equal(pillow_frames(tmp_path / output)[0][0], visible(picture))


@needs_chromium
def test_chromium_shows_the_same(tmp_path, frames):
    for suffix in ("gif", "png", "webp", "mp4"):
        animdither.convert(frames, tmp_path / f"o.{suffix}")
    script = """
        const shown = [];
        for (const kind of ['gif', 'png', 'webp']) {
            const data = await (await fetch('o.' + kind)).arrayBuffer();
            const decoder = new ImageDecoder({data, type: 'image/' + kind});
            for (let frameIndex = 0; frameIndex < 7; frameIndex++) {
                const context = new OffscreenCanvas(40, 24).getContext('2d');
                context.drawImage((await decoder.decode({frameIndex})).image, 0, 0);
                shown.push([...context.getImageData(0, 0, 40, 24).data]);
            }
        }
        const video = Object.assign(document.createElement('video'), {src: 'o.mp4', muted: true});
        await video.play();
        return [shown, video.videoWidth, video.duration];
    """
    shown, width, duration = evaluate(tmp_path, script)
    assert (np.reshape(shown, (3, *frames.shape)) == frames).all()
    assert (width, duration) == (40, pytest.approx(0.28))
