"""The errors that a user can cause."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager

OUT_OF_MEMORY = "out of memory; try a smaller --width"


class AnimditherError(Exception):
    """Root of every error that a user can cause. Its message names the cause."""


class OptionError(AnimditherError):
    """The call itself is wrong, whatever the files hold."""


class Inapplicable(OptionError):
    """An option cannot apply. Leaving out any one of `names` mends that."""

    def __init__(self, message: str, *names: str) -> None:
        super().__init__(message)
        self.names = names


def unknown_name(
    kind: str, name: str, known: Iterable[str], synonyms: Mapping[str, str] | None = None
) -> OptionError:
    """The error for a misspelt name, with what it stands for or the nearest known one as a hint."""
    names = list(known)
    meant = (synonyms or {}).get(name.lower()) or nearest_name(name, names)
    hint = f"did you mean {meant!r}?" if meant else f"choose from {', '.join(names)}"
    return OptionError(f"unknown {kind} {name!r}; {hint}")


def nearest_name(name: str, known: Iterable[str]) -> str | None:
    from difflib import get_close_matches  # A call without mistakes need not load it.

    return next(iter(get_close_matches(name.lower(), list(known), n=1)), None)


def cause(error: Exception) -> str:
    """What the system or FFmpeg said, without the error number and the path."""
    text = str(getattr(error, "strerror", None) or error)
    if isinstance(error, FileNotFoundError):
        text = "no such file or directory"  # Windows has several wordings.
    return text[:1].lower() + text[1:]


@contextmanager
def failing_as(what: str, kinds: tuple[type[Exception], ...] = (OSError,)) -> Iterator[None]:
    """What the system refuses inside the block becomes our error, with its cause after `what`."""
    try:
        yield
    except kinds as error:
        raise AnimditherError(f"{what}: {cause(error)}") from None


def reading(name: str) -> AbstractContextManager[None]:
    return failing_as(f"{name}: cannot be read", (OSError, ValueError))  # as of a closed file


def writing(name: str) -> AbstractContextManager[None]:
    return failing_as(f"{name}: cannot be written")
