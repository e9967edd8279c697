"""Masks over the cells of a picture."""

from animdither.frames import Mask


def dilated(mask: Mask, reach: int) -> Mask:
    """With every cell within `reach` of a marked one, diagonals included."""
    wider = mask.copy()
    for _ in range(reach):
        wider[1:] |= wider[:-1]
        wider[:-1] |= wider[1:]
        wider[:, 1:] |= wider[:, :-1]
        wider[:, :-1] |= wider[:, 1:]
    return wider
