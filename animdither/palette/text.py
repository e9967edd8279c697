"""Palettes in text: GIMP's and JASC's, and the lists, tables and arrays that people write.

What has no header of a format goes three steps. `notation` leaves only values and names, each
line is cut into entries, and then all entries together decide what a row of numbers means.
"""

import re
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from PIL import ImageColor

from animdither.palette.notation import (
    KEY_GAP,
    BadPalette,
    Token,
    bad_line,
    has_color,
    is_slip,
    token_lines,
)
from animdither.textfile import Lines

Rgb = tuple[int, int, int]

_GIMP_HEADER = re.compile(r"gimp\s+palette\b", re.IGNORECASE)
_GIMP_FIELD = re.compile(r"(name|columns|channels)\s*:", re.IGNORECASE)
_JASC_HEADER = re.compile(r"jasc-pal\b", re.IGNORECASE)
_COMMENT_SIGNS = ("#", ";", "//")
# What follows the levels is an alpha, a name or a comment.
_LEVELS = re.compile(r"(\d{1,3})[\s,;]+(\d{1,3})[\s,;]+(\d{1,3})(?![^\s,;#/])")
_HEX_LINE = re.compile(r"(#|0x|\$)?([0-9a-f]{8}|[0-9a-f]{6})|#[0-9a-f]{3}", re.IGNORECASE)
_A_COLOR = "a color such as ff8800 or 255 136 0"
_NAME_COLUMNS = "name the columns in a first line, such as index,r,g,b or r,g,b,a"


class _Entry(NamedTuple):
    """One color, as it is written."""

    line: int
    words: list[str]  # a hex color, or three to five numbers
    label: str | None  # a number before it that can only be its index
    follows_name: bool

    @property
    def is_hex(self) -> bool:
        return len(self.words) == 1


def is_palette_text(lines: Lines) -> bool:
    """Whether any line could be from a palette, even if others are bad."""
    signs = (_GIMP_HEADER.match, _JASC_HEADER.match, _LEVELS.match, _HEX_LINE.fullmatch)
    texts = [" ".join(text.split()) for _, text in lines]
    return any(sign(text) for text in texts for sign in signs) or (
        all(map(str.isprintable, texts)) and any(map(has_color, texts))
    )


def read_text(lines: Lines) -> list[Rgb]:
    content = [line for line in lines if not line[1].startswith(_COMMENT_SIGNS)]
    first = content[0][1] if content else ""
    if _GIMP_HEADER.match(first):
        return [_levels(*line) for line in content[1:] if not _GIMP_FIELD.match(line[1])]
    if _JASC_HEADER.match(first):
        return _read_jasc(content[1:])
    entries = _three_levels_each(_entries(lines))
    hexes = _hex_colors([entry for entry in entries if entry.is_hex])
    decimals = _decimal_colors([entry for entry in entries if not entry.is_hex])
    colors = [(entry, next(hexes if entry.is_hex else decimals)) for entry in entries]
    by_line = groupby(colors, lambda pair: pair[0].line)
    return [color for _, pairs in by_line for color in _without_echoes(list(pairs))]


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
        raise bad_line(number, text, "is not red, green and blue from 0 to 255")
    return int(match[1]), int(match[2]), int(match[3])


def _entries(lines: Lines) -> list[_Entry]:
    entries: list[_Entry] = []
    texts, titles = dict(lines), []
    for line, tokens in token_lines(lines):
        if not entries and _is_title(tokens):
            titles.append(line)
        elif found := _entries_of_line(line, tokens):
            entries += found
        else:
            raise bad_line(line, texts[line], f"is not {_A_COLOR}")
    if titles and not entries:
        raise bad_line(titles[0], texts[titles[0]], f"is not {_A_COLOR}")
    named = [entry.line for entry in entries if entry.follows_name]
    if len(entries) > 1 and named == [entries[0].line] != [entries[1].line]:
        raise bad_line(named[0], texts[named[0]], "may be a title or a color; begin a title with #")
    return entries


def _is_title(tokens: list[Token]) -> bool:
    """Such as `Sweetie 16`. A color that is misspelt, or given by its name, is none."""
    words = [token.text for token in tokens if token.kind == "word"]
    suspects = [word for word in words if len(words) == 1 or not word.isalpha()]
    values = [(each.kind, each.gap.strip(" (:")) for each in tokens if each.kind != "word"]
    return (
        values in ([], [("number", "")])
        and any(re.search(r"[^\W\d]{2}", word) for word in words)
        and not any(is_slip(word) or word.startswith(("#", "0x")) for word in suspects)
        and not any("".join(part) in ImageColor.colormap for part in (words, words[:1]))
    )


def _runs(tokens: list[Token]) -> list[list[Token]]:
    """Numbers that belong together, and every other token by itself."""
    runs = [tokens[:1]]
    for before, token in pairwise(tokens):
        if before.kind == token.kind == "number" and not re.search(r"[][(){}]", token.gap):
            runs[-1].append(token)
        else:
            runs.append([token])
    return runs


def _entries_of_line(line: int, tokens: list[Token]) -> list[_Entry]:
    entries: list[_Entry] = []
    label, shape = None, ""  # The shape has a c for each color and an n for each word of a name.
    for run in _runs(tokens):
        kind, text = run[0].kind, run[0].text
        in_name = shape.endswith("n") and run[0].gap == " "
        if kind == "word":
            shape += "n"
        elif kind == "number" and len(run) < 3 and in_name:  # as in `Magenta 1`
            continue
        elif kind != "hex" and len(run) == 1 and label is None:
            label = text
        elif kind != "hex" and len(run) < 3:
            raise bad_line(line, " ".join(token.text for token in run), f"is not {_A_COLOR}")
        elif entries and "(" in run[0].gap and not tokens[0].gap and _repeats(run, entries[-1]):
            continue  # a name such as `rgb(1, 2, 3)`
        else:
            if in_name and len(run) == 4 and run[1].gap != " ":  # as in `Gray 50,128,128,128`
                run = run[1:]
            for words in [[text]] if kind == "hex" else _groups(line, run):
                entries.append(_Entry(line, words, label, shape.endswith("n")))
                label, shape = None, shape + "c"
    # A last number is an alpha or an index, unless it may be the start of a further color.
    if entries and label and (len(entries) > 1 or re.fullmatch(r"(\d)\1\1|\d{4,}", label)):
        raise bad_line(line, label, f"is not {_A_COLOR}")
    if entries:
        _check_names(line, tokens, entries, shape)
    return entries


def _check_names(line: int, tokens: list[Token], entries: list[_Entry], shape: str) -> None:
    """A word that may be meant as a color must not pass for a name."""
    is_hex = all(entry.is_hex for entry in entries)
    is_bare = is_hex and not entries[0].words[0].startswith("#")
    is_list = len(entries) > len({entry.is_hex for entry in entries})
    for kind, text, gap in tokens:
        is_misspelt = is_hex and is_slip(text) and (is_bare or re.search(r"\d|^[a-f]+$", text))
        if kind == "word" and (is_misspelt or re.match(r"(#|0x)\w{3}", text)):
            raise bad_line(line, text, "is not a hex color such as ff8800")
        is_value = gap == KEY_GAP or (is_list and re.fullmatch(r"c+n+", shape))
        if is_value and text in ImageColor.colormap:
            raise bad_line(line, text, f"is not {_A_COLOR}")
    if is_list and not re.fullmatch(r"c+n*|(cn+)+|(n+c)+", shape):
        raise BadPalette(f"line {line}: has words among its colors; give each color a line")


def _repeats(run: list[Token], entry: _Entry) -> bool:
    return [token.text for token in run] == entry.words


def _groups(line: int, run: list[Token]) -> list[list[str]]:
    """The numbers of each color: three, or four with an alpha or an index."""
    words = [token.text for token in run]
    if 3 <= len(words) <= 5:
        if sum(bool(re.search(r"""[,;]["' ]*[,;]""", token.gap)) for token in run[1:3]) == 1:
            raise BadPalette(f"line {line}: has an empty cell among its levels")
        return [words]
    is_gray = words[::3] == words[1::3] == words[2::3]  # Every fourth of a ramp counts up too.
    sizes = [3] if is_gray else [size for size in (3, 4, 5) if len(words) % size == 0]
    if not (fitting := [size for size in sizes if _is_set_apart(run, size)]):
        has_index, has_alpha = _counts(words[::4]), any(_is_opaque(words[n::4]) for n in (0, 3))
        is_likely = {3: not (has_index and 4 in sizes), 4: has_index or has_alpha, 5: False}
        fitting = [size for size in sizes if is_likely[size]]
    if len(fitting) != 1:
        fault = "may be colors of three or of four" if fitting else "are not colors of three each"
        raise BadPalette(f"line {line}: its {len(words)} numbers {fault}; give each color a line")
    return [words[start : start + fitting[0]] for start in range(0, len(words), fitting[0])]


def _is_set_apart(run: list[Token], size: int) -> bool:
    """Whether other signs stand between the colors than within them, as in `1,2,3, 4,5,6`."""
    within = {token.gap for place, token in enumerate(run) if place % size}
    return len(within) == 1 and within.isdisjoint(token.gap for token in run[size::size])


def _three_levels_each(entries: list[_Entry]) -> list[_Entry]:
    """Without the index and the alpha."""
    labels = [(entry.line, entry.label) for entry in entries if entry.label]
    for (_, before), (line, label) in pairwise(labels):
        if _value(label) <= _value(before):
            raise BadPalette(f"line {line}: index {label} follows {before}; sort the colors")
    start = int(_has_index_column(entries))
    plain = []
    for entry in entries:
        if not entry.is_hex:
            words = entry.words[0 if entry.label else start :]
            if len(words) < 3 or (len(words) == 5 and not _is_opaque(words[3:4])):
                fault = f"is not {'an index and ' * start}red, green and blue"
                raise bad_line(entry.line, " ".join(entry.words), fault)
            entry = entry._replace(words=words[:3])
        plain.append(entry)
    return plain


def _has_index_column(entries: list[_Entry]) -> bool:
    """Of four numbers, the first may be an index, or the last an alpha."""
    long = [entry for entry in entries if len(entry.words) > 3 and not entry.label]
    if all(entry.words[:3] == entry.words[1:4] for entry in long):
        return False
    firsts = [each.label or each.words[0] for each in entries if each.label or not each.is_hex]
    fourths = [entry.words[3] for entry in long]
    is_alpha = _is_opaque([word for word in fourths if _value(word)])
    if _counts(firsts):
        if any(entry.label or len(entry.words) == 5 for entry in entries):
            return True
        # A ramp of gray or of red counts up too.
        is_gray = all(len(set(entry.words[:3])) == 1 for entry in long)
        is_red = len(long) > 2 and len({tuple(entry.words[1:3]) for entry in long}) == 1
        if (is_gray or is_red) and is_alpha:
            return False
        if len(set(fourths)) > 1 or not _value(fourths[0]):
            return True
        is_unclear = True
    else:
        is_odd = 2 * len(long) > len(firsts) and _may_be_no_level(firsts)
        is_unclear = not is_alpha and (is_odd or any(entry.follows_name for entry in long))
    if is_unclear:
        fault = f"may begin with red, or with an index or an alpha; {_NAME_COLUMNS}"
        raise bad_line(long[0].line, " ".join(long[0].words), fault)
    return False


def _may_be_no_level(column: list[str]) -> bool:
    """Whether it is like an index with gaps, from another start or out of order, or an alpha."""
    if not all(map(str.isdecimal, column)):
        return False
    values = sorted(set(map(_value, column)))
    steps = [after - before for before, after in pairwise(values)]
    if len(column) == 1:
        return values[0] <= 1
    is_even = len(values) == len(column) > 2 and len(set(steps)) == 1
    is_dense = bool(steps) and 2 * sum(step <= 2 for step in steps) >= len(column) - 1
    restarts = sum(_value(b) - _value(a) == 1 for a, b in pairwise(column)) >= len(column) / 2
    return values == [255] or is_even or is_dense or restarts


def _counts(column: list[str]) -> bool:
    values = list(map(_value, column))
    least = 3 if "." in "".join(column) else 2  # 0.0 and 1.0 are shares.
    return (
        len(values) >= least
        and values[0] in (0, 1)
        and all(b - a == 1 for a, b in pairwise(values))
    )


def _is_opaque(column: list[str]) -> bool:
    values = set(map(_value, column))
    return values == {255} or (values == {1} and "." in "".join(column))


def _value(word: str) -> float:
    if word.startswith("0x"):
        return int(word, 16)
    return float(word[:-1]) * 255 / 100 if word.endswith("%") else float(word.removesuffix("f"))


def _decimal_colors(entries: list[_Entry]) -> Iterator[Rgb]:
    """The whole file is in levels up to 255, or in shares of 1."""
    words = [word for entry in entries for word in entry.words if not word.endswith("%")]
    most = max(map(_value, words), default=0)
    scale = 255 if most <= 1 and any("." in word for word in words) else 1
    for entry in entries:
        levels = []
        for word in entry.words:
            is_share = word.endswith("%")
            level = _value(word) * (1 if is_share else scale)
            if not 0 <= level <= 255 or (level % 1 and scale == 1 and not is_share):
                fault = "is not a level: give whole numbers up to 255, or only numbers up to 1.0"
                raise bad_line(entry.line, word, fault)
            if level == most == scale == 1:
                raise bad_line(entry.line, word, "may mean full or nearly black; write 1.0 or 255")
            levels.append(int(level + 0.5))
        yield levels[0], levels[1], levels[2]


def _hex_colors(entries: list[_Entry]) -> Iterator[Rgb]:
    words = [entry.words[0] for entry in entries]
    digits = [re.sub(r"^(#|0x|\$)", "", word) for word in words]
    colors = [bytes.fromhex(d if len(d) > 3 else re.sub(r"(.)", r"\1\1", d)) for d in digits]
    # Paint.NET puts alpha first and CSS last. An end that is opaque in every color settles it.
    first, last = (all(each[end] == 255 for each in colors if len(each) == 4) for end in (0, -1))
    alpha_is_last = any(word.startswith("#") for word in words) if first == last else last
    for color in colors:
        red, green, blue = color[:3] if alpha_is_last else color[-3:]
        yield red, green, blue


def _without_echoes(pairs: list[tuple[_Entry, Rgb]]) -> list[Rgb]:
    """A line may give a color both in hex and in numbers."""
    hexes, decimals = ([c for entry, c in pairs if entry.is_hex == kind] for kind in (True, False))
    if not (hexes and decimals):
        return hexes or decimals
    if len(hexes) == 1:
        decimals = list(dict.fromkeys(decimals))
    if len(hexes) != len(decimals):
        return [color for _, color in pairs]
    for one, other in zip(hexes, decimals, strict=True):
        if max(abs(a - b) for a, b in zip(one, other, strict=True)) > 1:  # more than rounding
            raise BadPalette(
                f"line {pairs[0][0].line}: {bytes(one).hex()} and {' '.join(map(str, other))} "
                "differ; if they are two colors, give each a line"
            )
    return hexes if pairs[0][0].is_hex else decimals
