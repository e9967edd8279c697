"""The pixels that may show a dither, gathered into groups and patches of neighbors."""

from collections.abc import Iterator

import numpy as np

from animdither.frames import Colors, Ints, Mask

GROUP = 32  # spots
GROUPS = 16  # in a patch; a power of two
PATCH = GROUP * GROUPS
MOST_PATCHES = 192  # More would take longer and say the same.


def spots_of(picture: Colors) -> Mask:
    """Dots and corners: pixels unlike a neighbor in their row, and one in their column."""
    middle = picture[1:-1, 1:-1]
    spots = np.zeros(picture.shape, bool)
    spots[1:-1, 1:-1] = ((middle != picture[1:-1, :-2]) | (middle != picture[1:-1, 2:])) & (
        (middle != picture[:-2, 1:-1]) | (middle != picture[2:, 1:-1])
    )
    return spots


def patches_of(spots: Mask, most: int) -> list[Ints]:
    """The rows and columns of up to PATCH spots each. Sparse dots make a wide patch."""
    places = np.array(np.divmod(np.flatnonzero(spots).astype(np.int32), spots.shape[1]))
    count = -(-places.shape[1] // PATCH)
    return list(_parts(places, count, min(count, most)))


def grouped(part: Ints) -> Ints:
    """PATCH spots, some twice if there are too few, so ordered that each group lies together."""
    places: Ints = part.take(np.arange(PATCH) * part.shape[1] // PATCH, 1)
    size = PATCH
    while size > GROUP:
        parts = places.reshape(2, -1, size)
        height, width = parts.max(2, keepdims=True) - parts.min(2, keepdims=True)
        order = (
            np.where(height > width, parts[0], parts[1]).astype(np.uint16).argsort(kind="stable")
        )
        places = places.take((order + np.arange(0, PATCH, size)[:, None]).ravel(), 1)
        size //= 2
    return places


def _parts(places: Ints, count: int, wanted: int) -> Iterator[Ints]:
    """`wanted` of the `count` equal parts that cuts across the longer side make, well spread."""
    if count == wanted == 1:
        yield places
    elif wanted:
        longer = np.ptp(places, axis=1).argmax()
        order = places[longer].astype(np.uint16).argsort(kind="stable")
        half = count // 2
        cut, share = len(order) * half // count, round(wanted * half / count)
        yield from _parts(places.take(order[:cut], 1), half, share)
        yield from _parts(places.take(order[cut:], 1), count - half, wanted - share)
