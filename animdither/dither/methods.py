"""The tables of dither methods and color differences. They load no kernels."""

from dataclasses import dataclass

METRICS = {
    "oklab": "distance in Oklab",
    "rgb": "distance in RGB",
    "rgbl": "Yliluoma's RGB weighted by luma",
    "hsvl": "Yliluoma's hue and saturation scaled by luma",
    "cie76": "distance in CIELAB",
    "cie94": "CIE94, for graphic arts",
    "cmc": "CMC(1:1)",
    "bfd": "BFD(1:1)",
    "ciede2000": "CIEDE2000",
}
IN_LIGHT = "light"  # plain distance in the light that colors mix in; only ever a default

_POSITIONAL = frozenset(
    {"matrix", "metric", "gamma", "candidates", "follow_camera", "temporal", "temporal_mode"}
)
_WITH_STRENGTH = _POSITIONAL | {"strength"}
_WITH_LUMA_LIMIT = _POSITIONAL | {"luma_limit"}
_ANY_DIFFUSION = frozenset({"metric", "gamma", "strength"})
_BY_KERNEL = _ANY_DIFFUSION | {"kernel", "serpentine"}
DITHER_OPTIONS = _WITH_STRENGTH | _WITH_LUMA_LIMIT | _BY_KERNEL


@dataclass(frozen=True)
class Method:
    summary: str
    planner: str | None  # module:function in `planners`; diffusion has none
    options: frozenset[str]  # those that apply
    metric: str = "rgbl"
    candidates: int | None = None  # None follows the matrix.
    strength: float = 1
    keeps_palette_colors: bool = True

    @property
    def is_diffusion(self) -> bool:
        return self.planner is None


def _diffusion(summary: str, options: frozenset[str] = _BY_KERNEL) -> Method:
    return Method(summary, None, options, IN_LIGHT)


METHODS = {
    "mix": Method("the most faithful mix of few, close colors", "mix:mix", _WITH_STRENGTH, "oklab"),
    "yliluoma1": Method(
        "the best pair and ratio, avoiding harsh pairs", "tabled:pairs", _WITH_STRENGTH
    ),
    "yliluoma1-fast": Method(
        "the best pair, its ratio in closed form", "greedy:solved_pairs", _WITH_STRENGTH
    ),
    "tritone": Method(
        "pairs, and three colors in a 2x2 pattern", "tabled:tritones", _WITH_STRENGTH
    ),
    "yliluoma1-combos": Method(
        "the nearest of all mixes of similar lumas",
        "tabled:combinations",
        _WITH_LUMA_LIMIT,
        candidates=8,
    ),
    "yliluoma2": Method(
        "adds the color that helps most, again and again",
        "greedy:adding",
        _POSITIONAL,
        candidates=16,
    ),
    "yliluoma3": Method(
        "splits a color in two while that helps",
        "greedy:splitting",
        _WITH_LUMA_LIMIT,
        candidates=16,
    ),
    "knoll": Method(
        "pattern dithering: each slot corrects those before",
        "threshold:knoll",
        _WITH_STRENGTH,
        strength=0.5,
    ),
    "knoll-yliluoma": Method(
        "knoll, choosing among even pairs too",
        "threshold:knoll_with_pairs",
        _WITH_STRENGTH,
        strength=0.5,
    ),
    "bayer": Method(
        "standard ordered dithering: add a threshold, take the nearest",
        "threshold:bayer",
        _WITH_STRENGTH,
        IN_LIGHT,
        keeps_palette_colors=False,
    ),
    "none": Method(
        "the nearest color", "threshold:nearest", frozenset({"metric"}), "oklab", candidates=1
    ),
    "floyd-steinberg": _diffusion("diffusion to 4 neighbors"),
    "atkinson": _diffusion("diffusion of three quarters of the error, to 6"),
    "jarvis": _diffusion("diffusion to 12, by Jarvis, Judice and Ninke"),
    "sierra": _diffusion("diffusion to 10"),
    "sierra-lite": _diffusion("diffusion to 3"),
    "stucki": _diffusion("diffusion to 12, sharper than jarvis"),
    "burkes": _diffusion("diffusion to 7: two rows of stucki"),
    "riemersma": _diffusion("diffusion along a Hilbert curve", _ANY_DIFFUSION),
}
