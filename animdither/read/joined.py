"""Parts of several sources that play one after another, as one excerpt.

Each part stays an excerpt of its own, so that it keeps its rate, its shape and its colors, and so
that no step which compares or mixes frames looks across a cut.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import TYPE_CHECKING

from animdither.errors import AnimditherError, OptionError
from animdither.read.excerpt import Excerpt, read
from animdither.read.parts import Part, Playlist
from animdither.read.source import ClipSource, ReadSettings, Span
from animdither.read.timing import DEFAULT_RATE, SLACK
from animdither.read.video import Video
from animdither.runtime.run import Run

if TYPE_CHECKING:
    from animdither.read.sound import JoinedSound

Recut = Callable[[ClipSource], ClipSource]


class JoinedTraits:
    """What holds for all parts together."""

    rereadable = has_own_timing = True

    def __init__(self, name: str, sources: list[ClipSource]) -> None:
        self.name, self._sources, self.plays = name, sources, sources[0].plays
        rates = {source.rate for source in sources if source.has_own_timing}
        self.rate = max(rates, default=DEFAULT_RATE)
        self._has_one_rate = len(rates) == 1 and all(each.has_own_timing for each in sources)
        self.is_irregular = any(source.is_irregular for source in sources) or len(rates) > 1
        self.is_yuv = any(source.is_yuv for source in sources)

    def may_have_alpha(self) -> bool:
        return any(source.may_have_alpha() for source in self._sources)

    def is_steady(self) -> bool:
        return self._has_one_rate and all(source.is_steady() for source in self._sources)


class Joined:
    def __init__(self, playlist: Playlist, settings: ReadSettings, run: Run, recut: Recut) -> None:
        self.start, end, numbers = settings.span
        if numbers:
            raise OptionError("--frames counts the frames of one whole file; use --start and --end")
        parts = (_opened(part, settings, run, recut) for part in playlist.parts)
        self.parts = list(_between(parts, self.start, end))
        if not self.parts:
            raise AnimditherError(f"{playlist.name}: {float(self.start):g} s is past the end of it")
        self.source = JoinedTraits(playlist.name, [part.source for part in self.parts])
        if settings.colorspace and not self.source.is_yuv:
            raise OptionError(f"--colorspace is for video in YUV, and {playlist.name} has none")
        self._cuts: dict[int, Fraction] = {}

    def note_cut(self, number: int, time: Fraction) -> None:
        """When a part begins in the output, which its sound must know."""
        self._cuts[number] = time

    @property
    def seconds(self) -> Fraction | None:
        lengths = [part.seconds or Fraction(0) for part in self.parts]
        return sum(lengths, Fraction(0)) if all(lengths) else None

    def sound(self, speed: Fraction) -> "JoinedSound | None":
        from animdither.read.sound import JoinedSound

        forms = [form for part in self.parts if (form := part.sound_form())]
        if not forms:
            return None
        form = max(rate for rate, _ in forms), max(channels for _, channels in forms)
        return JoinedSound(lambda number: self.parts[number].sound(speed, form), self._cuts, form)


def _opened(part: Part, settings: ReadSettings, run: Run, recut: Recut) -> Excerpt:
    """A still shows for as long as its part."""
    own = settings._replace(span=Span(part.start, part.end, None), still_frames=1, is_part=True)
    excerpt = read(part.path, own, run, recut)
    if isinstance(video := excerpt.stored, Video):
        video.close()  # until it is read, or memory would grow with the number of parts
    elif not video.has_own_timing:
        if not part.end:
            raise AnimditherError(
                f"{part.path}: is a still picture among clips; "
                f'say how long it shows, as in "{part.path}#t=,2"'
            )
        whole, rate = Span(Fraction(0), None, None), 1 / (part.end - part.start)
        return read(part.path, own._replace(span=whole, picture_rate=rate), run, recut)
    return excerpt


def _between(parts: Iterator[Excerpt], start: Fraction, end: Fraction | None) -> Iterator[Excerpt]:
    """Each cut down to what lies between two times of the whole."""
    for part in parts:
        if not start and end is None:
            yield part
            continue
        if not (length := part.seconds):
            raise AnimditherError(
                f"{part.source.name}: its length is unknown, or its part lies past its end, so "
                "--start and --end cannot count through it; give each part its #t= instead"
            )
        if start < length - SLACK:
            own = part.span
            stop = own.start + end if end is not None and end < length else own.end
            part.span = Span(part.start + start, stop, None)
            yield part
        start, end = max(start - length, Fraction(0)), None if end is None else end - length
        if end is not None and end <= SLACK:
            return
