import numpy as np
import pytest
import references
from support import flat

from animdither.color.squares import square_errors, worst_spot
from animdither.frames import pack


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
