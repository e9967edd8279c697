"""Oklab (Björn Ottosson, 2020), and the variant of it in which we fit and mix palettes."""

import numpy as np

from animdither.color.light import LINEAR, to_levels
from animdither.color.packed import channels
from animdither.frames import Colors, Floats, pack
from animdither.runtime.jit import float32, fused_kernel, inline

Triple = tuple[float, float, float]

TO_CONES = np.array(
    [
        [0.4122214708, 0.5363325363, 0.0514459929],
        [0.2119034982, 0.6806995451, 0.1073969566],
        [0.0883024619, 0.2817188376, 0.6299787005],
    ],
    np.float32,
)
TO_OKLAB = np.array(
    [
        [0.2104542553, 0.7936177850, -0.0040720468],
        [1.9779984951, -2.4285922050, 0.4505937099],
        [0.0259040371, 0.7827717662, -0.8086757660],
    ],
    np.float32,
)

# Light that any screen reflects. Without it the step from level 0 to 1 counts as 17 in the
# midtones, and a palette is spent on blacks that look alike.
FLARE = float32(0.003)
CHROMA_WEIGHT = 1.7  # Oklab rates a tint over a large area too lightly.
_LEVELS = 300  # One unit is then about one level of gray.
TO_VIEWED = (TO_OKLAB * [[_LEVELS], [_LEVELS * CHROMA_WEIGHT], [_LEVELS * CHROMA_WEIGHT]]).astype(
    np.float32
)


@inline
def plus(a: Triple, factor: float, b: Triple) -> Triple:
    scale = float32(factor)
    return a[0] + scale * b[0], a[1] + scale * b[1], a[2] + scale * b[2]


@inline
def dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def transform(matrix: Floats, v: Triple) -> Triple:
    return (
        matrix[0, 0] * v[0] + matrix[0, 1] * v[1] + matrix[0, 2] * v[2],
        matrix[1, 0] * v[0] + matrix[1, 1] * v[1] + matrix[1, 2] * v[2],
        matrix[2, 0] * v[0] + matrix[2, 1] * v[1] + matrix[2, 2] * v[2],
    )


@inline
def cube_root(x: float) -> float:
    """For x in [0, 2], by Halley's method: several times quicker than the library's."""
    fourth_root = np.sqrt(np.sqrt(x))
    root: float = fourth_root * np.sqrt(np.sqrt(fourth_root))
    for _ in range(3):
        cube = root * root * root
        root *= (cube + x + x) / (cube + cube + x + float32(1e-30))
    return root


@inline
def cone_roots(light: Triple, flare: float) -> Triple:
    long, medium, short = transform(TO_CONES, light)
    return cube_root(long + flare), cube_root(medium + flare), cube_root(short + flare)


@inline
def linear(color: int) -> Triple:
    red, green, blue = channels(color)
    return LINEAR[red], LINEAR[green], LINEAR[blue]


@fused_kernel
def _convert(colors: Colors, out: Floats) -> None:
    for i in range(len(colors)):
        out[0, i], out[1, i], out[2, i] = transform(TO_VIEWED, cone_roots(linear(colors[i]), FLARE))


def to_viewed(colors: Colors) -> Floats:
    """(3, N): Oklab with flare and weighted chroma, in units of about one level."""
    points = np.empty((3, len(colors)), np.float32)
    _convert(colors, points)
    return points


_FROM_VIEWED = np.linalg.inv(TO_VIEWED.astype(np.float64))
_FROM_CONES = np.linalg.inv(TO_CONES.astype(np.float64))


def from_viewed(points: Floats) -> Colors:
    return pack(to_levels((_FROM_CONES @ ((_FROM_VIEWED @ points) ** 3 - FLARE)).T))
