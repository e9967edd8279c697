"""Captions that come and go at their times."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

from animdither.edit.caption import Captioner
from animdither.edit.retime import cut_at
from animdither.edit.stamps import CaptionStyle
from animdither.frames import Colors, Frame
from animdither.limits import MOST_LETTERS
from animdither.read.subtitles import Cue, Subtitles

Frames = Iterator[Frame[Colors]]

MOST_AT_ONCE = 4


def subtitled(
    frames: Frames,
    subtitles: Subtitles,
    to_own_time: Callable[[Fraction], Fraction],
    step: Fraction,
    style: CaptionStyle,
    warn: Callable[[str], object],
) -> Frames:
    """A frame shows those of its middle. One that lingers is cut, in steps, where they change."""
    if subtitles.code_page:
        warn(
            f"{subtitles.name}: is not in Unicode, and was read as {subtitles.code_page}; "
            "if its letters come out wrong, save it as UTF-8"
        )
    captioner = Captioner("\n".join(cue.text for cue in subtitles.cues), style, warn)
    # Lazily, since the clip's start may be known only from its first frame on.
    cues = (Cue(to_own_time(start), to_own_time(end), text) for start, end, text in subtitles.cues)
    begun: list[Cue] = []
    has_shown = False
    for frame in frames:
        while (not begun or begun[-1].start < frame.end) and (cue := next(cues, None)):
            begun = [*(each for each in begun if each.end > frame.start), cue]
        times = sorted(time for cue in begun for time in cue[:2])
        for piece in cut_at(frame, times, step):
            text = _text_at((piece.start + piece.end) / 2, begun)
            has_shown |= bool(text)
            yield captioner.on(piece, text) if text else piece
    if not has_shown:
        warn(f"{subtitles.name}: none of its subtitles falls in the part that was converted")


def _text_at(time: Fraction, cues: Sequence[Cue]) -> str:
    """Those that overlap stand one under the other, and the oldest give way."""
    texts = dict.fromkeys(cue.text for cue in cues if cue.start <= time < cue.end)
    return "\n".join(list(texts)[-MOST_AT_ONCE:])[-2 * MOST_LETTERS :]
