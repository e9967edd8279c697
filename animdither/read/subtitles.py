"""Timed captions from an SRT or WebVTT file."""

import html
import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import webvtt
from charset_normalizer import from_bytes

from animdither.errors import AnimditherError
from animdither.limits import MOST_LETTERS
from animdither.textfile import WESTERN, decoded, drawable, is_unicode, read_small, split_lines

MOST_CUES = 10_000

_LATIN_PAGES = [WESTERN, "cp1250", "cp1254"]
_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "big5", "cp949"]
_ASCII_LETTER, _NO_ASCII = re.compile(rb"[A-Za-z]"), re.compile(rb"[\x80-\xff]")
_TIMES = re.compile("-?[0-9][^>]{0,40}-->|[0-9]+:[0-9]+[0-9:.,]* *[-\u2013\u2014]+ *>")
# Only those that players know, so that "Press <Space>" stays text. The last is SubStation's.
_TAG = re.compile(
    r"</?(?:[biuscv]|font|span|lang|ruby|rt)(?:[. ][^<>]*)?>|<[\d:.]{9,}>|\{\\[^{}]*\}", re.I
)


class Cue(NamedTuple):
    start: Fraction
    end: Fraction
    text: str


@dataclass(frozen=True)
class Subtitles:
    name: str
    cues: tuple[Cue, ...]  # by their start
    code_page: str | None  # that was guessed, if the file is no Unicode

    def show_at(self, time: Fraction) -> bool:
        begun = bisect_right(self.cues, time, key=lambda cue: cue.start)
        return begun > 0 and self._latest_ends[begun - 1] > time

    @cached_property
    def _latest_ends(self) -> list[Fraction]:
        return list(accumulate((cue.end for cue in self.cues), max))


def read_subtitles(path: Path) -> Subtitles:
    data = read_small(path, "subtitles")
    code_page = None if is_unicode(data) else _code_page(data)
    cues: list[Cue] = []
    for number, lines in _blocks(split_lines(decoded(data, code_page or WESTERN))):
        if len(cues) == MOST_CUES:
            raise AnimditherError(f"{path}: is past the limit of {MOST_CUES} subtitles")
        cues.append(_cue(lines, f"{path}: line {number}"))
    if not (shown := [cue for cue in cues if cue.text]):
        raise AnimditherError(f"{path}: has no subtitles; it must be an SRT or WebVTT file")
    return Subtitles(str(path), tuple(sorted(shown, key=lambda cue: cue.start)), code_page)


def _code_page(data: bytes) -> str:
    """A few words cannot tell the Latin ones apart, so among those the most common one wins.

    Short Czech or Hungarian text is therefore taken for Western.
    """
    words = b" ".join(line for line in data.splitlines() if _NO_ASCII.search(line))
    is_latin = len(_ASCII_LETTER.findall(words)) > len(_NO_ASCII.findall(words))
    for pages in (_LATIN_PAGES,) if is_latin else (_OTHER_PAGES, _LATIN_PAGES):
        fitting = from_bytes(words, cp_isolation=pages)
        if best := fitting.best():
            as_good = (
                f for f in fitting if f.chaos <= best.chaos and f.coherence >= best.coherence
            )
            is_western = any(WESTERN in each.could_be_from_charset for each in as_good)
            return WESTERN if is_western else best.encoding
    return WESTERN


def _blocks(lines: list[str]) -> Iterator[tuple[int, list[str]]]:
    """Each cue's line number, and its lines from the times on.

    The parser gets them one by one, since it would pass over a bad one in silence.
    """
    lines = [line.strip() for line in lines]
    is_vtt = next(filter(None, lines), "").startswith("WEBVTT")
    starts = [n for n, line in enumerate(lines) if _TIMES.match(line) or _is_due(lines, n)]
    for start, stop in zip(starts, [*starts[1:], len(lines)], strict=False):
        text = lines[start + 1 : stop]
        if is_vtt and "" in text:  # Notes and the next cue's name follow.
            text = text[: text.index("")]
        text = [line for line in text if line]
        if not is_vtt and stop < len(lines) and text and _is_number_of_next(lines, start, stop):
            text.pop()
        yield start + 1, [lines[start], *text]


def _is_due(lines: list[str], number: int) -> bool:
    """Whether times must stand here, whatever they look like."""
    return "-->" in lines[number] and (not number or not lines[number - 1].strip("0123456789"))


def _is_number_of_next(lines: list[str], start: int, stop: int) -> bool:
    last = max(number for number in range(start, stop) if lines[number])
    return lines[last].isdecimal() and (last == stop - 1 or not lines[last - 1])


def _cue(lines: list[str], name: str) -> Cue:
    # SRT differs in its commas, and its text may have an arrow.
    times, text = lines[0].replace(",", "."), (line.replace("-->", "--&gt;") for line in lines[1:])
    try:
        [cue] = webvtt.from_buffer(["WEBVTT", "", times, *text], format="vtt").captions
    except (ValueError, webvtt.errors.MalformedCaptionError):
        raise AnimditherError(
            f"{name}: {lines[0][:60]!r} must be two times, as in 00:01:02,500 --> 00:01:04,000"
        ) from None
    start, end = (Fraction(time.in_milliseconds(), 1000) for time in (cue.start_time, cue.end_time))
    if end < start:
        raise AnimditherError(f"{name}: the subtitle ends before it starts")
    if len(cue.raw_text) > 10 * MOST_LETTERS or len(plain := _plain(cue.raw_text)) > MOST_LETTERS:
        raise AnimditherError(f"{name}: the subtitle is past the limit of {MOST_LETTERS} letters")
    return Cue(start, end, plain)


def _plain(text: str) -> str:
    return drawable(html.unescape(_TAG.sub("", re.sub(r"(?i)<br ?/?>", "\n", text))))
