"""The write stage: from drawings or truecolor pictures to a file of any format."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple, Protocol

from animdither.formats import GIF, MP4, PNG, WEBP, Format
from animdither.frames import Colors, Drawing, Frame, Picture
from animdither.runtime.run import Run
from animdither.runtime.threads import Workers
from animdither.write.gif.encoder import Chunk, encode_gif
from animdither.write.gif.guard import guarded
from animdither.write.gif.loss import Compression
from animdither.write.indexed import upscaled, whole_pictures
from animdither.write.output import Folder, Output, SheetOutput

if TYPE_CHECKING:
    from animdither.write.video import Soundtrack

_LEAST_BYTES = 2048


class WriteSettings(NamedTuple):
    format: Format
    plays: int  # 0 is for ever.
    upscale: int
    compression: Compression
    is_opaque: bool = False  # for certain, to the last frame

    @property
    def has_loss(self) -> bool:
        """Whether the writer may draw other colors than the dither chose."""
        is_mended = self.compression.limit and self.upscale == 1
        return self.format is GIF and bool(self.compression.lossy or is_mended)


class Timeline(Protocol):
    """What a video or a folder must know of a clip besides its frames."""

    @property
    def rate(self) -> Fraction: ...

    def is_steady(self) -> bool: ...

    def paced(self, frames: Iterator[Frame[Picture]]) -> Iterator[Frame[Picture]]: ...

    def sound(self) -> "Soundtrack | None": ...


@dataclass
class Written:
    size: tuple[int, int] = (0, 0)
    frames: int = 0  # after identical ones were merged
    duration: Fraction = Fraction(0)


def write(
    drawings: Iterable[Frame[Drawing]],
    output: Output | Folder,
    settings: WriteSettings,
    timeline: Timeline,
    note_first: Callable[[Colors, Colors], None],
    run: Run,
) -> Written:
    drawings = run.meter.main_pass(drawings)
    if not (settings.format is GIF and isinstance(output, Output)):
        pictures = timeline.paced(whole_pictures(upscaled(drawings, settings.upscale)))
        return write_pictures(run.watching(pictures), output, settings, timeline, run.workers)
    written = Written()
    for chunk in run.watching(_joined(gif_chunks(drawings, settings, note_first, run.workers))):
        output.write(chunk.data)
        written = Written(chunk.size, written.frames + chunk.images, Fraction(chunk.until, 100))
    return written


def _joined(chunks: Iterator[Chunk]) -> Iterator[Chunk]:
    """Handing a few bytes to another thread takes longer than making them."""
    data, images, chunk = bytearray(), 0, None
    for chunk in chunks:
        data += chunk.data
        images += chunk.images
        if len(data) >= _LEAST_BYTES:
            yield chunk._replace(data=bytes(data), images=images)
            data, images = bytearray(), 0
    if chunk:
        yield chunk._replace(data=bytes(data), images=images)


def gif_chunks(
    drawings: Iterable[Frame[Drawing]],
    settings: WriteSettings,
    note_first: Callable[[Colors, Colors], None],
    workers: Workers,
) -> Iterator[Chunk]:
    compression = settings.compression
    if settings.upscale > 1 and compression.limit:  # A pixel must be mended before it is repeated.
        drawings = guarded(drawings, compression.limit)
        compression = compression._replace(limit=None)
    drawings = upscaled(drawings, settings.upscale)
    return encode_gif(
        drawings, settings.plays, compression, workers, note_first, is_opaque=settings.is_opaque
    )


def write_pictures(
    pictures: Iterable[Frame[Picture]],
    output: Output | Folder,
    settings: WriteSettings,
    timeline: Timeline,
    workers: Workers,
) -> Written:
    """In any format but GIF."""
    from animdither.write import png, sheet, video, webp  # A GIF does not wait for these to load.

    format_, effort, written = settings.format, settings.compression.effort, Written()

    def noted() -> Iterator[Frame[Picture]]:
        for frame in pictures:
            written.size, written.duration = frame.content.size, frame.end
            yield frame

    if isinstance(output, Folder):
        stills = workers.map(lambda f: (f.number, png.still_png(f.content, effort)), noted())
        written.frames = output.write_each(stills)
    elif isinstance(output, SheetOutput):
        written.size, written.frames = sheet.write_sheet(noted(), output, effort)
    elif format_.has_sound:
        clock = video.Clock.for_clip(format_, timeline.rate, timeline.is_steady)
        written.frames, written.duration = video.write_video(
            noted(), output, format_, effort, clock, timeline.sound
        )
    else:
        animate = {PNG: png.write_png, WEBP: webp.write_webp}.get(format_, png.write_apng)
        written.frames = animate(noted(), output, settings.plays, effort, workers)
    if format_ is MP4:  # It is padded to even sides.
        written.size = written.size[0] + written.size[0] % 2, written.size[1] + written.size[1] % 2
    return written
