"""Telling the user how a command went, as --quiet and --json ask."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict
from typing import Any, NamedTuple, Self

from animdither.cli.terminal import answer, progress_bar, say
from animdither.commands.results import Summary
from animdither.errors import OptionError
from animdither.options.values import size_text


class Reporter(NamedTuple):
    quiet: bool
    as_json: bool

    @classmethod
    def take(cls, options: dict[str, Any]) -> Self:
        """Removes its two flags, which the library does not know, from a command's."""
        if options["json"] and options.get("output") == "-":
            raise OptionError("--json and -o - both need standard output; drop one")
        return cls(options.pop("quiet"), options.pop("json"))

    def warn(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            say(f"animdither: warning: {warning}")

    def tell(self, warnings: Iterable[str], summary: str) -> None:
        self.warn(warnings)
        if not (self.quiet or self.as_json):
            say(summary)

    def record(self, fields: Mapping[str, object]) -> None:
        if self.as_json:
            import json  # Most runs do without it.

            answer(json.dumps(fields))


def summary_of(result: Summary) -> str:
    return (
        f"{result.output}: {size_text(result.bytes)}, {result.width}x{result.height}, "
        f"{counted(result.frames, 'frame')}, {result.duration:.2f} s long, "
        f"made in {result.seconds:.1f} s"
    )


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def run_and_report(
    job: Callable[..., Any], options: dict[str, Any], describe: Callable[[Any], str] = summary_of
) -> None:
    """Call a public function with a command's flags. Its result is a dataclass with warnings."""
    reporter = Reporter.take(options)
    source, output = options.pop("input"), options.pop("output")
    with progress_bar(reporter.quiet) as progress:
        result = job(source, output, progress=progress, **options)
    reporter.tell(result.warnings, describe(result))
    reporter.record(asdict(result))
