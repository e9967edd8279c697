"""Working on decoded pictures side by side, though a higher rate repeats them."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import av

from animdither.frames import Frame, Other


def map_pictures(
    work: Callable[[av.VideoFrame], Other],
    frames: Iterable[Frame[av.VideoFrame]],
    each: Callable[..., Iterator[Any]],
) -> Iterator[Frame[Other]]:
    """A repeated picture is worked on once; `each` is a `map`, which may use threads.

    No two threads may share a picture, since PyAV blanks its color tags while converting it.
    """

    def jobs() -> Iterator[tuple[Frame[av.VideoFrame], bool]]:
        before = None
        for frame in frames:
            yield frame, frame.content is not before
            before = frame.content

    def done(job: tuple[Frame[av.VideoFrame], bool]) -> Frame[Other | None]:
        frame, is_new = job
        return frame.showing(work(frame.content) if is_new else None)

    latest: Any = None
    for frame in each(done, jobs()):
        latest = latest if frame.content is None else frame.content
        yield frame.showing(latest)
