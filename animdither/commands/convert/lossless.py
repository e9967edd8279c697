"""Pixel art that came losslessly. It is not recovered, so only our choices keep it crisp."""

from dataclasses import dataclass
from functools import cached_property

from animdither.commands.choosing import Call
from animdither.commands.results import Choice
from animdither.options.table import Options


@dataclass
class LosslessArt:
    """The clip is looked at only once something must be resized."""

    call: Call
    settings: Options  # before any were chosen to fit a limit

    @cached_property
    def cell(self) -> tuple[float, float] | None:
        from animdither.pipeline.probe import lossless_cell  # late: it loads LLVM

        if self.call.given.get("scaler") not in (None, "nearest"):
            return None
        return lossless_cell(self.call.origin, self.settings, self.call.format)

    @property
    def scaler(self) -> Choice:
        """To go with any size at which each cell keeps a pixel."""
        return {"scaler": "nearest"} if self.cell and "scaler" not in self.call.given else {}
