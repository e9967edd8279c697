"""Warnings of what the input had, or the call asked for, and the output lacks."""

from animdither.formats import Format
from animdither.options.table import Options
from animdither.pipeline.clip import Clip
from animdither.runtime.run import Run
from animdither.write.stage import Written


def warn_of_dropped(
    clip: Clip, written: Written, format_: Format, options: Options, run: Run
) -> None:
    source = clip.excerpt.source
    if written.frames == 1 and options.plays is not None:
        run.warn("--plays has no effect, since the output is one still picture")
    if written.frames > 1 and options.plays is None and source.plays and format_.is_animation:
        times = "once" if source.plays == 1 else f"{source.plays} times"
        run.warn(
            f"{source.name}: plays {times}, but the output loops for ever; "
            "pass --plays source to keep that, or --plays 0 to loop"
        )
    if clip.soft_alpha.has_found:
        run.warn(
            f"{source.name}: has half-transparent areas, which became solid or clear; "
            "pass --background COLOR to keep their look"
        )
