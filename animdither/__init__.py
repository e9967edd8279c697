"""Turn gameplay captures and screen recordings into small GIFs that do not shimmer."""

from importlib import import_module
from typing import TYPE_CHECKING

from animdither.errors import AnimditherError
from animdither.runtime.version import __version__ as __version__

if TYPE_CHECKING:
    from animdither.commands.compare import compare
    from animdither.commands.convert import convert
    from animdither.commands.ditherer import Ditherer
    from animdither.commands.identify import identify
    from animdither.commands.palette import Palette
    from animdither.commands.truecolor import posterize, undither
    from animdither.commands.writer import Writer
    from animdither.dither.matrices import threshold_matrix

__all__ = [
    "AnimditherError",
    "Ditherer",
    "Palette",
    "Writer",
    "compare",
    "convert",
    "identify",
    "posterize",
    "threshold_matrix",
    "undither",
]

# Loaded on first use, which keeps numpy and LLVM out of `import animdither`.
_HOMES = {
    "compare": "commands.compare",
    "convert": "commands.convert",
    "Ditherer": "commands.ditherer",
    "identify": "commands.identify",
    "Palette": "commands.palette",
    "posterize": "commands.truecolor",
    "threshold_matrix": "dither.matrices",
    "undither": "commands.truecolor",
    "Writer": "commands.writer",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'animdither' has no attribute {name!r}")
        return getattr(import_module(f"animdither.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
