"""An animated WebP as a source."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import accumulate, pairwise
from pathlib import Path

import av

from animdither.frames import Frame
from animdither.read.display import Display
from animdither.read.still import as_video_frame, opened, pixels_of
from animdither.read.timing import as_browsers_play, is_steady, motion_rate


class AnimatedWebp:
    rereadable = has_own_timing = True
    is_yuv = False
    display = Display()

    def __init__(self, path: Path, name: str, warn: Callable[[str], object]) -> None:
        self.name, self._path, self._warn = name, path, warn
        with opened(path, name) as image:
            self.plays: int | None = image.info["loop"]
            self._times = list(accumulate(_durations(path), initial=Fraction(0)))
            self.length = self._times[-1]
            delays = [end - start for start, end in pairwise(self._times)]
            self.rate = motion_rate(delays, len(delays) / self.length)
        self.is_irregular = not self.is_steady()

    def may_have_alpha(self) -> bool:
        return True

    def is_steady(self) -> bool:
        return is_steady(self._times, self.rate)

    def time_of_frame(self, number: int) -> Fraction:
        return self._times[min(number, len(self._times) - 1)]

    def frames(self, start: Fraction) -> Iterator[Frame[av.VideoFrame]]:
        with opened(self._path, self.name) as image:
            for number, (begins, ends) in enumerate(pairwise(self._times)):
                if ends > start:
                    image.seek(number)
                    pixels = pixels_of(image, self.name, self._warn)
                    yield Frame(as_video_frame(pixels), begins, ends)


def _durations(path: Path) -> Iterator[Fraction]:
    """Pillow tells a frame's duration only after decoding it."""
    with path.open("rb") as file:
        end, position = 8 + int.from_bytes(file.read(8)[4:], "little"), 12
        while position < end and file.seek(position) and (chunk := file.read(24)):
            if chunk.startswith(b"ANMF"):
                yield as_browsers_play(Fraction(int.from_bytes(chunk[20:23], "little"), 1000))
            size = int.from_bytes(chunk[4:8], "little")
            position += 8 + size + size % 2
