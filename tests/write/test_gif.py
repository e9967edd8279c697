import hashlib
from itertools import pairwise

import numpy as np
import pytest
from browser import evaluate, needs_chromium
from PIL import Image
from support import CLIPS, flat, scenery, to_gif, to_linear

import animdither
from animdither import Ditherer, Palette
from animdither.frames import pack
from animdither.runtime.jit import kernel
from animdither.runtime.lanes import least, load_half, load_quad
from animdither.write.gif import dictionary, loss, search
from animdither.write.gif.bands import new_walk


def test_any_size_and_palette_decodes_to_what_was_drawn(gif, rng):
    sizes = [(1, 1), (1, 40), (40, 1), (3, 5), (17, 15), (64, 64), (301, 200)]
    for width, height in sizes:
        for count in (1, 2, 4, 5, 128, 256):
            colors = rng.integers(0, 256, (count, 3), np.uint8)
            frames = colors[rng.integers(0, count, (4, height, width))]
            for number in range(1, 4):
                kept = rng.random((height, width)) < rng.choice([0.1, 0.9, 0.999])
                frames[number][kept] = frames[number - 1][kept]
            assert np.array_equal(gif(frames).sampled(4), frames)


def test_every_length_of_data_ends_on_the_right_code_width(gif, rng):
    row = rng.integers(0, 4, (1, 700, 1), np.uint8).repeat(3, 2) * 80
    for width in [*range(1, 130), *range(270, 310)]:
        assert np.array_equal(gif([row[:, :width]]).pictures[0], row[:, :width])


def test_only_the_changed_rectangle_is_stored(gif, tmp_path):
    second = flat(0, (200, 100))
    second[30:35, 60:67] = 255
    gif([flat(0, (200, 100)), second])
    with Image.open(tmp_path / "out.gif") as image:
        image.seek(1)
        assert image.tile[0][1] == (60, 30, 67, 35)


def test_unchanged_pixels_cost_almost_nothing(gif, rng):
    first = rng.integers(0, 200, (200, 200, 1), np.uint8).repeat(3, 2)
    second = first.copy()
    second[0, 0] = second[-1, -1] = 255
    assert gif([first, second]).size - gif([first]).size < 500


@pytest.mark.parametrize("lossy", [6, 30])
@pytest.mark.parametrize("count", [200, 256])
def test_loss_is_bounded_and_saves_bytes(gif, rng, lossy, count):
    noise = rng.integers(-8, 9, (64, 96, 3))
    frames = [np.roll(scenery() // 6 + 100 + noise, n, 1).astype(np.uint8) for n in range(6)]
    for frame in frames:
        frame[20:30] = frames[0][20:30]
    palette = Palette.fit(frames, colors=count)
    exact, loose = (
        gif(frames, palette=palette, exact=True),
        gif(frames, palette=palette, hold=0, lossy=lossy),
    )
    assert 0 < np.abs(loose.pictures - exact.pictures).max() <= lossy
    assert abs((to_linear(loose.pictures) / to_linear(frames).mean()).mean() - 1) < 0.01
    assert loose.size < exact.size


def test_loss_leaves_a_small_palettes_pattern_alone(gif):
    colors = Palette.load("pico-8").colors
    assert np.array_equal(
        gif([scenery()], palette="pico-8").pictures[0], colors[Ditherer(colors)(scenery())]
    )


def test_quality_trades_bytes_for_picture(gif):
    options = {"source": CLIPS / "dungeon.mp4", "end": 1, "crop": "240x160+200+100"}
    results = [gif(quality=quality, **options) for quality in (1, 25, 50, 80, 90, 100)]
    reference = gif(hold=0, lossy=0, **options).sampled(30, 30)
    errors = [np.abs(result.sampled(30, 30) - reference).mean() for result in results]
    assert all(low.size < high.size for low, high in pairwise(results))
    assert errors == sorted(errors, reverse=True)


@kernel
def best_node(rows, aim, shown, chosen, most_gaps):
    goal = loss.Goal(load_quad(aim, 0), shown, chosen, most_gaps, np.float32(0), loss.METRIC)
    ranks = loss.ranks_in_row(rows, 0, load_half(rows, dictionary.NODE), goal)
    return least(ranks) & dictionary.NODE_MASK


def test_the_vector_search_equals_a_plain_one(rng):
    for _ in range(200):
        colors = rng.integers(100, 140, (8, 3), np.uint8)  # The last is on the canvas.
        rows = loss.loss_for(pack(colors[:7]), loss.Compression(30, 30, 0, "normal")).neighbors
        aim, most_gap = rng.uniform(100, 140, 4), rng.integers(30)
        gaps = np.abs(colors.astype(int) - colors[0]).max(axis=1)
        sizes = (((colors - aim[:3]) @ loss.AXES.T) ** 2).sum(axis=1)
        costs = np.where(gaps <= most_gap, sizes, np.inf)
        shown, chosen = pack(colors[[7, 0]])
        node = best_node(rows, np.float32(aim), shown, chosen, int(most_gap) * 0x010101)
        assert costs[min(node, 7)] <= costs.min() * 1.002


def test_two_bands_in_one_loop_give_what_each_gives_alone(tmp_path, monkeypatch):
    def each_alone(one, two, *others):
        for walk in (one, two):
            empty = walk.band._replace(height=0, stop=walk.band.first)
            paired(walk, new_walk(empty, np.zeros(1, np.uint32), 8), *others)
        heights.append(two.band.height)

    heights, paired = [], search.search_greedily
    monkeypatch.setattr(search, "BAND_CHANGES", 3000)
    animdither.convert(CLIPS / "dungeon.mp4", tmp_path / "paired.gif", end=0.5)
    monkeypatch.setattr(search, "search_greedily", each_alone)
    animdither.convert(CLIPS / "dungeon.mp4", tmp_path / "alone.gif", end=0.5)
    assert np.count_nonzero(heights) > 20
    assert (tmp_path / "paired.gif").read_bytes() == (tmp_path / "alone.gif").read_bytes()


@pytest.mark.parametrize(
    "options",
    [{}, {"effort": "max"}, {"quality": 100}, {"colors": 32}, {"palette": "pico-8", "width": 500}],
)
def test_threads_never_change_the_bytes(tmp_path, monkeypatch, options):
    monkeypatch.setattr("animdither.dither.cache._LEAST_PIXELS", 1000)
    monkeypatch.setattr(search, "BAND_CHANGES", 5000)
    monkeypatch.setattr("animdither.read.resize._LEAST_STRIPS", 1)
    outputs = set()
    for threads in (1, 2, 16):
        monkeypatch.setattr("animdither.hold.changes._PART_BLOCKS", 900 // threads)
        path = tmp_path / f"{threads}.gif"
        animdither.convert(CLIPS / "runner.mp4", path, end=0.7, threads=threads, **options)
        outputs.add(path.read_bytes())
    assert len(outputs) == 1


@needs_chromium
def test_chromium_shows_the_same_pixels_for_the_same_times(tmp_path, rng):
    grays = rng.integers(0, 256, (3, 80, 80, 1), np.uint8).repeat(3, 3)
    gifs = [
        to_gif(CLIPS / "runner.mp4", tmp_path / "0.gif", end=1, plays=3),
        to_gif(CLIPS / "campfire.mp4", tmp_path / "1.gif", end=1, palette="bw", plays=1),
        to_gif(grays, tmp_path / "2.gif"),
    ]
    script = """
        const answers = [];
        for (const name of ["0.gif", "1.gif", "2.gif"]) {
          const data = await (await fetch(name)).arrayBuffer();
          const decoder = new ImageDecoder({data, type: "image/gif"});
          await decoder.tracks.ready;
          const track = decoder.tracks.selectedTrack, frames = [];
          for (let frameIndex = 0; frameIndex < track.frameCount; frameIndex++) {
            const {image} = await decoder.decode({frameIndex});
            const [width, height] = [image.displayWidth, image.displayHeight];
            const context = new OffscreenCanvas(width, height).getContext("2d");
            context.drawImage(image, 0, 0);
            const rgb = context.getImageData(0, 0, width, height).data.filter((_, i) => i % 4 < 3);
            const digest = new Uint8Array(await crypto.subtle.digest("SHA-1", rgb));
            frames.push([image.duration / 10000, [...digest]]);
          }
          answers.push([String(track.repetitionCount), frames]);
        }
        return answers;
    """
    for answer, expected, repeats in zip(
        evaluate(tmp_path, script), gifs, ["2", "0", "Infinity"], strict=True
    ):
        digests = [
            list(hashlib.sha1(p.astype(np.uint8).tobytes()).digest()) for p in expected.pictures
        ]
        assert answer == [repeats, [*map(list, zip(expected.delays, digests, strict=True))]]


def test_a_scrolling_edge_keeps_near_its_true_color(gif, rng):
    """With every color in the palette, only loss can make scenery crawl."""
    shades = rng.integers(60, 200, (240, 3), np.uint8)
    scene = shades[rng.integers(0, 240, (60, 120))]
    frames = np.array([np.roll(scene, 3 * number, 1) for number in range(8)])
    errors = np.abs(gif(frames, lossy=30).pictures - frames)
    assert 0 < errors.max() <= 10
