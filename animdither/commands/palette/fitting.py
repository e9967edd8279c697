"""One palette for several clips."""

from collections.abc import Iterator, Sequence

from animdither.formats import FRAMES
from animdither.frames import Bytes, Colors, Frame, unpack
from animdither.options.table import Options
from animdither.read.origin import find_origin
from animdither.runtime.run import Progress, Run


def fit_to_clips(
    sources: Sequence[object], options: Options, progress: Progress | None
) -> tuple[Bytes, list[str]]:
    """The colors, and any warnings. Each clip weighs as much as it lasts."""
    from animdither.palette.whole import fit_clip  # late: these load LLVM
    from animdither.pipeline.editing import open_clip

    def frames() -> Iterator[Frame[Colors]]:
        for number, source in enumerate(sources):
            # As for PNG frames: all frames count, and no transparent pixel.
            with open_clip(find_origin(source), options, FRAMES, run) as clip:
                length = clip.expected_seconds
                for frame in clip.frames():
                    yield frame
                    if progress:
                        share = min(1, float(frame.end) / length) if length else 0
                        progress(number + share, len(sources))

    with Run(options.threads) as run:
        colors, _ = fit_clip(frames(), options.colors or 256)
    return unpack(colors), run.warnings
