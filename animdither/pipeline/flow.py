"""The flow: read, edit, analyse, hold, palette, dither, write."""

from collections.abc import Iterator

from animdither.analysis import analyse
from animdither.dither.cache import PlanCache
from animdither.dither.stage import dither
from animdither.edit.pixel_art.settings import Finding
from animdither.formats import Format
from animdither.frames import Changes, Colors, Drawing, Frame
from animdither.hold.feedback import Feedback
from animdither.hold.stage import hold
from animdither.options import stages
from animdither.options.table import Options
from animdither.palette.stage import choose_palettes
from animdither.pipeline.dropped import ToneAdvice, warn_of_dropped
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
    excerpt = open_excerpt(origin, options, format_, run)
    clip = edit(excerpt, options, format_, run)
    run.meter.expected = clip.expected_seconds
    palette = run.wait_for(lambda: first_pass(clip, options, format_, run.meter))
    settings = stages.after_editing(options, format_, excerpt.source, clip.timing, *palette)
    cache = PlanCache(settings.dither, workers)
    feedback = Feedback(workers, settings.write.has_loss)
    tones = ToneAdvice(options)

    frames = ahead(analyse(tones.watching(clip.frames())))
    changes = ahead(hold(frames, settings.hold, workers))
    drawings = ahead(_drawings(changes, settings, cache, feedback, workers))
    written = write(drawings, output, settings.write, clip, feedback.note_first, run)
    warn_of_dropped(clip, written, format_, options, run)
    tones.advise(excerpt.source.name)
    run.meter.report(finished=True)
    return written, cache, clip.pixel_art.main()


def gif_on_this_thread(
    frames: Iterator[Frame[Colors]], settings: stages.StageSettings
) -> Iterator[Chunk]:
    """The stages after editing, for a caller that times them by its thread's clock."""
    alone = Workers(1)
    cache = PlanCache(settings.dither, alone)
    feedback = Feedback(alone, settings.write.has_loss)
    changes = hold(analyse(frames), settings.hold, alone)
    drawings = _drawings(changes, settings, cache, feedback, alone)
    yield from gif_chunks(drawings, settings.write, feedback.note_first, alone)


def _drawings(
    changes: Iterator[Frame[Changes]],
    settings: stages.StageSettings,
    cache: PlanCache,
    feedback: Feedback,
    workers: Workers,
) -> Iterator[Frame[Drawing]]:
    """Palette and dither share a thread, since what is drawn bears on the next palette."""
    changes = feedback.before_palette(changes)
    paletted = choose_palettes(changes, settings.palette, settings.adaptive, feedback.preferred)
    return feedback.after_dither(dither(paletted, cache, workers))
