import numpy as np
import pytest
import references
from support import flat

from animdither.color.squares import errors_in_run, square_errors, worst_spot
from animdither.frames import pack
from animdither.runtime.jit import kernel
from animdither.runtime.lanes import store


@pytest.mark.parametrize("size", [(1, 1), (3, 70), (64, 4), (67, 9), (130, 46), (256, 7)])
@pytest.mark.parametrize("brightest", [20, 255])
def test_errors_are_those_of_the_plain_formulas(rng, size, brightest):
    source, shown = (
        rng.integers(0, brightest + 1, (size[1], size[0], 3), np.uint8) // mask
        for mask in rng.integers(1, 4, (2, 3), np.uint8)
    )
    errors = square_errors(pack(source), pack(shown))
    assert errors == pytest.approx(references.square_errors(source, shown), abs=0.06)


def test_black_is_100_from_white_and_a_dither_is_not_seen():
    assert square_errors(pack(flat(255)), pack(flat(0))) == pytest.approx(100, abs=0.01)
    dots = flat(90) + np.uint8(20) * (np.indices((24, 32)).sum(0) % 2).astype(np.uint8)[..., None]
    assert square_errors(pack(flat(100)), pack(dots)).max() == 0


def test_the_worst_spot_is_the_mean_of_four_squares():
    shown = flat(255)
    shown[8:16, 20:24] = shown[8:12, 24:28] = 0
    assert worst_spot(pack(flat(255)), pack(shown)) == pytest.approx((75, 20, 8), abs=0.01)
    assert worst_spot(pack(flat(255, (2, 2))), pack(flat(0, (2, 2)))).error == pytest.approx(100)


@kernel
def quickly(source, shown, floor, errors):
    for run in range(len(errors) // 16):
        store(errors, 16 * run, errors_in_run(source, shown, 0, run, floor))


@pytest.mark.parametrize("reach", [2, 8, 40])
def test_the_quick_bound_is_never_too_low(rng, reach):
    darks, others = (rng.integers(0, most, (1, 40_000, 3)) for most in (50, 256))
    true = np.hstack([darks, others])
    near = (true + rng.integers(-reach, reach + 1, true.shape)).clip(0, 255)
    source, shown = (pack(each.astype(np.uint8).repeat(4, 0).repeat(4, 1)) for each in (true, near))
    quickly(source, shown, 1e9, bounds := np.empty(true.shape[1], np.float32))
    errors = square_errors(source, shown)[0]
    assert (errors <= bounds + 0.01).all()
    assert np.median(bounds) < 5 * np.median(errors)
