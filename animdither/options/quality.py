"""From --quality to a hold and a loss."""

import numpy as np

from animdither.frames import Colors
from animdither.palette.spacing import gaps_to_next

DEFAULT_QUALITY = 80
# --quality, and the --hold and --lossy that it stands for; straight lines in between.
_STEPS = ((1, 16, 200), (25, 10, 120), (50, 6, 70), (DEFAULT_QUALITY, 4, 30), (100, 1, 16))
# Between far-apart colors a small change only flips a few dots, so hold may be this share of
# their distance, up to twice its usual value.
HOLD_SHARE = 1 / 4


def hold_and_loss(quality: int, palette: Colors | None) -> tuple[int, float]:
    """`palette` is the whole clip's, if it has one."""
    qualities, holds, losses = zip(*_STEPS, strict=True)
    hold, loss = np.interp(quality, qualities, holds), np.interp(quality, qualities, losses)
    if palette is not None:
        hold = np.clip(HOLD_SHARE * np.median(gaps_to_next(palette)), hold, 2 * hold)
    return round(float(hold)), float(loss)
