"""The records that the files of this folder hand to each other."""

from collections.abc import Callable
from typing import Any, NamedTuple


class Helper:
    """A function for kernels to call. Called from Python, it runs as Python."""

    def __init__(self, function: Callable[..., Any], *, is_inlined: bool) -> None:
        self.__wrapped__, self.is_inlined = function, is_inlined

    def __call__(self, *arguments: Any) -> Any:
        return self.__wrapped__(*arguments)


class Variant(NamedTuple):
    """A kernel for one combination of argument types."""

    function: Callable[..., Any]
    fuses: bool  # a multiplication and an addition into one step
    arguments: tuple[Any, ...]  # Only their types matter.


class KernelError(Exception):
    """A fault in a kernel's own code, which no other route may cover up."""
