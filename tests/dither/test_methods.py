import numpy as np
import pytest
import references
from support import flat, scenery, to_linear

from animdither import AnimditherError, Ditherer, Palette
from animdither.cli import main
from animdither.color import metrics
from animdither.color.light import SRGB
from animdither.dither import diffusion
from animdither.dither.methods import METHODS, METRICS
from animdither.dither.planners import tabled
from animdither.runtime.jit import kernel

POSITIONAL = [name for name, method in METHODS.items() if not method.is_diffusion]
OF_THE_PAPER = [name for name in POSITIONAL if name not in ("mix", "none")]
CORNERS = "000000,ff0000,00ff00,0000ff,ffff00,ff00ff,00ffff,ffffff"


def random_palette(rng, count):
    colors = rng.integers(0, 256, (count, 3))
    return colors[np.argsort(colors @ references.WEIGHTS)]


@pytest.mark.parametrize("gamma", [1, 2.2])
@pytest.mark.parametrize("method", OF_THE_PAPER)
def test_agrees_with_a_plain_reference(rng, method, gamma):
    limit = {"luma_limit": 2} if "luma_limit" in METHODS[method].options else {}
    for _ in range(12):
        palette, color = random_palette(rng, 5), rng.integers(0, 256, 3)
        ditherer = Ditherer(
            palette,
            method=method,
            metric="rgbl",
            gamma=gamma,
            candidates=8,
            matrix="bayer4x2",
            **limit,
        )
        plain = getattr(references.Plain(palette, gamma, 8), method.replace("-", "_"))
        assert sorted(ditherer(flat(color, (4, 2))).ravel()) == sorted(
            plain((color / 255) ** gamma)
        )


@pytest.mark.parametrize("count", [1, 2, 17, 256])
@pytest.mark.parametrize("method", [name for name in METHODS if name != "bayer"])
def test_a_palette_color_maps_to_itself(rng, method, count):
    colors = random_palette(rng, count).astype(np.uint8)
    picture = colors[None].repeat(8, 0).repeat(8, 1)
    assert np.array_equal(colors[Ditherer(colors, method=method)(picture)], picture)


def blurred_error(picture, colors, indices):
    def seen(levels):
        return np.cbrt(to_linear(levels).reshape(8, 8, 12, 8, 3).mean(axis=(1, 3)))

    return np.abs(seen(colors[indices]) - seen(picture)).mean()


@pytest.mark.parametrize("name", ["pico-8", "websafe"])
@pytest.mark.parametrize("method", [name for name in METHODS if name not in ("none", "bayer")])
def test_has_less_blurred_error_than_none(method, name):
    picture, colors = scenery(), Palette.load(name).colors
    errors = [
        blurred_error(picture, colors, Ditherer(colors, method=m)(picture))
        for m in (method, "none")
    ]
    assert errors[0] < errors[1]


@pytest.mark.parametrize("method", POSITIONAL)
def test_one_moving_pixel_changes_two(gif, method):
    frames = [scenery((32, 24)) // 2 for _ in range(4)]
    for number, frame in enumerate(frames):
        frame[5, 3 * number] = 255
    result = gif(frames, exact=True, palette="pico-8", method=method)
    assert np.diff(result.pictures, axis=0).any(axis=3).sum(axis=(1, 2)).tolist() == [2, 2, 2]


@pytest.mark.parametrize("method", METHODS)
def test_works_with_a_palette_that_follows_the_picture(gif, method):
    frames = [scenery(), 255 - scenery()]
    assert np.abs(gif(frames, method=method).pictures - frames).mean() < (
        16 if method == "bayer" else 6.5
    )


@pytest.mark.parametrize("method", [name for name in METHODS if name != "none"])
def test_gamma_applies(method):
    strong = {"strength": 1} if "knoll" in method else {}
    plain, corrected = (
        Ditherer("bw", method=method, gamma=gamma, **strong)(flat(150, (64, 64))).mean()
        for gamma in (1, "srgb")
    )
    # These trade accuracy for calm; yliluoma3 can only halve a color's share.
    if method not in ("yliluoma1", "yliluoma1-fast", "tritone", "yliluoma3", "atkinson"):
        assert (plain, corrected) == pytest.approx((150 / 255, 0.305), abs=0.07)
    assert plain > corrected + 0.1


@pytest.mark.parametrize("method", [name for name in METHODS if name != "bayer"])
@pytest.mark.parametrize(
    ("palette", "ends"), [("gameboy", "0f380f 9bbc0f"), ("pico-8", "000000 fff1e8")]
)
def test_white_and_black_are_the_ends_of_the_palette(method, palette, ends):
    colors = Palette.load(palette).colors
    for metric, gamma in ((None, 0.1), (None, 1), (None, 5), ("hsvl", None), ("cie76", 5)):
        light = {} if method == "none" else {"gamma": gamma}
        ditherer = Ditherer(palette, method=method, metric=metric, **light)
        for level, end in zip((0, 255), ends.split(), strict=True):
            assert (colors[ditherer(flat(level))] == list(bytes.fromhex(end))).all()


@pytest.mark.parametrize("options", [{"gamma": 1}, {"metric": "cie76"}])
def test_grays_rise_to_the_lightest_color(options):
    ditherer = Ditherer("gameboy", **options)  # Its colors run from dark to light.
    means = [ditherer(flat(level)).mean() for level in range(0, 256, 15)]
    assert means == sorted(means) and means[-1] == 3


def test_bayer_draws_white_no_darker_than_the_lightest_color():
    ditherer = Ditherer("gameboy", method="bayer", metric="cie76")
    assert ditherer(flat(255)).mean() >= ditherer(flat((0x9B, 0xBC, 0x0F))).mean()


def test_white_is_still_mixed_where_no_color_stands_for_it():
    assert len(np.unique(Ditherer("000000,ff0000,00ff00,0000ff", gamma=1)(flat(255)))) > 1


def test_the_papers_methods_borrow_beyond_the_two_neighbors_and_mix_does_not():
    ramp = np.arange(256, dtype=np.uint8)[None, :, None].repeat(8, 0).repeat(8, 1).repeat(3, 2)

    def borrows(method):
        steps = (
            Ditherer("000000,555555,aaaaaa,ffffff", method=method, gamma=2.2)(ramp)
            - ramp[..., 0] / 85
        )
        return np.abs(steps).max() >= 1

    assert borrows("yliluoma2")
    assert not borrows("mix")


def test_a_tritones_doubled_color_lies_on_a_diagonal():
    palette = np.array([[60, 100, 100], [100, 100, 140], [100, 140, 100]])  # by luma
    for doubled in range(3):
        color = (palette.sum(axis=0) + palette[doubled]) // 4
        tile = Ditherer(palette, method="tritone", gamma=1)(flat(color, (8, 8)))
        assert np.array_equal(tile, np.tile(tile[:2, :2], (4, 4)))
        assert (tile[:2, :2] == doubled).tolist() in ([[1, 0], [0, 1]], [[0, 1], [1, 0]])


@pytest.mark.parametrize("method", [name for name in POSITIONAL if name != "none"])
def test_candidates_are_independent_of_the_matrix(method):
    ditherer = Ditherer("bw", method=method, candidates=4, matrix="bayer16")
    assert {ditherer(flat(level, (16, 16))).mean() for level in range(0, 256, 5)} <= {
        0,
        0.25,
        0.5,
        0.75,
        1,
    }


@pytest.mark.parametrize("method", [n for n, m in METHODS.items() if "strength" in m.options])
def test_strength_0_does_not_dither(method):
    assert np.ptp(Ditherer("bw", method=method, strength=0)(flat(80))) == 0


@kernel
def search(built, space, points, found, errors):
    for i in range(len(found)):
        found[i] = tabled.best_mix(built, space, metrics.column(points, i))
        for j in range(points.shape[1] - len(found)):
            other = metrics.column(points, len(found) + j)
            errors[i, j] = metrics.difference(space.metric, metrics.column(points, i), other)


@pytest.mark.parametrize("metric", METRICS)
def test_the_tree_finds_what_trying_all_finds(rng, metric):
    space = metrics.space_for(metric, SRGB)
    points = metrics.to_points(space, rng.random((3, 1700)) ** 2)
    penalties = (rng.random(1500) * points.var() / 10).astype(np.float32)
    found, errors = np.empty(200, np.int32), np.empty((200, 1500), np.float32)
    search(tabled.build_tree(points[:, 200:], penalties), space, points, found, errors)
    assert np.allclose(
        (errors + penalties)[range(200), found], (errors + penalties).min(axis=1), 1e-4
    )


KERNELS = {  # the rows below and right of the pixel, as published
    "floyd-steinberg": ([0, 0, 0, 7, 0], [0, 3, 5, 1, 0], [0] * 5, 16),
    "atkinson": ([0, 0, 0, 1, 1], [0, 1, 1, 1, 0], [0, 0, 1, 0, 0], 8),
    "jarvis": ([0, 0, 0, 7, 5], [3, 5, 7, 5, 3], [1, 3, 5, 3, 1], 48),
    "sierra": ([0, 0, 0, 5, 3], [2, 4, 5, 4, 2], [0, 2, 3, 2, 0], 32),
    "sierra-lite": ([0, 0, 0, 2, 0], [0, 1, 1, 0, 0], [0] * 5, 4),
    "stucki": ([0, 0, 0, 8, 4], [2, 4, 8, 4, 2], [1, 2, 4, 2, 1], 42),
    "burkes": ([0, 0, 0, 8, 4], [2, 4, 8, 4, 2], [0] * 5, 32),
}


@pytest.mark.parametrize("serpentine", [False, True])
@pytest.mark.parametrize("method", KERNELS)
def test_diffusion_equals_a_plain_reference(rng, method, serpentine):
    *rows, divisor = KERNELS[method]
    taps = {(x - 2, y): weight / divisor for (y, x), weight in np.ndenumerate(rows) if weight}
    picture = rng.integers(0, 256, (14, 19, 3), np.uint8)
    expected = references.diffusion(picture, Palette.load(CORNERS).colors, taps, serpentine)
    assert np.array_equal(
        Ditherer(CORNERS, method=method, gamma=1, serpentine=serpentine)(picture), expected
    )


@pytest.mark.parametrize("shape", [(1, 1), (1, 50), (50, 1), (37, 5), (35, 45)])
@pytest.mark.parametrize(
    ("text", "taps"),
    [
        ("* 1", {(1, 0): 1}),
        ("*\n1", {(0, 1): 1}),
        ("- - - * - 2\n1 - - - - -\n- - - - - 1", {(2, 0): 0.5, (-3, 1): 0.25, (2, 2): 0.25}),
    ],
)
def test_no_error_crosses_the_pictures_border(tmp_path, rng, shape, text, taps):
    (tmp_path / "k.txt").write_text(text)
    picture = rng.integers(0, 256, (*shape, 3), np.uint8)
    ditherer = Ditherer(CORNERS, method="jarvis", gamma=1, kernel=tmp_path / "k.txt")
    expected = references.diffusion(picture, Palette.load(CORNERS).colors, taps, False)
    assert np.array_equal(ditherer(picture), expected)


@pytest.mark.parametrize("options", [{}, {"metric": "oklab"}, {"metric": "cie94"}])
def test_both_ways_of_diffusing_draw_a_first_row_alike(rng, options):
    palette, row = rng.integers(0, 256, (100, 3)), scenery((200, 1))
    one_way, both_ways = (
        Ditherer(palette, method="atkinson", serpentine=flag, **options) for flag in (False, True)
    )
    assert np.array_equal(one_way(row), both_ways(row))


@pytest.mark.parametrize("method", ["knoll", "knoll-yliluoma", "yliluoma3"])
@pytest.mark.parametrize("palette", ["pico-8", "ega"])  # In a regular one, many mixes tie.
def test_a_plan_does_not_depend_on_the_colors_planned_with_it(rng, method, palette):
    colors = rng.integers(0, 256, (40, 3), np.uint8)
    tiles = colors[:, None, None].repeat(8, 1).repeat(8, 2)
    one_by_one = Ditherer(palette, method=method)
    together = Ditherer(palette, method=method)(np.vstack(tiles))
    assert np.array_equal(together, np.vstack([one_by_one(tile) for tile in tiles]))


def test_a_users_kernel(tmp_path):
    (tmp_path / "k.txt").write_text(
        "# Atkinson\r\n0 X 1 1\r\n1 1 1 0\r\n0 1 0 0\r\n/8\r\n", "utf-16"
    )
    own = Ditherer("pico-8", method="jarvis", kernel=tmp_path / "k.txt")(scenery())
    assert np.array_equal(own, Ditherer("pico-8", method="atkinson")(scenery()))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 0 7\n3 5 1", "one \\*"),
        ("2 * 7\n3 5 1", "drawn already"),
        ("- * 7\n3 5", "line 2"),
        ("* nan", "'nan'"),
        ("* 0", "no weight"),
        ("* 9\n/ 8", "more than the divisor"),
        ("* " + "1 " * 20, "limit"),
    ],
)
def test_a_bad_kernel(tmp_path, text, message):
    (tmp_path / "k.txt").write_text(text)
    with pytest.raises(AnimditherError, match=message):
        Ditherer("bw", method="jarvis", kernel=tmp_path / "k.txt")


def test_riemersmas_path_is_a_hilbert_curve():
    y, x = np.divmod(diffusion._hilbert_path(16, 16), 16)
    assert (np.abs(np.diff(x)) + np.abs(np.diff(y)) == 1).all()
    assert np.ptp(x[:64]) == np.ptp(y[:64]) == 7
    assert sorted(diffusion._hilbert_path(13, 5)) == list(range(65))


def test_diffusion_reaches_the_gif_unchanged_and_hold_steadies_it(gif):
    frames = [scenery() for _ in range(3)]
    frames[1][2, 40] = frames[2][2, 50] = 255
    colors, options = Palette.load("pico-8").colors, {"method": "floyd-steinberg"}
    exact = gif(frames, palette=colors, exact=True, **options).pictures
    assert np.array_equal(exact, [colors[Ditherer(colors, **options)(frame)] for frame in frames])
    assert np.diff(exact, axis=0).any(axis=3).sum() > 200
    assert np.diff(gif(frames, palette=colors, **options).pictures, axis=0).any(axis=3).sum() <= 3


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--method knoll --serpentine", "--serpentine does not apply to --method knoll"),
        ("--method atkinson --temporal 2", "--temporal does not apply"),
        ("--luma-limit 3", "only to yliluoma1-combos, yliluoma3"),
        ("--temporal-mode fine", "needs --temporal"),
        ("--temporal 2 --lossy 9", "break the cycle"),
        ("--matrix bluenose", "did you mean 'bluenoise'"),
        ("--matrix bayer6", "powers of two"),
        ("--metric cie2000", "did you mean 'ciede2000'"),
        ("--gamma dark", "srgb or a number"),
    ],
)
def test_a_wrong_call(capsys, flags, message):
    assert main(["in.mp4", *flags.split()]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("kind", "count"), [("methods", 19), ("metrics", 9), ("matrices", 6), ("palettes", 8)]
)
def test_list(capsys, kind, count):
    assert main(["list", kind]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) == count
    assert all(len(line.split()) > 1 for line in lines)
