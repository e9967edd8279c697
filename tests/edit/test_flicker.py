import av
import numpy as np
import pytest
from av.video.reformatter import VideoReformatter

from animdither.edit.flicker import _cells


@pytest.mark.parametrize("width", [2, 8, 18, 30, 32, 46, 250])
def test_cells_are_the_plain_means_at_any_width(width):
    height, columns = 20, width // 8
    samples = np.random.default_rng(width).integers(0, 256, width * height * 3 // 2, np.uint8)
    picture = av.VideoFrame.from_ndarray(samples.reshape(-1, width), "yuv420p")
    planes = np.split(samples, [width * height, width * height * 5 // 4])

    cells = _cells(picture, VideoReformatter())

    for found, plane, side in zip(cells, planes, (8, 4, 4), strict=True):
        covered = plane.reshape(-1, width * side // 8)[: 2 * side, : columns * side]
        means = covered.reshape(2, side, columns, side).sum(axis=(1, 3)) // side**2
        assert np.array_equal(found, means)
