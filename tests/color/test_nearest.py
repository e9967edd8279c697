import numpy as np
import pytest

from animdither.color.nearest import nearest


@pytest.mark.parametrize("count", [1, 17, 256])
@pytest.mark.parametrize("points", [0, 1, 33, 3000])
@pytest.mark.parametrize("spread", [3, 60], ids=["in order", "scattered"])
def test_it_equals_trying_every_center(rng, count, points, spread):
    along = np.linspace(-90, 90, points) * [[1], [0.3], [-0.5]]
    cloud = (along + rng.normal(0, spread, (3, points))).astype(np.float32)
    centers = rng.normal(0, 50, (3, count)).astype(np.float32)
    distances = np.square(cloud[..., None] - centers[:, None], dtype=float).sum(0)
    owners, found = nearest(cloud, centers)
    assert np.allclose(distances[range(points), owners], distances.min(1), 1e-4)
    assert np.allclose(found, distances.min(1), 1e-4)
