"""How an option is declared: as a dataclass field that carries its parser, help and group."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import field, fields
from typing import Any, NamedTuple, TypeVar

from animdither.errors import Inapplicable, OptionError, unknown_name
from animdither.options import values

Record = TypeVar("Record")


class Option(NamedTuple):
    group: str  # its section of the help
    value: str | None  # what the help calls its value; a switch has none
    help: str
    parse: Callable[[Any], object]
    short: str | None = None  # a second flag, such as -y


def option(
    group: str, value: str, help: str, parse: Callable[[Any], object], default: object = None
) -> Any:
    return field(default=default, metadata={"option": Option(group, value, help, parse)})


def switch(group: str, help: str, short: str | None = None) -> Any:
    declared = Option(group, None, help, values.switch, short)
    return field(default=False, metadata={"option": declared})


def declared_in(table: Any) -> dict[str, Option]:
    """By name, in the order of the help."""
    return {each.name: each.metadata["option"] for each in fields(table)}


def parse_values(table: Any, given: Mapping[str, object]) -> dict[str, Any]:
    """The values that are set, each through the parser that the table declares for it."""
    declared, parsed = declared_in(table), {}
    for name, value in given.items():
        refuse_unknown([name], declared)
        if value is None:
            continue
        try:
            parsed[name] = declared[name].parse(value)
        except ValueError as expected:
            raise OptionError(f"{flag(name)} must be {expected}, not {value!r}") from None
    return parsed


def refuse_unknown(names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise unknown_name("option", name, known)


def picked(record: type[Record], options: object, **others: object) -> Record:
    """A stage's named tuple, whose fields take the options of the same names."""
    names = set(vars(record)["_fields"]) - others.keys()
    return record(**{name: getattr(options, name) for name in names}, **others)


def only_set(options: Mapping[str, object]) -> dict[str, object]:
    """Without those that a caller left at None or False."""
    return {
        name: value for name, value in options.items() if value is not None and value is not False
    }


def not_for_method(name: str, method: str, takers: list[str]) -> OptionError:
    return Inapplicable(
        f"{flag(name)} does not apply to --method {method}, only to {', '.join(takers)}", name
    )


def flag(name: str) -> str:
    return "--" + name.removesuffix("_").replace("_", "-")  # Python keeps `for` to itself.


def flag_words(name: str, value: str | None) -> list[str]:
    """An option on a command line. A switch has no value, and a caption may look like a flag."""
    if value is None:
        return [flag(name)]
    return [f"{flag(name)}={value}"] if value.startswith("-") else [flag(name), value]
