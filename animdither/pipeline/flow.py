"""The flow: read, edit, hold, palette, dither, write."""

from collections.abc import Iterator

from animdither.dither.cache import PlanCache
from animdither.dither.stage import dither
from animdither.edit.pixel_art.settings import Finding
from animdither.formats import Format
from animdither.frames import Changes, Colors, Drawing, Frame
from animdither.hold.seam import Seam
from animdither.hold.stage import hold
from animdither.options import stages
from animdither.options.table import Options
from animdither.palette.stage import choose_palettes
from animdither.pipeline.dropped import warn_of_dropped
from animdither.pipeline.editing import edit, open_excerpt
from animdither.pipeline.first_pass import first_pass
from animdither.read.origin import Origin
from animdither.runtime.run import Run
from animdither.runtime.threads import Workers
from animdither.write.gif.encoder import Chunk
from animdither.write.output import Folder, Output
from animdither.write.stage import Written, gif_chunks, write


def transcode(
    origin: Origin, output: Output | Folder, format_: Format, options: Options, run: Run
) -> tuple[Written, PlanCache, Finding | None]:
    """The stages are generators, and `ahead` gives those before it a thread of their own."""
    workers, ahead = run.workers, run.workers.ahead
    with (
        open_excerpt(origin, options, format_, run) as excerpt,
        edit(excerpt, options, format_, run) as clip,
    ):
        run.meter.expected = clip.expected_seconds
        palette = run.wait_for(lambda: first_pass(clip, options, format_, run.meter))
        settings = stages.after_editing(options, format_, excerpt.source, clip.timing, *palette)
        cache = PlanCache(settings.dither, workers)
        seam = Seam(workers, has_loss=settings.write.has_loss)

        frames = ahead(clip.frames())
        changes = ahead(hold(frames, settings.hold, workers))
        drawings = ahead(_drawings(changes, settings, cache, seam, workers))
        written = write(drawings, output, settings.write, clip, seam.note_shown, run)
    warn_of_dropped(clip, written, format_, options, run)
    run.meter.report(finished=True)
    return written, cache, clip.pixel_art.main()


def gif_on_this_thread(
    frames: Iterator[Frame[Colors]], settings: stages.StageSettings
) -> Iterator[Chunk]:
    """The stages after editing, for a caller that times them by its thread's clock."""
    alone = Workers(1)
    cache, seam = PlanCache(settings.dither, alone), Seam(alone, has_loss=settings.write.has_loss)
    changes = hold(frames, settings.hold, alone)
    drawings = _drawings(changes, settings, cache, seam, alone)
    yield from gif_chunks(drawings, settings.write, seam.note_shown, alone)


def _drawings(
    changes: Iterator[Frame[Changes]],
    settings: stages.StageSettings,
    cache: PlanCache,
    seam: Seam,
    workers: Workers,
) -> Iterator[Frame[Drawing]]:
    """Palette and dither share a thread, since what is drawn bears on the next palette."""
    refiner = None
    if settings.adaptive.refines_over:
        from animdither.palette.refine import Refiner  # Most runs do without it.

        refiner = Refiner(settings.adaptive.refines_over)
        changes = refiner.add(changes)
    paletted = choose_palettes(changes, settings.palette, settings.adaptive, seam.wishes, workers)
    drawings = seam.close(dither(paletted, cache, workers))
    return refiner.sift(drawings) if refiner else drawings
