"""From drawings to the bytes of a GIF, with their delays."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from animdither.frames import SHORTEST_DELAY, Colors, Drawing, Frame, Rectangle, hundredths
from animdither.runtime.threads import Workers
from animdither.write.gif import blocks
from animdither.write.gif.blocks import Image
from animdither.write.gif.canvas import Canvas
from animdither.write.gif.dictionary import CLEAR, KEEP
from animdither.write.gif.image import Setting, image_of
from animdither.write.gif.loss import Compression
from animdither.write.gif.outlook import Outlook, with_outlooks
from animdither.write.gif.search import Job


class Chunk(NamedTuple):
    """The next bytes of the file."""

    data: bytes
    images: int  # GIF frames in `data`
    until: int  # hundredths of a second taken in so far
    size: tuple[int, int]


def encode_gif(
    drawings: Iterable[Frame[Drawing]],
    plays: int,
    compression: Compression,
    workers: Workers,
    note_first: Callable[[Colors, Colors], None],
    *,
    is_opaque: bool,
) -> Iterator[Chunk]:
    """A chunk for each drawing. An image is held back until it is known how long it stays."""
    size, data, table = (0, 0), b"", np.empty(0, np.uint32)

    def rehearse(first: Frame[Drawing], outlook: Outlook) -> None:
        Canvas(first.content, compression, workers, note_first).draw(first, outlook)

    def jobs() -> Iterator[Frame[Job]]:
        nonlocal size, data, table
        canvas: Canvas | None = None
        # Only transparency needs a look at the next frame, which takes a picture's memory.
        plain = ((each, Outlook()) for each in drawings)
        for frame, outlook in plain if is_opaque else with_outlooks(drawings, rehearse):
            if canvas is None:
                canvas = Canvas(frame.content, compression, workers, note_first)
                size, table = frame.content.changes.size, canvas.global_table
                data = blocks.header(size, table, plays)
            job = canvas.draw(frame, outlook)
            yield Frame(job, frame.start, frame.end)

    waiting: Image | None = None
    since = until = 0
    for frame in workers.map(_finished, jobs(), lambda job: job.content.is_brief):
        until, images = hundredths(frame.end), []
        if image := frame.content:
            if waiting:
                images = _timed(waiting, hundredths(frame.start) - since, table)
            waiting, since = image, hundredths(frame.start)
        yield Chunk(data + b"".join(images), len(images), until, size)
        data = b""
    if waiting:
        images = _timed(waiting, until - since, table)
        yield Chunk(b"".join(images) + blocks.TRAILER, len(images), until, size)


def _blank(before: Image, global_table: Colors) -> Image:
    """It changes nothing, and has the colors of the image before."""
    table = (
        global_table if before.table is None else np.append(before.table, before.table[-1])[:256]
    )
    spare = len(table) - 1 if before.transparent is None else before.transparent
    setting = Setting(Rectangle(0, 0, 1, 1), table, True, spare, clears=True, is_disposed=False)
    blank = image_of(np.array([CLEAR, KEEP], np.uint16), setting) or before
    return blank if before.table is None else blank._replace(table=table)


def _finished(frame: Frame[Job]) -> Frame[Image | None]:
    return frame.showing(frame.content.finish())


def _timed(image: Image, delay: int, table: Colors) -> list[bytes]:
    """The image, then as many blank ones as a very long delay needs."""
    images = []
    while delay > blocks.LONGEST_DELAY:
        part = min(blocks.LONGEST_DELAY, delay - SHORTEST_DELAY)
        images.append(blocks.timed_image(image._replace(is_disposed=False), part))
        delay -= part
        if not image.is_disposed:  # Otherwise the last must have the same rectangle.
            image = _blank(image, table)
    return [*images, blocks.timed_image(image, delay)]
