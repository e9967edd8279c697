import colorsys

import numpy as np
import pytest
from support import scenery

from animdither import Ditherer
from animdither.color import metrics
from animdither.color.light import SRGB
from animdither.dither.methods import METHODS, METRICS
from animdither.runtime.jit import kernel

PAIRS = [
    *[((200, 40, 60), (180, 60, 50)), ((20, 60, 200), (50, 50, 180))],
    *[((128, 128, 128), (120, 135, 125)), ((10, 12, 8), (20, 10, 25))],
    *[((240, 230, 40), (200, 240, 90)), ((30, 160, 150), (60, 150, 190))],
]
# Computed with scikit-image; BFD with Little CMS, which differs from the paper in one phase by 1°.
LIBRARIES = {
    "cie76": [14.138, 7.608, 8.403, 11.427, 25.228, 32.328],
    "cie94": [5.58, 3.735, 8.402, 10.878, 10.375, 21.003],
    "cmc": [7.005, 4.476, 13.062, 15.467, 11.627, 19.431],
    "ciede2000": [6.233, 4.145, 9.411, 12.143, 11.576, 19.394],
    "bfd": [9.818, 5.385, 12.562, 16.853, 15.244, 31.747],
}


@kernel
def between(metric, points):
    return metrics.difference(metric, metrics.column(points, 0), metrics.column(points, 1))


def squared(name, first, second):
    space = metrics.space_for(name, SRGB)
    return between(space.metric, metrics.to_points(space, space.light[np.array([first, second]).T]))


@pytest.mark.parametrize("name", LIBRARIES)
def test_against_other_libraries(name):
    measured = [squared(name, *pair) ** 0.5 for pair in PAIRS]
    assert measured[:3] + measured[4:] == pytest.approx(
        LIBRARIES[name][:3] + LIBRARIES[name][4:], rel=0.003
    )
    if name != "bfd":  # Little CMS takes the mean of two far-apart hues the long way round.
        assert measured[3] == pytest.approx(LIBRARIES[name][3], rel=0.003)


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [  # from Sharma, Wu and Dalal's test data
        ((50, 2.6772, -79.7751), (50, 0, -82.7485), 2.0425),
        ((50, 0, 0), (50, -1, 2), 2.3669),
        ((50, 2.5, 0), (73, 25, -18), 27.1492),
        ((50, 2.5, 0), (50, 0, -2.5), 4.3065),
        ((60.2574, -34.0099, 36.2677), (60.4626, -34.1751, 39.4387), 1.2644),
    ],
)
def test_ciede2000_published_pairs(first, second, expected):
    points = np.array([first, second], np.float32).T.copy()
    assert between(metrics.CIEDE2000, points) ** 0.5 == pytest.approx(expected, abs=2e-4)


def test_oklab_published_values():
    red, blue = np.array([0.62796, 0.22486, 0.12585]), np.array([0.45201, -0.03246, -0.31153])
    assert squared("oklab", (255, 0, 0), (0, 0, 255)) == pytest.approx(
        ((red - blue) ** 2).sum(), 1e-3
    )


@pytest.mark.parametrize("pair", PAIRS)
def test_the_papers_formulas(pair):
    weights = np.array([0.299, 0.587, 0.114])
    first, second = np.array(pair) / 255
    step = first - second

    def hsvl(color):
        hue, saturation, _ = colorsys.rgb_to_hsv(*color)
        angle = 2 * np.pi * hue
        return color @ weights * np.array([1, saturation * complex(np.cos(angle), np.sin(angle))])

    assert squared("rgb", *pair) == pytest.approx(step @ step, 1e-3)
    assert squared("rgbl", *pair) == pytest.approx(
        0.75 * step**2 @ weights + (step @ weights) ** 2, 1e-3
    )
    assert squared("hsvl", *pair) == pytest.approx(
        (abs(hsvl(first) - hsvl(second)) ** 2).sum(), 1e-3
    )


@pytest.mark.parametrize("method", METHODS)
def test_each_metric_changes_the_result(method):
    picture = scenery((24, 16))
    results = {
        Ditherer("pico-8", method=method, metric=name)(picture).tobytes() for name in METRICS
    }
    assert len(results) == 9
