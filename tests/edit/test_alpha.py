import numpy as np
import pytest
from support import flat, pillow_frames

import animdither


def shadow(alpha):
    picture = np.zeros((16, 16, 4), np.uint8)
    picture[..., 3] = alpha
    return picture


def shown(frames, path, **options):
    assert not animdither.convert(frames, path, alpha="dither", **options).warnings
    return pillow_frames(path)[0][..., 3] > 0


@pytest.mark.parametrize("name", ["a.gif", "a.apng", "a.webp"])
def test_the_share_of_dots_is_the_alpha(tmp_path, name):
    alphas = np.arange(0, 256, 17)
    dots = shown(list(map(shadow, alphas)), tmp_path / name)
    assert dots.mean(axis=(1, 2)) == pytest.approx(alphas / 255, abs=1 / 64)
    assert not dots[0].any() and dots[-1].all()
    assert (dots[1:] >= dots[:-1]).all()  # A fade only adds dots.


def test_noise_flips_no_dot_and_makes_none(tmp_path):
    random = np.random.default_rng(0)
    levels = np.array([2, 100, 180, 253]).repeat(4)
    frames = [shadow(levels + random.integers(-2, 3, (16, 16))) for _ in range(9)]
    [dots] = shown(frames, tmp_path / "a.gif")
    assert not dots[:, :4].any() and dots[:, -4:].all()


def test_where_it_cannot_apply(tmp_path):
    for name, more in (("a.mp4", {}), ("a.gif", {"background": "white"})):
        with pytest.raises(animdither.AnimditherError, match="--alpha"):
            animdither.convert([shadow(99)], tmp_path / name, alpha="dither", **more)
    [warning] = animdither.convert([flat(0)], tmp_path / "a.gif", alpha="dither").warnings
    assert "no transparency" in warning


@pytest.mark.parametrize("mixing", [{"crossfade": 0.2}, {"blend": True, "delays": 10, "fps": 25}])
@pytest.mark.parametrize(("alpha", "warnings"), [(255, 0), (140, 1)])
def test_only_the_sources_own_partial_alpha_is_warned_of(tmp_path, mixing, alpha, warnings):
    frames = [shadow(alpha * (np.arange(16) // 8 == number // 2 % 2)) for number in range(16)]
    assert len(animdither.convert(frames, tmp_path / "a.apng", **mixing).warnings) == warnings


@pytest.mark.parametrize("size", [{"width": 64}, {"width": 200}, {"width": 64, "crop": "12x12"}])
@pytest.mark.parametrize(("alpha", "warnings"), [(255, 0), (140, 1)])
def test_an_enlarged_edge_is_not_warned_of(tmp_path, size, alpha, warnings):
    disk = shadow(alpha * (np.hypot(*np.mgrid[-8:8, -8:8]) < 5))
    assert len(animdither.convert([disk], tmp_path / "a.png", **size).warnings) == warnings
