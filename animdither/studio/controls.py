"""The page's controls, made from the table of options, and the way back from their values.

No value from the page ever reaches a parser that could take it for a path.
"""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, NamedTuple

from animdither.dither.matrices import MATRICES, named_matrix
from animdither.dither.methods import METHODS
from animdither.errors import Inapplicable, OptionError, unknown_name
from animdither.formats import BY_SUFFIX, Format
from animdither.options.declaring import declared_in, flag, refuse_unknown
from animdither.options.quality import DEFAULT_QUALITY
from animdither.options.sites import SITES
from animdither.options.table import RUN_OPTIONS, Options
from animdither.options.values import OneOf, sheet_path
from animdither.palette.table import BUILT_IN, colors_in
from animdither.studio.uploads import Uploads

_BY_THE_TIMELINE = ("start", "end", "frames", "find_loop", "keep_order")
_OF_SEVERAL_FILES = ("as_sheet", "keep_names")
OFFERED = {
    name: option
    for name, option in declared_in(Options).items()
    if name not in (*RUN_OPTIONS, *_BY_THE_TIMELINE, *_OF_SEVERAL_FILES)
}


def _matrix(name: str) -> object:
    if (matrix := named_matrix(name.lower())) is None:
        raise unknown_name("matrix", name, MATRICES)
    return matrix


def _columns_and_rows(text: str) -> object:
    if sheet_path(text):
        raise OptionError("--sheet takes COLUMNSxROWS, or a file that was chosen in the page")
    return text


# With what reads a name.
_NAME_OR_FILE = {"palette": colors_in, "matrix": _matrix, "sheet": _columns_and_rows}
_ONLY_FILE = {name for name, option in OFFERED.items() if option.value == "FILE"}


class Given(NamedTuple):
    """The options that the page has set, the latest last."""

    values: dict[str, Any]  # for `convert`
    words: dict[str, str | None]  # for a command line; a switch has None


def described() -> dict[str, Any]:
    defaults = {field.name: field.default for field in fields(Options)}
    return {
        "controls": [
            {
                "name": name,
                "flag": flag(name),
                "group": option.group,
                "value": option.value,
                "help": option.help,
                "choices": list(option.parse.known) if isinstance(option.parse, OneOf) else None,
                "default": defaults[name] if isinstance(defaults[name], str) else None,
                "takesFile": name in _ONLY_FILE or name in _NAME_OR_FILE,
            }
            for name, option in OFFERED.items()
        ],
        "formats": {suffix[1:]: format_.name for suffix, format_ in BY_SUFFIX.items()},
        "quality": DEFAULT_QUALITY,
        "sites": {name: str(site) for name, site in SITES.items()},
        "palettes": {name: f"{len(colors_in(name))} colors" for name in BUILT_IN},
        "matrices": MATRICES,
        "methods": {name: method.summary for name, method in METHODS.items()},
    }


def given_by(sent: Mapping[str, object], uploads: Uploads) -> Given:
    """A value is a text, `true` for a switch, or the number of an upload."""
    refuse_unknown(sent, OFFERED)
    given = Given({}, {})
    for name in sent:
        given.values[name], given.words[name] = _value_and_word(name, sent[name], uploads)
    return given


def _value_and_word(name: str, sent: object, uploads: Uploads) -> tuple[object, str | None]:
    if sent is True and not OFFERED[name].value:
        return True, None
    if type(sent) is int and (name in _ONLY_FILE or name in _NAME_OR_FILE):
        upload = uploads[sent]
        return upload.path, upload.name if "." in upload.name else f"./{upload.name}"
    if name in _ONLY_FILE:
        raise OptionError(f"{flag(name)} takes a file that was chosen in the page")
    if not isinstance(sent, str):
        raise OptionError(f"{flag(name)} cannot be {sent!r}")
    return _NAME_OR_FILE.get(name, str)(sent), sent


def set_aside(parsed: Mapping[str, Any], format_: Format, *, joins: bool) -> dict[str, str]:
    """The options that cannot apply, each with the reason. Of two that clash, the older yields."""
    reasons: dict[str, str] = {}
    while True:
        kept = {name: value for name, value in parsed.items() if name not in reasons}
        try:
            Options.checked(kept, format_, joins=joins)
        except Inapplicable as error:
            reasons[min(error.names, key=list(kept).index)] = str(error).partition(";")[0]
        else:
            return reasons
