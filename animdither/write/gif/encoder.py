"""From drawings to the bytes of a GIF, with their delays."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, pairwise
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
    size, data = (0, 0), b""

    def jobs() -> Iterator[Frame[Job]]:
        nonlocal size, data
        canvas: Canvas | None = None
        # Only transparency needs a look at the next frame, which takes a picture's memory.
        pairs = (
            ((each, None) for each in drawings) if is_opaque else pairwise(chain(drawings, [None]))
        )
        for frame, following in pairs:
            assert frame
            if canvas is None:
                canvas = Canvas(frame.content, compression, workers, note_first)
                size = frame.content.changes.size
                data = blocks.header(size, canvas.global_table, plays)
            job = canvas.draw(frame, following.clear if following else None)
            yield Frame(job, frame.start, frame.end)

    waiting: Image | None = None
    since = until = 0
    for frame in workers.map(_finished, jobs(), lambda job: job.content.is_brief):
        until, images = hundredths(frame.end), []
        if image := frame.content:
            if waiting:
                images = _timed(waiting, hundredths(frame.start) - since)
            waiting, since = image, hundredths(frame.start)
        yield Chunk(data + b"".join(images), len(images), until, size)
        data = b""
    if waiting:
        images = _timed(waiting, until - since)
        yield Chunk(b"".join(images) + blocks.TRAILER, len(images), until, size)


def _finished(frame: Frame[Job]) -> Frame[Image | None]:
    return frame.showing(frame.content.finish())


def _timed(image: Image, delay: int) -> list[bytes]:
    """The image, then as many blank ones as a very long delay needs."""
    images = []
    while delay > blocks.LONGEST_DELAY:
        part = min(blocks.LONGEST_DELAY, delay - SHORTEST_DELAY)
        images.append(blocks.timed_image(image._replace(is_disposed=False), part))
        delay -= part
        if not image.is_disposed:  # Otherwise the last must have the same rectangle.
            setting = Setting(Rectangle(0, 0, 1, 1), np.zeros(1, np.uint32), True, True, False)
            image = image_of(np.array([CLEAR, KEEP], np.uint16), setting) or image
    return [*images, blocks.timed_image(image, delay)]
