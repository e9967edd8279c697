"""From --quality to a hold, a loss and a fidelity."""

import numpy as np

from animdither.frames import Colors
from animdither.palette.table import gaps_to_next

COARSE_QUALITY, DEFAULT_QUALITY = 10, 80
USUAL_HOLD, USUAL_LOSS, USUAL_LIMIT = 4, 30, 5.0
FAST_LIMIT = 7.0  # So far off, hardly any square needs mending, which takes time.
# --quality, and the --hold and --lossy that it stands for; straight lines in between.
_STEPS = (
    (1, 28, 200),
    (10, 13, 130),
    (25, 9, 90),
    (50, 6, 60),
    (DEFAULT_QUALITY, USUAL_HOLD, USUAL_LOSS),
    (100, 1, 16),
)
# Between far-apart colors a small change only flips a few dots, so hold may be this share of
# their distance, up to twice its usual value.
HOLD_SHARE = 1 / 4
NEAR_SHARE, WIDEST_NEAR_SHARE = 0.3, 0.5  # of --lossy
UNSEEN_STEP, LONGEST_STEP = 2, 30  # levels
FULL_LOSS_COLORS = 128  # A smaller palette gets less loss, which would eat its patterns.


def hold_and_loss(quality: int, palette: Colors | None) -> tuple[int, float]:
    """`palette` is the whole clip's, if it has one."""
    qualities, holds, losses = zip(*_STEPS, strict=True)
    hold, loss = (float(np.interp(quality, qualities, each)) for each in (holds, losses))
    if palette is None:  # The search needs the room to mix, and fidelity does the rest.
        loss = max(loss, USUAL_LOSS)
    else:
        hold = float(np.clip(HOLD_SHARE * np.median(gaps_to_next(palette)), hold, 2 * hold))
    return round(hold), loss


def error_limit(hold: int, lossy: float, is_fast: bool) -> float:
    """The CIE94 difference that no square exceeds. It grows with what the user allows."""
    limit = USUAL_LIMIT * max(1, hold / USUAL_HOLD, lossy / USUAL_LOSS)
    return max(limit, FAST_LIMIT) if is_fast else limit


def fidelity_of(quality: int) -> float:
    """How far the picture goes before the bytes: 1 at the best quality, and -1 at the worst."""
    return float(np.interp(quality, (1, COARSE_QUALITY, DEFAULT_QUALITY, 100), (-1, 0, 0, 1)))


def near_gap(lossy: float, fidelity: float, steadying: int) -> int:
    """The levels by which loss may take a brief pixel from its true color.

    An edge hides a large error in one frame. When it scrolls, it gets another in the next, and that
    shows as crawl. `steadying` levels come off at the usual loss, and none from twice that on.
    """
    share = NEAR_SHARE + abs(fidelity) * (WIDEST_NEAR_SHARE - NEAR_SHARE)
    return max(0, round(lossy * share - steadying * max(0, 1 - abs(lossy / USUAL_LOSS - 1))))


def refining_step(fidelity: float) -> int:
    """The levels by which a still pixel may move toward its true color at once."""
    return round(float(np.interp(fidelity, (0, 1), (UNSEEN_STEP, LONGEST_STEP))))


def most_gap(lossy: float, palette: Colors | None) -> int:
    """The levels by which loss may move a pixel. `palette` is the whole clip's, if it has one."""
    colors = FULL_LOSS_COLORS if palette is None else len(set(palette.tolist()))
    return int(lossy * min(1, colors / FULL_LOSS_COLORS))
