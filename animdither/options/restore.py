"""The options that only `undither` and `posterize` have."""

from dataclasses import dataclass
from fractions import Fraction

from animdither.dither.matrices import threshold_matrix
from animdither.frames import Ints
from animdither.options import values
from animdither.options.declaring import declared_in, not_for_method, option, parse_values
from animdither.options.values import OneOf, ratio

UNDITHER, POSTERIZE = "undither", "posterize"  # their groups in the help

_METHODS = {  # and the options that each takes
    "jensen": {"low", "high", "gamma"},
    "box": {"gamma"},
    "scanline": {"bits", "matrix"},
}
_DEFAULT_BITS = (4, 4, 4)


@dataclass(frozen=True)
class UnditherOptions:
    method: str = option(
        UNDITHER,
        "NAME",
        "jensen (default), box, or scanline to undo posterize",
        OneOf("method", _METHODS),
        "jensen",
    )
    low: Fraction = option(
        UNDITHER,
        "X",
        "jensen: how far opposite neighbors may differ (default: 0.05)",
        ratio(0, 1),
        Fraction(1, 20),
    )
    high: Fraction = option(
        UNDITHER,
        "X",
        "jensen: a greater contrast is an edge (default: 0.5)",
        ratio(0, 1),
        Fraction(1, 2),
    )
    gamma: float | None = option(
        UNDITHER, "G", "jensen, box: mix in this light; srgb (default) or a number", values.gamma
    )
    bits: tuple[int, int, int] = option(
        UNDITHER,
        "R,G,B",
        "scanline: as given to posterize (default: 4,4,4)",
        values.bits,
        _DEFAULT_BITS,
    )
    matrix: Ints | None = option(
        UNDITHER, "NAME", "scanline: as given to posterize (default: bayer8)", threshold_matrix
    )


@dataclass(frozen=True)
class PosterizeOptions:
    bits: tuple[int, int, int] = option(
        POSTERIZE,
        "R,G,B",
        "1 to 8 for each channel, or for all (default: 4,4,4)",
        values.bits,
        _DEFAULT_BITS,
    )
    matrix: Ints | None = option(
        POSTERIZE,
        "NAME",
        "bayer8 (default), ulichney32, bluenoise, ... or a file",
        threshold_matrix,
    )


TruecolorJob = UnditherOptions | PosterizeOptions


def take_job(table: type[TruecolorJob], given: dict[str, object]) -> TruecolorJob:
    """Removes the table's own options from a call's."""
    parsed = parse_values(table, {name: given.pop(name, None) for name in declared_in(table)})
    job = table(**parsed)
    if isinstance(job, UnditherOptions):
        for name in parsed:
            takers = [method for method, taken in _METHODS.items() if name in taken]
            if takers and job.method not in takers:
                raise not_for_method(name, job.method, takers)
    return job
