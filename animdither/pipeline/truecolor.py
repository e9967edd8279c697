"""The flow of an output with no palette: read, edit, write."""

from collections.abc import Iterator

from animdither.edit.restore import PosterizeSettings, UnditherSettings
from animdither.formats import Format
from animdither.frames import OPAQUE, Frame, Truecolor
from animdither.options import stages
from animdither.options.declaring import picked
from animdither.options.restore import TruecolorJob, UnditherOptions
from animdither.options.table import Options
from animdither.pipeline.clip import Clip
from animdither.pipeline.dropped import warn_of_dropped
from animdither.pipeline.editing import TruecolorSteps, edit, open_excerpt
from animdither.read.origin import Origin
from animdither.runtime.run import Run
from animdither.write.indexed import upscaled_pixels
from animdither.write.output import Folder, Output
from animdither.write.stage import Written, write_pictures


def transcode_truecolor(
    origin: Origin,
    output: Output | Folder,
    format_: Format,
    options: Options,
    job: TruecolorJob,
    run: Run,
) -> Written:
    pictures, clip = truecolor_pictures(origin, format_, options, job, run)
    settings = stages.write_settings(options, format_, clip.timing)
    written = write_pictures(pictures, output, settings, clip, run.workers)
    warn_of_dropped(clip, written, format_, options, run)
    run.meter.report(finished=True)
    return written


def truecolor_pictures(
    origin: Origin, format_: Format, options: Options, job: TruecolorJob, run: Run
) -> tuple[Iterator[Frame[Truecolor]], Clip]:
    excerpt = open_excerpt(origin, options, format_, run)
    clip = edit(excerpt, options, format_, run, _steps(job, options))

    def pictures() -> Iterator[Frame[Truecolor]]:
        # The slow steps keep alpha as it is, so a look for it can do without them.
        plain = edit(excerpt, options, format_, run, TruecolorSteps())
        has_alpha = _has_alpha(plain if clip.decodes_again else clip)
        for frame in run.meter.main_pass(clip.frames()):
            pixels = upscaled_pixels(frame.content, options.upscale)
            yield frame.showing(Truecolor(pixels, has_alpha))

    run.meter.expected = clip.expected_seconds
    return run.watching(pictures()), clip


def _steps(job: TruecolorJob, options: Options) -> TruecolorSteps:
    if isinstance(job, UnditherOptions):
        return TruecolorSteps(undither=picked(UnditherSettings, job))
    return TruecolorSteps(posterize=picked(PosterizeSettings, job, cycle=options.temporal or 1))


def _has_alpha(clip: Clip) -> bool:
    return clip.may_have_alpha() and any(frame.content.min() < OPAQUE for frame in clip.look())
