from itertools import combinations

import numpy as np
import pytest
from support import flat, scenery, to_linear, write_video

import animdither
from animdither import AnimditherError, Ditherer, Palette
from animdither.color import oklab
from animdither.dither import cache
from animdither.dither.planners import mix
from animdither.dither.planning import planner_for
from animdither.dither.recipe import DitherSettings, Recipe
from animdither.frames import pack

PICO8 = Palette.load("pico-8")


def test_gray_128_is_22_percent_white():
    assert 0.20 <= Ditherer("bw")(flat(128, (64, 64))).mean() <= 0.23


@pytest.mark.parametrize("method", ["mix", "none"])
@pytest.mark.parametrize("name", ["pico-8", "nes", "websafe", "808080,818080,808081,808080"])
def test_a_palette_color_comes_out_flat(method, name):
    colors = Palette.load(name).colors
    picture = colors[None].repeat(8, 0).repeat(8, 1)
    assert np.array_equal(colors[Ditherer(name, method=method)(picture)], picture)


def test_codec_noise_around_a_given_color_comes_out_flat(rng):
    indices = rng.integers(0, 16, (64, 64))
    noisy = (PICO8.colors[indices] + rng.integers(-3, 4, (64, 64, 3))).clip(0, 255)
    assert np.array_equal(Ditherer(PICO8)(noisy.astype(np.uint8)), indices)


def test_that_reach_is_at_most_a_quarter_of_the_way_to_the_next_entry():
    ditherer = Ditherer("646464,6c6c6c")
    assert not ditherer(flat(102)).any()
    assert ditherer(flat(103)).mean() == pytest.approx(3 / 8, abs=0.04)


def test_a_pico8_capture_gets_no_stray_dots(gif, tmp_path):
    tiles = np.arange(16).reshape(4, 4).repeat(32, 0).repeat(32, 1)
    frames = [PICO8.colors[np.roll(tiles, 32 * shift, 1)] for shift in range(4)]
    result = gif(
        write_video(tmp_path / "in.mp4", frames, 25, "libx264", crf="14"), palette="pico-8"
    )
    inside = np.ix_(*[np.arange(128) % 32 // 4 % 7 > 0] * 2)  # away from the codec's edge blur
    for picture, frame in zip(result.pictures, frames, strict=True):
        assert np.array_equal(picture[inside], frame[inside])


def test_none_is_the_nearest_color_in_oklab(rng):
    def points(levels):
        return np.cbrt(to_linear(levels) @ oklab.TO_CONES.T) @ oklab.TO_OKLAB.T

    picture = rng.integers(0, 256, (40, 40, 3), np.uint8)
    distances = np.linalg.norm(points(picture)[:, :, None] - points(PICO8.colors), axis=3)
    chosen = np.take_along_axis(distances, Ditherer(PICO8, method="none")(picture)[..., None], 2)
    assert np.allclose(chosen[..., 0], distances.min(axis=2), atol=1e-5)


def best_weights(color, palette):
    """The minimum of mix's objective, by trying every set of up to four colors."""
    roots = np.cbrt(oklab.TO_CONES @ to_linear(color) + oklab.FLARE)
    jacobian = oklab.TO_VIEWED @ np.diag(1 / (3 * roots**2)) @ oklab.TO_CONES
    offsets = (to_linear(palette) - to_linear(color)) @ jacobian.T
    grains = mix.GRAIN * (offsets**2).sum(axis=1)
    candidates = []
    for size in range(1, 5):
        for chosen in map(list, combinations(range(len(palette)), size)):
            system = np.ones((size + 1, size + 1))
            system[:size, :size], system[size, size] = 2 * offsets[chosen] @ offsets[chosen].T, 0
            weights = np.zeros(len(palette))
            weights[chosen] = np.linalg.solve(system, [*-grains[chosen], 1])[:size]
            if weights.min() >= 0:
                candidates.append((((weights @ offsets) ** 2).sum() + weights @ grains, weights))
    return min(candidates, key=lambda candidate: candidate[0])[1]


def test_mix_finds_the_exact_minimum(rng):
    for _ in range(40):
        palette, color = rng.integers(0, 256, (8, 3)), rng.integers(0, 256, 3)
        slots = np.bincount(Ditherer(palette)(flat(color, (8, 8))).ravel(), minlength=8)
        assert np.abs(slots - 64 * best_weights(color, palette)).max() <= 1.01


def test_the_rough_mix_costs_hardly_more_than_the_exact_one(rng):
    palette, colors = (pack(rng.integers(90, 150, (n, 3), np.uint8)) for n in (255, 2000))
    exact, rough = np.empty((2, len(colors), 64), np.uint8)
    # A stated gamma takes the general planner, and this one is close to sRGB's.
    for plans, options in ((exact, {"gamma": 2.2}), (rough, {})):
        recipe = Recipe(DitherSettings(**options), fitted=True, rough=True)
        planner_for(recipe, palette)(colors, plans)

    def cost(plans):
        offsets = oklab.to_viewed(palette)[:, plans] - oklab.to_viewed(colors)[..., None]
        grain = (offsets**2).sum(axis=0).mean(axis=1)
        return ((offsets.mean(axis=2) ** 2).sum(axis=0) + mix.ROUGH_GRAIN * grain).mean()

    assert (np.diff(rough.astype(int)) >= 0).all()
    assert cost(rough) < 1.015 * cost(exact)
    assert cost(rough) < 0.99 * min(cost(rough[:, [slot]]) for slot in (0, 32, 63))


def test_mix_takes_a_gray_only_from_its_two_neighbors():
    ditherer = Ditherer("000000,555555,aaaaaa,ffffff")
    for level in range(256):
        assert set(ditherer(flat(level, (8, 8))).ravel()) <= {level // 85, level // 85 + 1}


def test_one_moving_pixel_changes_two_under_exact(gif):
    frames = [scenery() for _ in range(20)]
    for number, frame in enumerate(frames):
        frame[5, 3 * number] = (255, 236, 39)
    for options in ({"palette": "pico-8"}, {"colors": 16}, {}):
        changed = np.diff(gif(frames, exact=True, **options).pictures, axis=0).any(axis=3)
        expected = [[[5, 3 * number], [5, 3 * number + 3]] for number in range(19)]
        assert [np.argwhere(frame).tolist() for frame in changed] == expected


def test_exact_output_is_the_ditherers(gif, rng):
    frames = [scenery(), rng.integers(0, 256, (64, 96, 3), np.uint8), scenery()]
    expected = [PICO8.colors[Ditherer(PICO8)(frame)] for frame in frames]
    assert np.array_equal(gif(frames, palette=PICO8, exact=True).pictures, expected)


@pytest.mark.parametrize(
    ("limit", "size"), [("PLAN_BYTES", 64 * 700), ("INDEX_BYTES", 4 * 64**3 + 9000)]
)
def test_a_full_cache_changes_nothing(tmp_path, monkeypatch, limit, size):
    frames = [np.roll(scenery(), shift, 0) for shift in range(0, 30, 10)]
    roomy = animdither.convert(frames, tmp_path / "roomy.gif", palette="nes")
    monkeypatch.setattr(cache, limit, size)
    cramped = animdither.convert(frames, tmp_path / "cramped.gif", palette="nes")
    assert (tmp_path / "roomy.gif").read_bytes() == (tmp_path / "cramped.gif").read_bytes()
    assert cramped.plan_cache.plans < 700 < roomy.plan_cache.plans
    assert cramped.plan_cache.hit_rate < roomy.plan_cache.hit_rate


def test_plans_are_kept_across_frames(tmp_path):
    frames = [np.roll(scenery(), 9 * shift, 1) for shift in range(10)]
    use = animdither.convert(frames, tmp_path / "out.gif", palette="nes", exact=True).plan_cache
    assert use.plans == len(np.unique(scenery().reshape(-1, 3), axis=0))
    assert use.hit_rate == pytest.approx(1 - use.plans / (10 * 96 * 64))


def test_the_ditherer_names_a_wrong_picture():
    with pytest.raises(AnimditherError, match="float64 of shape"):
        Ditherer("bw")(np.zeros((4, 4, 3)))


@pytest.mark.parametrize("name", ["bw", "gameboy"])
def test_a_ramp_of_one_hue_keeps_the_luminance_of_any_color(name):
    colors, weights = Palette.load(name).colors, [0.2126, 0.7152, 0.0722]
    for color in [(140, 70, 150), (255, 0, 0), (60, 120, 255)]:
        mixed = to_linear(colors[Ditherer(colors)(flat(color))]).mean(axis=(0, 1))
        assert mixed @ weights == pytest.approx(to_linear(color) @ weights, abs=0.025)
