"""The figures, on GIFs from Pillow whose answers are known."""

from fractions import Fraction

import numpy as np
import pytest
from PIL import Image
from support import flat, to_linear

from animdither import AnimditherError
from animdither.commands.compare.score import score_gif
from animdither.frames import Frame, pack

BLACK, WHITE = flat(0), flat(255)


@pytest.fixture
def score(tmp_path):
    def run(source, shown, delays=40):
        first, *others = map(Image.fromarray, shown)
        first.save(tmp_path / "a.gif", save_all=True, append_images=others, duration=delays)
        frames = (
            Frame(pack(picture), Fraction(number, 25), Fraction(number + 1, 25))
            for number, picture in enumerate(source)
        )
        return score_gif(tmp_path / "a.gif", frames)

    return run


def lab(light):
    matrix = np.array(
        [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]]
    )
    shares = light @ matrix.T / matrix.sum(axis=1)
    curved = np.where(shares > 216 / 24389, np.cbrt(shares), (shares * 24389 / 27 + 16) / 116)
    x, y, z = np.moveaxis(curved, -1, 0)
    return np.stack([116 * y - 16, 500 * (x - y), 200 * (y - z)], axis=-1)


def blurred(light):
    bell = np.exp(-(np.arange(-6, 7) ** 2) / (2 * 1.5**2))
    for axis in (0, 1):
        light = np.apply_along_axis(
            lambda line: np.convolve(np.pad(line, 6, "symmetric"), bell / bell.sum(), "valid"),
            axis,
            light,
        )
    return light


def test_a_perfect_copy_scores_zero(score, tmp_path):
    frames = [BLACK.copy() for _ in range(6)]
    for number, frame in enumerate(frames):
        frame[8:16, 4 * number : 4 * number + 8] = (255, 128, 0)
    result = score(frames, frames)
    assert (result.jitter, result.flicker, result.staleness, result.error) == (0, 0, 0, 0)
    assert result.bytes == (tmp_path / "a.gif").stat().st_size


def test_jitter_counts_only_pixels_whose_source_stood_still(score):
    moved, shown = BLACK.copy(), BLACK.copy()
    moved[:12], moved[12:] = 3, 2  # The lower half is still.
    shown[:15], shown[15:] = 255, 2  # Three of its twelve rows jump.
    result = score([BLACK, moved], [BLACK, shown])
    assert result.jitter == 250
    assert result.flicker == pytest.approx(100 * 0.25**0.5, abs=0.01)


def test_seam_is_jitter_from_the_last_picture_to_the_first(score):
    moved, shown = BLACK.copy(), BLACK.copy()
    moved[:12], moved[12:] = 3, 2  # The lower half ends as it began.
    shown[:15], shown[15:] = 3, 2  # Three of its twelve rows do not.
    assert score([BLACK, WHITE, moved], [BLACK, WHITE, shown]).seam == 250
    assert score([BLACK, BLACK, WHITE], [BLACK, BLACK, WHITE]).seam is None
    assert score([BLACK], [BLACK]).seam is None


def test_seam_sees_a_first_image_that_no_source_frame_meets(score):
    result = score([BLACK] * 2, [WHITE, BLACK], delays=[20, 60])
    assert (result.jitter, result.seam) == (0, 1000)


def test_flicker_tells_a_faint_jitter_from_a_harsh_one(score):
    faint = score([BLACK] * 4, [flat(118), flat(128)] * 2)
    harsh = score([BLACK] * 4, [BLACK, WHITE] * 2)
    assert faint.jitter == harsh.jitter == 1000
    assert (faint.flicker, harsh.flicker) == pytest.approx((53.585 - 49.637, 100), abs=0.01)


@pytest.mark.parametrize("step", [1, 2])
def test_a_frozen_picture_has_no_jitter_and_is_wholly_stale(score, step):
    fade = [flat(60 + step * number) for number in range(40)]
    result = score(fade, fade[:1], delays=1600)
    assert (result.jitter, result.staleness) == (0, 100)


def test_staleness_is_the_share_not_followed(score):
    assert score([BLACK, WHITE], [BLACK, flat(119)]).staleness == pytest.approx(50, abs=0.1)
    assert score([BLACK, WHITE], [WHITE, BLACK]).staleness == 100
    assert score([BLACK, flat(119)], [BLACK, WHITE]).staleness == 0


def test_error_mixes_in_linear_light(score):
    checks = (np.indices((96, 96, 3))[:2].sum(axis=0) % 2 * 255).astype(np.uint8)
    assert score([flat(188, (96, 96))], [checks]).error < 0.3
    assert score([flat(128, (96, 96))], [checks]).error == pytest.approx(76.07 - 53.59, abs=0.1)


@pytest.mark.parametrize("size", [(1, 1), (3, 40), (40, 3), (16, 13), (37, 29)])
def test_error_and_flicker_match_a_plain_reference(score, rng, size):
    colors = (255 * rng.random((60, 3)) ** 3).astype(np.uint8)
    source, *shown = colors[rng.integers(0, 60, (3, size[1], size[0]))]
    result = score([source] * 2, shown)
    seen = [lab(blurred(to_linear(picture))) for picture in (source, *shown)]
    assert result.error == pytest.approx(np.linalg.norm(seen[1:] - seen[0], axis=3).mean(), 2e-3)
    jumps = np.linalg.norm(lab(to_linear(shown[0])) - lab(to_linear(shown[1])), axis=2)
    assert result.flicker == pytest.approx(np.sqrt(np.mean(jumps**2)), 2e-3)


def test_frames_are_aligned_by_time_as_a_browser_plays_them(score):
    # A delay of 10 ms plays as 100, so white shows from 0.2 s to 0.4 s.
    shown = [BLACK, WHITE, flat(254), BLACK]
    source = [BLACK] * 5 + [WHITE] * 2 + [flat(254)] * 3 + [BLACK] * 10
    assert score(source, shown, delays=[200, 10, 10, 400]).error == 0


def test_what_cannot_be_measured_is_none_and_not_zero(score, rng):
    single = score([WHITE], [BLACK])
    assert (single.jitter, single.flicker, single.staleness) == (None, None, None)
    noise = rng.integers(0, 256, (3, 24, 32, 3), np.uint8)
    noise[:2, 0, 0] = 0  # One still pixel is no basis.
    assert score(noise, [BLACK], delays=120).jitter is None
    assert score([WHITE] * 2, [BLACK, WHITE]).staleness is None


def test_another_size_or_length_is_refused(score):
    with pytest.raises(AnimditherError, match=r"a\.gif: is 32x24, but the clip is 8x6"):
        score([flat(0, (8, 6))], [BLACK])
    with pytest.raises(AnimditherError, match=r"a\.gif: plays for 0\.08 s, but the clip for 1\.00"):
        score([BLACK] * 25, [BLACK, WHITE])
