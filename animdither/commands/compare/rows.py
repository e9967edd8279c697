"""Which conversions a comparison makes, and the command that repeats each."""

import os
import shlex
import subprocess
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, NamedTuple

from animdither.dither.methods import DITHER_OPTIONS, METHODS
from animdither.errors import OptionError, unknown_name
from animdither.options.declaring import flag, flag_words, only_set
from animdither.options.table import RUN_OPTIONS, Options
from animdither.options.values import OFF

DEFAULT = "default"
PRODUCT = "animdither"  # what sentences and the page call the row named DEFAULT
UNNAMED = "INPUT"  # in the commands, for frames from memory
TEMPORAL, FOLLOWING = "/temporal", "/follow-camera"
USUAL_METHODS = (
    *("mix", "yliluoma2", "knoll", "mix/temporal", "none"),
    *("floyd-steinberg", "atkinson", "jarvis", "sierra", "sierra-lite"),
)
USUAL_FOLLOWER = "mix" + FOLLOWING
USUAL_CYCLE = 2  # frames, for a temporal row without --temporal

SIZE_OPTIONS = ("quality", "hold", "lossy", "exact", "max_size", "for_")

Kind = Literal["default", "positional", "diffusion", "other"]


class _SecondRow(NamedTuple):
    """A method's second row, with an option that its own row never gets."""

    option: str
    usual: object  # the option's value, if the user gave none
    companions: tuple[str, ...]  # options that need it
    title: str
    summary: str


_SECOND_ROWS = {
    TEMPORAL: _SecondRow(
        "temporal",
        USUAL_CYCLE,
        ("temporal_mode",),
        "temporal dithering",
        "shifting its pattern every frame on purpose",
    ),
    FOLLOWING: _SecondRow(
        "follow_camera", True, (), "pattern to move", "moving its pattern with the scenery"
    ),
}


@dataclass(frozen=True)
class Row:
    """One of ours has options and a command; another tool's has only its file."""

    name: str
    kind: Kind
    summary: str
    options: Options | None = None
    command: str | None = None
    file: Path | None = None
    short_command: str | None = None  # with UNNAMED for the inputs
    needs_scrolling: bool = False  # Nobody asked for it, so other clips go without.

    @property
    def label(self) -> str:
        return label_of(self.name)

    @property
    def is_plain(self) -> bool:
        """Whether it can stand for its kind."""
        return self.kind == "other" or not (self.name == "none" or "/" in self.name)


def label_of(name: str) -> str:
    return PRODUCT if name == DEFAULT else name


def own_rows(
    inputs: Sequence[str], methods: str | Iterable[str] | None, options: Mapping[str, object]
) -> tuple[Options, list[Row]]:
    """The options that all rows share, and the rows: `default`, then one for each method."""
    given = only_set(options)
    if "method" in given:
        raise OptionError("compare takes --methods A,B in place of --method")
    if refused := [name for name in SIZE_OPTIONS if name in given]:
        raise OptionError(f"{flag(refused[0])} cannot apply: methods are compared with --exact")
    if given.get("pixel_art", OFF) != OFF:
        raise OptionError("--pixel-art cannot apply: methods are scored against the capture itself")
    if "pixel_scale" in given:
        raise OptionError("--pixel-scale cannot apply: methods are scored against the capture")
    if "alpha" in given:
        raise OptionError("--alpha cannot apply: the scores know no transparency")
    dither = {name: value for name, value in given.items() if name in DITHER_OPTIONS}
    shared = {name: value for name, value in given.items() if name not in DITHER_OPTIONS}
    settings = Options.parse(shared)

    summary = "the conversion as you get it"
    rows = [_row(inputs, DEFAULT, "default", summary, shared)]
    unused = set(dither)
    for name in _names(methods, dither.keys()):
        method_name, suffix = _split(name)
        method = METHODS[method_name]
        taken = {option: value for option, value in dither.items() if option in method.options}
        summary = method.summary
        for ending, variant in _SECOND_ROWS.items():
            if ending == suffix:
                taken.setdefault(variant.option, variant.usual)
                summary = f"{method_name}, {variant.summary}"
            else:
                for option in (variant.option, *variant.companions):
                    taken.pop(option, None)
        unused -= taken.keys()
        own = {**shared, "method": method_name, **taken, "exact": True}
        kind: Kind = "diffusion" if method.is_diffusion else "positional"
        rows.append(_row(inputs, name, kind, summary, own))
    if unused:
        raise OptionError(f"{flag(min(unused))} applies to none of the methods compared; drop it")
    if methods is None and "follow_camera" not in dither:
        rows[-1] = replace(rows[-1], needs_scrolling=True)
    return settings, rows


def other_rows(files: Sequence[Path], own: Sequence[Row]) -> list[Row]:
    """A row bears its file's name, with the folder only where that tells two apart."""
    names = [PRODUCT, *(row.name for row in own), *(file.name for file in files)]
    return [
        Row(
            file.name if names.count(file.name) == 1 else f"{file.parent}{os.sep}{file.name}",
            "other",
            "another tool's file, with its own colors",
            file=file,
        )
        for file in files
    ]


def _row(
    inputs: Sequence[str], name: str, kind: Kind, summary: str, options: Mapping[str, object]
) -> Row:
    command, short = _command(inputs, name, options), _command([UNNAMED], name, options)
    return Row(name, kind, summary, Options.parse(options), command, short_command=short)


def _names(methods: str | Iterable[str] | None, options: Set[str]) -> list[str]:
    if methods is None:
        return [*USUAL_METHODS, USUAL_FOLLOWER]
    if not isinstance(methods, Iterable):
        raise OptionError(f"--methods must be names such as mix,atkinson, not {methods!r}")
    words = methods.split(",") if isinstance(methods, str) else methods
    names = list(dict.fromkeys(name for word in words if (name := str(word).strip().lower())))
    if not names:
        raise OptionError("--methods must name a method, such as mix,atkinson")
    names = [name for name in names if name != DEFAULT]
    for name in names:
        method, suffix = _split(name)
        if method not in METHODS or suffix not in ("", *_SECOND_ROWS):
            raise unknown_name("method", name, [*METHODS, *("mix" + each for each in _SECOND_ROWS)])
        if suffix and _SECOND_ROWS[suffix].option not in METHODS[method].options:
            raise OptionError(f"{method} has no {_SECOND_ROWS[suffix].title}")
    for suffix, variant in _SECOND_ROWS.items():
        if options & {variant.option, *variant.companions} and not _has(names, suffix):
            plain = [name for name in names if name in METHODS]
            names += [name + suffix for name in plain if variant.option in METHODS[name].options]
    if "follow_camera" in options and not _has(names, FOLLOWING):
        names.append(USUAL_FOLLOWER)
    return names


def _split(name: str) -> tuple[str, str]:
    method, slash, variant = name.partition("/")
    return method, slash + variant


def _has(names: Iterable[str], suffix: str) -> bool:
    return any(name.endswith(suffix) for name in names)


def _command(inputs: Sequence[str], row: str, options: Mapping[str, object]) -> str:
    words = ["animdither"]
    for path in inputs:
        looks_like_a_flag = path.startswith("-") and path != "-"
        words.append(f".{os.sep}{path}" if looks_like_a_flag else path)
    for name, value in options.items():
        if name not in RUN_OPTIONS:
            words += flag_words(name, None if value is True else _spelled(name, value))
    words += ["-o", f"{row.replace('/', '-')}.gif"]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _spelled(name: str, value: object) -> str:
    """A value given from Python, as its flag takes it."""
    if isinstance(value, str | os.PathLike):
        return str(value)
    if name == "background" and isinstance(value, tuple | list):
        return bytes(value).hex()
    if name in ("delays", "sheet") and isinstance(value, Iterable):
        return ("," if name == "delays" else "x").join(map(str, value))
    if name == "matrix":
        return "MATRIX_FILE"  # No flag takes an array.
    parsed = Options.parse({name: value}) if name in ("palette", "frames") else Options()
    if parsed.palette:
        return parsed.palette.colors.tobytes().hex(",", 3)
    if parsed.frames:
        return f"{parsed.frames.first}:{parsed.frames.stop or ''}"
    return str(value)
