"""--for: a site's limits, as defaults for the other options."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import ceil, floor, inf, prod, sqrt

from animdither.commands.choosing import Invocation, as_delay
from animdither.commands.results import Choice, PixelArt, Result
from animdither.edit.retime import NEARLY_WHOLE
from animdither.errors import AnimditherError
from animdither.formats import MOV, suffix_of
from animdither.options.declaring import only_set
from animdither.options.sites import SITES
from animdither.options.table import Options
from animdither.options.values import size_text
from animdither.pipeline.probe import Probe, lossless_cell, probe

_ROUNDING = 0.005  # seconds
_SLACK = 1e-3  # pixels, by which a cell may fall short of a whole number
_SHAPE_SLACK = 0.02  # of a side, for rounding
_SURELY_LONGER = 0.25  # seconds by which an estimate of the length may be off


@dataclass
class LosslessArt:
    """Pixel art that came losslessly. It is not recovered, so only our choices keep it crisp.

    The clip is looked at only once something must be resized.
    """

    call: Invocation
    settings: Options  # before any were chosen to fit a limit

    @cached_property
    def cell(self) -> tuple[float, float] | None:
        if self.call.given.get("scaler") not in (None, "nearest"):
            return None
        return lossless_cell(self.call.origin, replace(self.settings, upscale=1), self.call.format)

    @property
    def scaler(self) -> Choice:
        """To go with any size at which each cell keeps a pixel."""
        return {"scaler": "nearest"} if self.cell and "scaler" not in self.call.given else {}


class SiteLimits:
    """Takes --for out of a call. The user's own options win, and then only earn a warning."""

    def __init__(self, call: Invocation, settings: Options) -> None:
        assert settings.for_
        self._call, self._settings, self._name = call, settings, settings.for_
        self._site = SITES[self._name].taking(call.format)
        self._may_resize = not (settings.width or settings.height)
        self._is_trimmed = bool(settings.end or (settings.frames and settings.frames.stop))
        self.lossless = LosslessArt(call, settings)
        self.bytes = settings.max_size or self._site.bytes
        self.scale = 1.0  # by which the picture has been resized to keep to the limits

    @property
    def counts_frames(self) -> bool:
        return bool(self._site.frames or self._site.pixels or self._site.seconds)

    @property
    def least_width(self) -> int | None:
        """Before --upscale, if the site fixes a shape and leaves us its size."""
        least, sides = self._site.least_sides, self._site.sides
        is_ours = least != sides and self._may_resize
        return ceil(least[0] / self._settings.upscale) if least and is_ours else None

    def in_shape(self, choice: Choice) -> Choice:
        """With both sides, if it has one and the site fixes the shape."""
        if not (shape := self._site.least_sides) or not choice.keys() & {"width", "height"}:
            return choice
        width = int(choice.get("width") or int(choice["height"]) * shape[0] / shape[1])
        return choice | {"width": width, "height": ceil(width * shape[1] / shape[0])}

    def choose_sides(self) -> None:
        call, site = self._call, self._site
        call.drop("for_")
        if not (site.sides or site.area or self.counts_frames):
            return
        unresized = replace(self._settings, width=None, height=None, upscale=1)
        self._seen = seen = probe(call.origin, unresized, call.format)
        if seen.seconds:
            self._refuse_if_too_long(seen.seconds, _SURELY_LONGER)
        if self._may_resize:
            call.choose(self._sides(seen), f"for {self._name}")

    def choose_rate(self) -> None:
        """For a video. Keeping every n-th frame keeps motion even."""
        video = self._site.video
        if video and self._seen.rate > video.rate and not self._settings.fps:
            stride = ceil(self._seen.rate / video.rate * (1 - NEARLY_WHOLE))
            choice = self._every_nth(max(Fraction(stride), self._seen.rate / video.rate))
            self._call.choose(choice, f"for {self._name}")

    def choose_frames(self, trial: Callable[[], Result]) -> None:
        """By trial, since frames that are alike merge. The last trial has all that was chosen."""
        call, site, result = self._call, self._site, trial()
        self._refuse_if_too_long(result.duration, _ROUNDING)
        may_thin = not (self._seen.has_own_timing and self._settings.fps)
        stride, choice = 1, Choice()
        while site.frames and result.frames > site.frames and may_thin:
            stride = max(stride + 1, ceil(stride * result.frames / site.frames))
            call.chosen |= (choice := self._every_nth(stride))
            result = trial()
        pixels = result.width * result.height * result.frames
        if (
            site.pixels
            and pixels > site.pixels
            and self._may_resize
            and self._settings.fit == "inside"
        ):
            scale = sqrt(site.pixels / pixels) / self._settings.upscale
            choice |= self._within(floor(result.width * scale), floor(result.height * scale))
            call.chosen |= choice
            trial()
        call.choose(choice, f"for {self._name}")

    def warnings(self, result: Result) -> list[str]:
        site = self._site
        limits = ", ".join(str(each) for each in (site, site.video) if each)
        warnings = [
            f"{self._name} may refuse the output, which {fault}; it takes {limits}"
            for fault in self._faults(result)
        ]
        return warnings + self._format_warnings(result)

    def _faults(self, result: Result) -> list[str]:
        site, size, video = self._site, (result.width, result.height), self._site.video
        is_too_large = site.sides and any(
            own > most for own, most in zip(size, site.sides, strict=True)
        )
        least, most = (video and video.seconds) or (0, site.seconds or inf)
        rate = self._rate(result) if video else 0
        faults = {
            f"has {size_text(result.bytes)}": result.bytes > site.bytes,
            f"is {size[0]}x{size[1]}": is_too_large
            or (site.least_sides and not _has_shape(size, site.least_sides))
            or (site.area and prod(size) > site.area)
            or (video and min(size) < max(video.least_side, max(size) / (video.aspect or inf))),
            f"has {result.frames} frames": (site.frames and result.frames > site.frames)
            or (site.pixels and prod(size) * result.frames > site.pixels),
            f"has {rate:.4g} frames a second": video and rate > video.rate,
            f"lasts {result.duration:g} s": not least <= result.duration <= most + _ROUNDING,
        }
        return [fault for fault, is_so in faults.items() if is_so]

    def _format_warnings(self, result: Result) -> list[str]:
        site, format_ = self._site, self._call.format
        if format_ in site.formats or (format_ in site.stills and result.frames == 1):
            return []
        instead = f"write {' or '.join(map(suffix_of, site.formats))} instead"
        if format_ in site.stills:
            fault = f"may show only the first frame of the output, which is animated {format_.name}"
        else:
            coding = " with PNG frames" if format_ is MOV else ""
            fault = f"may refuse or not play the output, which is {format_.name}{coding}"
        return [f"{self._name} {fault}; {instead}"]

    def _rate(self, result: Result) -> float:
        """The first frames of a recording may be slower than the rest."""
        call = self._call
        rate = Fraction(call.chosen["fps"]) if "fps" in call.chosen else self._seen.rate
        return round(max(float(rate), (result.frames - 1) / (result.duration or inf)), 2)

    def _refuse_if_too_long(self, seconds: float, slack: float) -> None:
        most = self._site.seconds
        if most and seconds > most + slack and not self._is_trimmed:
            raise AnimditherError(
                f"{self._call.name}: would last {seconds:.2f} s, and {self._name} takes at most "
                f"{most} s; choose a part with --start and --end, or pass "
                f"--speed {ceil(100 * seconds / most * self._settings.speed) / 100:g}"
            )

    def _sides(self, seen: Probe) -> Choice:
        site, upscale, given = self._site, self._settings.upscale, only_set(self._call.given)
        if site.sides:
            width, height = (max(1, side // upscale) for side in site.sides)
        else:
            scale = sqrt((site.area or 0) / prod(seen.size)) / upscale
            width, height = (floor(side * scale) for side in seen.size)
        if not (site.least_sides or self._settings.fit != "inside"):
            is_sprite = (
                upscale > 1 and seen.size[0] <= width * upscale and seen.size[1] <= height * upscale
            )
            return self._within(*seen.size) if is_sprite else self._within(width, height)
        fit = self._settings.fit if "fit" in given else site.fit
        pick = max if fit == "fill" else min
        choice: Choice = {"width": width, "height": height}
        if least := self.least_width:  # A small picture is enlarged only as far as needed.
            own = round(width / pick(width / seen.size[0], height / seen.size[1]))
            choice = self.in_shape({"width": min(width, max(least, own))})
            width, height = int(choice["width"]), int(choice["height"])
        if "fit" not in given:
            choice["fit"] = fit
        if "scaler" not in given and 2 * max(seen.size) <= min(width, height) * upscale:
            choice["scaler"] = "nearest"  # So small a picture is a sprite.
        self.scale = scale = pick(width / seen.size[0], height / seen.size[1])
        if scale != 1 and (cell := self.lossless.cell) and scale * min(cell) >= 1 - _SLACK:
            choice |= self.lossless.scaler
        return choice

    def _within(self, width: int, height: int) -> Choice:
        """Never enlarges. Pixel art gets a whole multiple of the game's size, if one fits."""
        size, art = self._seen.size, self._seen.pixel_art
        scale = min(width / size[0], height / size[1])
        if scale >= 1:
            return {"width": size[0]} if self._call.given.get("scaler") else {}
        cell, scaler = PixelArt.of(art).cell if art else self.lossless.cell, Choice()
        if cell and (multiple := floor(scale * min(cell) + _SLACK)):
            scale, scaler = min(scale, multiple / min(cell)), self.lossless.scaler
            width, height = (round(side * scale) for side in size)
        self.scale = scale
        return {"width": max(1, width), "height": max(1, height), **scaler}

    def _every_nth(self, stride: int | Fraction) -> Choice:
        """For pictures --fps is their own rate, until --delays gives them that."""
        seen = self._seen
        own = {} if seen.has_own_timing else {"delays": as_delay(seen.source_rate)}
        return {**own, "fps": f"{float(seen.rate / stride):.5g}"}


def _has_shape(size: tuple[int, int], least: tuple[int, int]) -> bool:
    """Whether it is `least`, or that enlarged and rounded."""
    scales = size[0] / least[0], size[1] / least[1]
    return min(scales) >= 1 and max(scales) / min(scales) < 1 + _SHAPE_SLACK
