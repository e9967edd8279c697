"""The sides that are asked for, in pixels or as shares, and the sizes that they give."""

from fractions import Fraction
from typing import NamedTuple


class Share(NamedTuple):
    """Of the picture's own side, after any crop."""

    fraction: Fraction


Side = int | Share


def scaled_size(
    size: tuple[int, int], width: Side | None, height: Side | None, *, covers: bool = False
) -> tuple[int, int]:
    """Of the same shape, and within the sides unless it covers them."""
    bounds = zip((width, height), size, strict=True)
    scales = [_scale(bound, own) for bound, own in bounds if bound] or [Fraction(1)]
    scale = max(scales) if covers else min(scales)
    return _scaled(size[0], scale), _scaled(size[1], scale)


def exact_size(size: tuple[int, int], width: Side, height: Side) -> tuple[int, int]:
    return _scaled(size[0], _scale(width, size[0])), _scaled(size[1], _scale(height, size[1]))


def _scale(side: Side, own: int) -> Fraction:
    return side.fraction if isinstance(side, Share) else Fraction(side, own)


def _scaled(side: int, scale: Fraction) -> int:
    return max(1, round(side * scale))
