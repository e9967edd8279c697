"""Palettes in text: GIMP, JASC, and lists of colors in hex digits or in levels.

A line that could mean two things is refused, since a wrong color would go unnoticed.
"""

import re
from itertools import groupby

from animdither.textfile import CELL_ERROR, Lines

Rgb = tuple[int, int, int]

_GIMP_HEADER = re.compile(r"gimp\s+palette\b", re.IGNORECASE)
_GIMP_FIELD = re.compile(r"(name|columns|channels)\s*:", re.IGNORECASE)
_JASC_HEADER = re.compile(r"jasc-pal\b", re.IGNORECASE)
_COMMENT_SIGNS = ("#", ";", "//")
# What follows the levels is an alpha, a name or a comment.
_LEVELS = re.compile(r"(\d{1,3})[\s,;]+(\d{1,3})[\s,;]+(\d{1,3})(?![^\s,;#/])")
_HEX = re.compile(r"(?:#|0x|\$)?([0-9a-f]{8}|[0-9a-f]{6})|#([0-9a-f]{3})", re.IGNORECASE)
# A word that is a color, or one with a slip in it, as against the first word of a comment.
_LIKE_HEX = r"(?:(?=\w{0,8}\d)\w{3,9}|(?=\w{5,9}\b)[a-f]*\w[a-f]*|[a-f]{3})\b"
_HEX_COMMENT = re.compile(rf"//|#(?!{_LIKE_HEX})|^;|;(?!#?[0-9a-f]{{6}})", re.IGNORECASE)
# Among levels, a # begins a color only if it has six or eight digits, or has the line to itself.
_LONG_HEX = r"(?:[0-9a-f]{2}){3,4}\b"
_LONE_HEX = r"^#(?=(?:\w{3}|\w{5,9})[\s,;]*$)[0-9a-f]*\w[0-9a-f]*\b"  # with up to one slip
_LEVELS_COMMENT = re.compile(
    rf"//|/\*|^;|\s;\s*(?=[^\W\d])|(?!{_LONE_HEX})#(?!{_LONG_HEX}|{CELL_ERROR})", re.IGNORECASE
)
_BRACKET = re.compile(r"(?:\brgba?)?\(|[)\[\]{}]", re.IGNORECASE)
_WORD = re.compile(r"""[^\s,;|"'\[\](){}]+""")
_WIDE_GAP = re.compile(r",\s+|;|\||\t|\s\s+")  # may part colors whose levels stand closer
_HEADING = re.compile(r"(?P<index>(index|id|no|n)?\W+)?r(ed)?\W+g(reen)?\W+b(lue)?\b", re.I)
_INDEX = re.compile(r"(\d{1,3})(?:[:.)]\s+|[\s,;]+)")
_A_COLOR = "a color such as 255 136 0 or ff8800"


class BadPalette(Exception):
    """What is wrong with a file, in words that follow its name."""


def is_palette_text(lines: Lines) -> bool:
    """Whether any line could be from a palette, even if others are bad."""
    signs = (_GIMP_HEADER.match, _JASC_HEADER.match, _begins_with_levels, _is_all_hex)
    return any(sign(text) for _, text in lines for sign in signs)


def read_text(lines: Lines) -> list[Rgb]:
    content = [line for line in lines if not line[1].startswith(_COMMENT_SIGNS)]
    first = content[0][1] if content else ""
    if _GIMP_HEADER.match(first):
        return [_levels(*line) for line in content[1:] if not _GIMP_FIELD.match(line[1])]
    if _JASC_HEADER.match(first):
        return _read_jasc(content[1:])
    if any(_begins_with_levels(text) or _INDEX.match(text) for _, text in content):
        return _read_list(lines)
    return _read_hex(lines)


def _read_jasc(lines: Lines) -> list[Rgb]:
    numbers = [re.match(r"(\d{1,9})\s*($|[#;/])", text) for _, text in lines[:2]]
    if len(numbers) < 2 or not numbers[0] or not numbers[1]:
        raise BadPalette("JASC-PAL must be followed by a line with 0100 and one with the count")
    count, colors = int(numbers[1][1]), [_levels(*line) for line in lines[2:]]
    if count != len(colors):
        raise BadPalette(f"line {lines[1][0]}: announces {count} colors, but {len(colors)} follow")
    return colors


def _levels(number: int, text: str) -> Rgb:
    match = _LEVELS.match(text)
    if not match or max(map(int, match.groups())) > 255:
        raise _bad_line(number, text, "is not red, green and blue from 0 to 255")
    return int(match[1]), int(match[2]), int(match[3])


def _read_hex(lines: Lines) -> list[Rgb]:
    words, has_hash = [], False
    for number, text in lines:
        for word in _WORD.findall(_HEX_COMMENT.split(text, maxsplit=1)[0]):
            match = _HEX.fullmatch(word)
            if not match:
                raise _bad_line(number, word, f"is not {_A_COLOR}")
            words.append(bytes.fromhex(match[1] or "".join(2 * digit for digit in match[2])))
            has_hash |= word.startswith("#")
    # Paint.NET puts alpha first and CSS last. An end that is opaque in every color settles it.
    first, last = (all(word[end] == 255 for word in words if len(word) == 4) for end in (0, -1))
    alpha_is_last = has_hash if first == last else last
    triples = (word[:3] if alpha_is_last else word[-3:] for word in words)
    return [(red, green, blue) for red, green, blue in triples]


def _is_all_hex(text: str) -> bool:
    words = _WORD.findall(text)
    return bool(words) and all(map(_HEX.fullmatch, words))


def _begins_with_levels(text: str) -> bool:
    return bool(_LEVELS.match(" ".join(_WORD.findall(_BRACKET.sub(" ", text)))))


def _read_list(lines: Lines) -> list[Rgb]:
    """Levels, with hex colors among them, and perhaps a heading and an index column."""
    bare = ((number, _LEVELS_COMMENT.split(text)[0].replace('"', "")) for number, text in lines)
    rows = [(number, text.strip()) for number, text in bare if _WORD.search(text)]
    heading = _HEADING.match(rows[0][1]) if rows else None
    rows = rows[bool(heading) :]
    if heading["index"] if heading else _has_index_column(rows):
        rows = [(number, _INDEX.sub("", text, count=1)) for number, text in rows]
    return [color for row in rows for color in _colors_of_line(*row)]


def _has_index_column(rows: Lines) -> bool:
    """Of four numbers, the first may be an index, or the last an alpha."""
    starts = [_INDEX.match(text) for _, text in rows]
    firsts = [int(start[1]) for start in starts if start]
    words = [_WORD.findall(text) for _, text in rows]
    runs, are_opaque = set(map(_run, words)), all(each[3:4] == ["255"] for each in words)
    if len(firsts) < max(2, len(rows)) or runs == {3} or are_opaque or max(runs) > 5:
        return False
    if firsts[0] <= 1 and firsts == list(range(firsts[0], firsts[0] + len(rows))):
        return True
    is_dense = firsts == sorted(set(firsts)) and firsts[-1] - firsts[0] < 2 * len(rows)
    if is_dense or set(firsts) == {255}:
        raise _bad_line(
            *rows[0], "may begin with red, an index or an alpha; head the file r,g,b or index,r,g,b"
        )
    return False


def _run(words: list[str]) -> int:
    """How many numbers they begin with."""
    return next((place for place, word in enumerate(words) if not _is_level(word)), len(words))


def _colors_of_line(number: int, text: str) -> list[Rgb]:
    """Its colors may be followed by a name, and one in levels by the same in hex."""
    colors: list[Rgb] = []
    is_named = False
    for group in _groups(text):
        for is_level, run in groupby(_WORD.findall(group), _is_level):
            words, found = list(run), []
            if is_level and not (is_named and len(words) < 3):
                found = _in_levels(number, words)
            for word in [] if is_level else words:
                if _HEX.fullmatch(word) and not (colors and word.isalpha()):  # as in `facade`
                    found += _read_hex([(number, word)])
                elif colors or found:
                    is_named = True
                else:
                    raise _bad_line(number, word, f"is not {_A_COLOR}")
            is_echo = found == colors[-1:] and (is_named or not is_level)
            if found and colors and is_named and not is_echo:
                raise _bad_line(number, text, "has words among its colors; give each color a line")
            colors += [] if is_echo else found
    return colors


def _is_level(word: str) -> bool:
    return word.isdecimal() and len(word) <= 3


def _groups(text: str) -> list[str]:
    """Brackets part colors, and so do wide gaps that leave whole colors between them."""
    groups = []
    for inside in _BRACKET.split(text):
        pieces = [piece for piece in _WIDE_GAP.split(inside) if _WORD.search(piece)]
        are_whole = all(_run(_WORD.findall(piece)) in (3, 4) for piece in pieces)
        groups += pieces if are_whole else [inside]
    return groups


def _in_levels(number: int, words: list[str]) -> list[Rgb]:
    """One color, perhaps with an alpha, or several of three levels each."""
    text = " ".join(words)
    if len(words) <= 4:
        return [_levels(number, text)]
    has_index = words[::4] == [str(int(words[0]) + n) for n in range(len(words) // 4)]
    are_fours = len(words) % 4 == 0 and (has_index or set(words[3::4]) <= {"0", "255"})
    if len(words) % 3 or are_fours:
        raise _bad_line(number, text, "is not plainly colors of three levels; give each a line")
    return [_levels(number, " ".join(words[at : at + 3])) for at in range(0, len(words), 3)]


def _bad_line(number: int, text: str, fault: str) -> BadPalette:
    shown = text if len(text) <= 40 else f"{text[:40]}..."
    return BadPalette(f"line {number}: {shown!r} {fault}")
