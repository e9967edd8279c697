"""The methods of undither, and posterize, on arrays."""

from itertools import product

import numpy as np
import pytest
from PIL import Image
from support import flat, scenery

from animdither import AnimditherError, posterize, threshold_matrix, undither
from animdither.restore import scanline
from animdither.runtime.jit import kernel

SMOOTHERS = [{"method": "jensen", "high": 1}, {"method": "box"}]


def tiled(pattern, size=(24, 32)):
    return np.tile(np.array(pattern, np.uint8) * 255, (32, 32))[: size[0], : size[1]]


def psnr(picture, source):
    return 10 * np.log10(255**2 / np.mean((picture - source.astype(float)) ** 2))


def plain_jensen(gray, low, high):
    wide = np.pad(gray.astype(float), 1, "reflect")
    result = np.empty(gray.shape)
    for y, x in np.ndindex(gray.shape):
        window = wide[y : y + 3, x : x + 3].ravel()
        weights = np.array([1, 2, 1, 2, 4, 2, 1, 2, 1])
        near = np.abs(window - window[4]) <= 255 * high
        weights *= near & near[::-1] & (np.abs(window - window[::-1]) <= 255 * low)
        result[y, x] = np.average(window, weights=weights)
    return np.floor(result + 0.5)


@pytest.mark.parametrize("method", SMOOTHERS)
@pytest.mark.parametrize(
    ("pattern", "gamma", "gray"),
    [
        ([[0, 1], [1, 0]], 1, 128),
        ([[1, 0], [0, 0]], 1, 64),
        ([[1, 1], [0, 1]], 1, 191),
        ([[0, 1], [1, 0]], 2.2, 186),
        ([[0, 1], [1, 0]], "srgb", 188),
    ],
)
def test_patterns_become_their_gray_up_to_the_border(method, pattern, gamma, gray):
    assert (undither(tiled(pattern), gamma=gamma, **method) == gray).all()


def test_jensen_leaves_black_and_white_alone_by_default():
    board = tiled([[0, 1], [1, 0]])
    assert np.array_equal(undither(board), board)


@pytest.mark.parametrize(("low", "high"), [(0.05, 0.5), (0.1, 0.15), (0, 1)])
def test_jensen_agrees_with_a_plain_reference(rng, low, high):
    gray = rng.choice(np.array([0, 10, 40, 50, 90, 200], np.uint8), (20, 21))
    assert np.array_equal(
        undither(gray, low=low, high=high, gamma=1), plain_jensen(gray, low, high)
    )


@pytest.mark.parametrize("method", ["jensen", "box"])
@pytest.mark.parametrize("colors", [(0, 255), (90, 130), ((255, 0, 0), (0, 130, 0))])
def test_a_hard_edge_is_untouched(method, colors):
    picture = flat(colors[0])
    picture[:, 13:] = colors[1]
    for turned in (picture, picture.transpose(1, 0, 2)):
        assert np.array_equal(undither(turned, method=method), turned)


def test_box_flattens_every_gray_of_an_8x8_matrix_and_keeps_a_thin_line():
    for count in range(65):
        result = undither(tiled(threshold_matrix("bayer8") < count), method="box", gamma=1)
        assert np.abs(result - 255 * count / 64).max() <= 0.5
    line = flat(30)
    line[11] = 220
    assert np.array_equal(undither(line, method="box"), line)


@pytest.mark.parametrize("method", ["jensen", "box", "scanline"])
def test_alpha_is_kept_and_hidden_colors_do_not_leak(rng, method):
    alpha = rng.choice(np.array([0, 90, 255, 255, 255], np.uint8), (64, 96))
    picture = np.dstack([posterize(scenery()), alpha])
    other = picture.copy()
    other[alpha == 0, :3] = 119
    result = undither(picture, method=method)
    assert np.array_equal(result[..., 3], alpha)
    assert np.array_equal(result[alpha > 0], undither(other, method=method)[alpha > 0])
    assert psnr(result[..., :3], scenery()) > psnr(picture[..., :3], scenery()) + 1


@pytest.mark.parametrize("method", ["jensen", "box", "scanline"])
def test_tiny_flat_pictures_stay(method):
    for size, level in product([(1, 1), (1, 9), (9, 1), (2, 2), (3, 17), (40, 40)], (0, 255)):
        assert np.array_equal(undither(flat(level, size), method=method), flat(level, size))


@pytest.mark.parametrize("bits", [(4, 4, 4), (5, 6, 5), (3, 3, 2), (1, 7, 8)])
@pytest.mark.parametrize(("matrix", "side"), [("bayer8", 8), ("ulichney32", 32)])
def test_posterize_keeps_the_ends_and_the_means(bits, matrix, side):
    ramp = np.arange(256, dtype=np.uint8).repeat(side)[:, None, None].repeat(side, 1).repeat(3, 2)
    tiles = posterize(ramp, bits=bits, matrix=matrix).reshape(256, -1, 3)
    assert (tiles[0] == 0).all() and (tiles[255] == 255).all()
    for channel, depth in enumerate(bits):
        step, ranks = 255 / (2**depth - 1), threshold_matrix(matrix).max() + 1
        assert set(tiles[..., channel].flat) == {round(n * step) for n in range(2**depth)}
        errors = tiles[..., channel].mean(axis=1) - np.arange(256)
        assert np.abs(errors).max() <= np.ceil(step) / ranks / 2 + 1e-9


def test_a_temporal_cycle_repeats_and_averages_closer():
    frames = posterize(np.stack([scenery()] * 8), bits=3, temporal=4)
    assert np.array_equal(frames[:4], frames[4:])
    assert psnr(frames.mean(axis=0), scenery()) > psnr(frames[0], scenery()) + 9


@pytest.mark.parametrize("bits", ["4,4,4", "5,6,5", "3,3,2", "1"])
def test_scanline_gains_and_stays_consistent_with_the_samples(bits):
    system, source = {"bits": bits, "matrix": "ulichney32"}, scenery((320, 32))
    coarse = posterize(source, **system)
    restored = undither(coarse, method="scanline", **system)
    assert psnr(restored, source) > psnr(coarse, source) + 8
    assert np.array_equal(posterize(restored, **system), coarse)


def test_scanline_finds_fine_texture_that_the_channels_share(rng):
    """A sample's interval alone gains 3 dB. The rest lies in where the three intervals overlap."""
    source = (scenery((320, 32)) * 0.7 + rng.integers(0, 60, (32, 320, 1))).astype(np.uint8)
    coarse = posterize(source, matrix="ulichney32")
    restored = undither(coarse, method="scanline", matrix="ulichney32")
    assert psnr(restored, source) > psnr(coarse, source) + 6


@kernel
def _solve(band, count, means, covariances):
    scanline.solve(band, count, means, covariances)


def test_the_banded_solver_agrees_with_numpy(rng):
    count, reach = 30, scanline.REACH
    root = np.triu(np.tril(rng.normal(size=(count, count)), reach))
    matrix, weighted = root.T @ root + np.eye(count), rng.normal(size=count)
    band, covariances = np.zeros((2, count + reach, reach + 1))
    for apart in range(reach + 1):
        band[: count - apart, apart] = np.diag(matrix, apart)
    means = np.pad(weighted, (0, reach))
    _solve(band, count, means, covariances)
    assert np.allclose(means[:count], np.linalg.solve(matrix, weighted))
    assert np.allclose(covariances[:count, 0], np.diag(np.linalg.inv(matrix)))


def test_scanline_keeps_an_edge_and_sees_one_line(rng):
    source = flat(60, (128, 32))
    source[:, 61:] = 140
    coarse = posterize(source, matrix="ulichney32")
    restored = undither(coarse, method="scanline", matrix="ulichney32")
    assert np.abs(restored[:, 60:62].mean(axis=(0, 2)) - [60, 140]).max() < 4
    coarse[1::2] = 17 * rng.integers(16, size=coarse[1::2].shape)
    assert np.array_equal(
        undither(coarse, method="scanline", matrix="ulichney32")[::2], restored[::2]
    )


def test_scanline_warns_of_the_wrong_bits():
    with pytest.warns(UserWarning, match="--bits 4,4,4 never gives"):
        undither(posterize(scenery(), bits="5,6,5"), method="scanline")


def test_undithering_comes_before_cropping_and_resizing():
    coarse = posterize(scenery())
    whole = undither(coarse, method="scanline")
    assert np.array_equal(undither(coarse, method="scanline", crop="40x30+3+5"), whole[5:35, 3:43])
    halved = undither(tiled([[0, 1], [1, 0]]), high=1, width=16, scaler="nearest")
    assert halved.shape == (12, 16) and (halved == 188).all()


def test_an_image_gives_an_array_and_the_input_is_unchanged():
    source = scenery()
    assert np.array_equal(posterize(Image.fromarray(source)), posterize(source))
    assert np.array_equal(source, scenery())


@pytest.mark.parametrize(
    ("job", "options", "message"),
    [
        (undither, {"method": "box", "low": 0.1}, "only to jensen"),
        (undither, {"bits": 4}, "only to scanline"),
        (undither, {"method": "scanline", "gamma": "srgb"}, "only to jensen, box"),
        (undither, {"method": "jenson"}, "did you mean 'jensen'"),
        (undither, {"high": 2}, "from 0 to 1"),
        (undither, {"temporal": 2}, "unknown option"),
        (posterize, {"palette": "bw"}, "unknown option"),
        (posterize, {"bits": "4,4"}, "one or three numbers"),
        (posterize, {"bits": (9, 4, 4)}, "from 1 to 8"),
        (posterize, {"temporal": 2}, "not one picture"),
    ],
)
def test_wrong_calls(job, options, message):
    with pytest.raises(AnimditherError, match=message):
        job(scenery(), **options)
