"""From a palette's text to values and names: comments, code and column headings are resolved."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from animdither.textfile import CELL_ERROR, Lines

KEY_GAP = ":("  # stands for a key or a function's name, which is no token

_LETTER = r"""[^\s,;:=|"'`()\[\]{}]"""
_END = rf"(?:(?!{_LETTER})|(?=#|/\D))"
_HEX = r"(?:#|0x|\$)?(?:[0-9a-f]{8}|[0-9a-f]{6})|#[0-9a-f]{3}"
_NUMBER = r"0x[0-9a-f]{1,2}|-?(?:\d{1,3}\.\d*|\.\d+)(?:e[-+]?\d\d?)?[f%]?|-?\d{1,5}%?"
_TOKEN = re.compile(
    rf"(?P<hex>{_HEX})u?{_END}"
    rf"""|(?P<index>^\d{{1,3}}(?=\)|\.\s[^.]*$)|\d{{1,3}}(?=["']?\s*[:=]\W*(?:\d|rgb|{_HEX})))\.?"""
    rf"|(?P<number>{_NUMBER}){_END}"
    rf"""|(?P<key>{_LETTER}+)(?=["']?\s*[:=]|\()"""
    rf"|(?P<word>{_LETTER}+)"
)
_HEX_WORDS = re.compile(r"accede|beaded|decade|deface|efface|facade")
_OTHER_SPACE = re.compile(r"hs[lvb]a?|hwb|(ok|cie)?l(ab|ch)|cmyk?|yuv|ycbcr|xyz|a?bgra?")

# A word that is a color, or one with a slip in it, as against the first word of a comment.
_LIKE_HEX = re.compile(r"((?=\w{0,8}\d)\w{3,9}|(?=\w{5,9}\b)[a-f]*\w[a-f]*|[a-f]{3})\b")
_NUMBERS_COMMENT = re.compile(r"\d+ colou?rs|\d{1,3}([\s,;]+\d{1,3}){2}\s*($|[^\s\d,;])")
_COMMENT_SIGN = re.compile(r'"[^"]*"|#|(?<!:)//|/\*|^[;!%]|(?<!\S)--(?!\S)')

_REMARK = re.compile(
    r"""["']?\b(?:name|label|title|author|description|url|id|index|version|count|dtype)["']?"""
    r"""[ \t]*[:=][ \t]*"""
    r"""("[^"\n]*"|'[^'\n]*'|[\w.]+(?=[ \t]*(?:$|[)}]|,[ \t]*(?:$|[a-z"']))))"""
)
_DECLARATION = re.compile(r"^[^=\n]*=(?=[ \t]*(?:$|[\w.]*[\[({]))", re.MULTILINE)
_PAIR = rf"""["']?\b(%s)["']?\s*[:=]\s*["']?({_NUMBER.replace("%", "%%")})(?![\w.])["']?[\s,]*"""
_CHANNEL, _ALPHA = _PAIR % "r|g|b|red|green|blue", _PAIR % "a|alpha"
_CHANNELS = re.compile(f"(?:{_ALPHA})?(?:{_CHANNEL}){{3}}(?:{_ALPHA})?")
_ARRAY = re.compile(r"[\[({][-+.,\sx0-9a-f]*[\])}]")
_HEADINGS = {"red": "r", "green": "g", "blue": "b", "hue": "h", "cyan": "c", "magenta": "m"}


class BadPalette(Exception):
    """What is wrong with a file, in words that follow its name."""


class Token(NamedTuple):
    kind: str  # hex, index, number or word
    text: str
    gap: str  # what stands between it and the one before


def bad_line(number: int, text: str, fault: str) -> BadPalette:
    shown = text if len(text) <= 40 else f"{text[:40]}..."
    return BadPalette(f"line {number}: {shown!r} {fault}")


def token_lines(lines: Lines) -> Iterator[tuple[int, list[Token]]]:
    """In lower case, and without the lines that leave nothing."""
    texts = _uncommented([(number, text.lower()) for number, text in lines])
    code = "\n".join(_without_remarks(number, _with_decimal_points(text)) for number, text in texts)
    # These may span lines. Each leaves as many as it took, so the lines keep their numbers.
    code = _DECLARATION.sub(lambda match: match[0] * has_color(match[0]), code)
    code = _ARRAY.sub(_unwrapped, _CHANNELS.sub(_in_rgb_order, code))
    plain = [(number, text) for (number, _), text in zip(lines, code.split("\n"), strict=True)]
    for number, text in _by_headings(plain):
        _check_notation(number, text)
        if tokens := _tokens(text.strip()):
            yield number, tokens


def has_color(text: str) -> bool:
    return bool(re.search("h|nnn", _kinds(text)))


def is_slip(word: str) -> bool:
    """Whether a word is more like a misspelt hex color than like a name."""
    others = len(re.sub("[0-9a-f]", "", word))
    has_digit = any(map(str.isdigit, word))
    allowed = 0 if len(word) < 5 else 2 if len(word) in (6, 8) and has_digit else 1
    return len(word) > 2 and others <= allowed and not _HEX_WORDS.fullmatch(word)


def _kinds(text: str) -> str:
    return "".join(token.kind[0] for token in _tokens(text))


def _tokens(text: str) -> list[Token]:
    tokens, end, gap = [], 0, ""
    for match in _TOKEN.finditer(text):
        kind = str(match.lastgroup)
        if kind == "key":
            gap = KEY_GAP  # It parts two colors as a bracket does.
        elif re.search(r"\w", match[0]):
            tokens.append(Token(kind, match[kind], gap or text[end : match.start()]))
            end, gap = match.end(), ""
    if all(each.kind == "hex" and each.text[0] != "#" for each in tokens):
        return tokens
    return [t._replace(kind="word") if _HEX_WORDS.fullmatch(t.text) else t for t in tokens]


def _uncommented(lines: Lines) -> Iterator[tuple[int, str]]:
    is_decimal = any("nnn" in _kinds(re.split("#|//|^;", text)[0]) for _, text in lines)
    opened = None  # the line on which a block comment began
    for number, text in lines:
        if opened:
            _, end, text = text.partition("*/")
            opened = None if end else opened
        text = re.sub(r"/\*(?:(?!/\*).)*?\*/", " ", text).strip()
        for sign in _COMMENT_SIGN.finditer(text):
            if sign[0][0] != '"' and (sign[0] != "#" or _is_comment(number, sign, is_decimal)):
                opened = number if sign[0] == "/*" and not has_color(text[sign.end() :]) else None
                text = text[: sign.start()]
                break
        yield number, _before_semicolon_comment(text)
    if opened:
        raise BadPalette(f"line {opened}: its /* is never closed")


def _is_comment(number: int, sign: re.Match[str], is_decimal: bool) -> bool:
    """Whether a # begins a comment, rather than a color or a slip in one."""
    rest = sign.string[sign.end() : sign.end() + 80]
    if error := re.match(CELL_ERROR, rest):
        raise bad_line(number, f"#{error[0]}", "is a spreadsheet's error")
    if not (word := _LIKE_HEX.match(rest)) or _NUMBERS_COMMENT.match(rest):
        return True
    if not is_decimal or re.fullmatch(r"[0-9a-f]{6}|[0-9a-f]{8}", word[0]):
        return False
    # Among decimal colors, a color is the exception.
    is_prose = word[0].isdigit() or bool(re.fullmatch(r"[b-f][ae][bde]|a[cd][de]", word[0]))
    if len(word[0]) < 5 and is_prose and len(set(word[0])) > 1:
        if has_color(sign.string[max(0, sign.start() - 80) : sign.start()]):
            return True
        if re.match(r"\s+[a-z]", rest[word.end() :]):
            if len(word[0]) == 4 or word[0].isalpha():
                return True
            raise bad_line(number, sign.string, "may be a color or a comment; put a space after #")
    return not is_slip(word[0])


def _before_semicolon_comment(text: str) -> str:
    """A semicolon may also part the cells of a table, or colors."""
    head, _, tail = text.partition(";")
    if not tail:
        return text
    if not has_color(head):
        return text if head[-1:].isspace() else re.split(r"\s;", text)[0]
    kinds = _kinds(tail)
    is_list = has_color(tail) and "w" not in kinds and not re.search(r"[a-z]\s*[:=]", tail)
    goes_on = not head[-1].isspace() and (";" in tail or re.match("h|nnn", kinds))
    return text if is_list or goes_on else head


def _without_remarks(number: int, text: str) -> str:
    for remark in _REMARK.finditer(text):
        if _kinds(remark[0]) == "h" and not remark[1].strip("\"'").isdigit():
            raise bad_line(number, remark[0], "may be a remark or a color; give it another key")
    return _REMARK.sub("", text)


def _with_decimal_points(text: str) -> str:
    """As a spreadsheet writes shares in much of the world: `0,1;0,5;1`."""
    cells = re.split(r"[;\s]+", text.replace('"', ""))
    shares = [cell for cell in cells if re.fullmatch(r"0(,\d+)?|1(,0+)?|\d+,0+", cell)]
    has_no_other_comma = "".join(shares).count(",") == text.count(",")
    return text.replace(",", ".") if len(shares) >= 3 and has_no_other_comma else text


def _in_rgb_order(match: re.Match[str]) -> str:
    levels = {key[0]: value for key, value in re.findall(_CHANNEL, match[0])}
    if len(levels) < 3:
        return match[0]
    return "({r} {g} {b})".format(**levels) + "\n" * match[0].count("\n")


def _unwrapped(match: re.Match[str]) -> str:
    """An array of numbers goes on one line, unless its lines are its colors."""
    rows = [_kinds(row) for row in match[0].split("\n")]
    if set("".join(rows)) != {"n"} or {len(row) for row in rows} <= {0, 3, 4}:
        return match[0]
    return match[0].replace("\n", " ") + "\n" * (len(rows) - 1)


def _check_notation(number: int, text: str) -> None:
    """Refuse numbers that would pass for red, green and blue, or for hex digits."""
    for name in re.findall(r"""\b([a-z]+)["']?\s*[:=(\s][\s\[(]*[\d.]+\S*[\s,]+[-\d.]""", text):
        if _OTHER_SPACE.fullmatch(name):
            raise BadPalette(f"line {number}: is in {name.upper()}; give the colors in RGB")
    if re.search(r"argb\W+(\d+\W+){3}\d", text):
        raise BadPalette(f"line {number}: has alpha first; put it last, or leave it out")
    if re.search(r"[][{}]", text) and (packed := re.search(r"[\[{,:]\s*(\d{6,})\s*[,\]}]", text)):
        raise bad_line(number, packed[1], "may be decimal or hex; write hex with # or 0x")


def _by_headings(lines: Lines) -> Lines:
    """If a line before the colors names the columns, only the colors' cells are left."""
    for place, (number, text) in enumerate(lines):
        if has_color(text):
            break
        delimiter = next((sign for sign in "\t;,|" if sign in text), " ")
        names = [_heading(cell) for cell in _cells(text, delimiter)]
        channels = [name for name in names if name in ("r", "g", "b")]
        wanted = ["r", "g", "b"] if sorted(channels) == ["b", "g", "r"] else ["hex"]
        if len(names) > 1 and all(names.count(name) == 1 for name in wanted):
            rows = [(line, _cells(row, delimiter)) for line, row in lines[place + 1 :]]
            rows = [(line, cells) for line, cells in rows if re.search(r"\w", "".join(cells))]
            columns = [names.index(name) for name in wanted]
            if not (odd := [line for line, cells in rows if len(cells) != len(names)]):
                return [(line, _picked(line, cells, columns)) for line, cells in rows]
            if (
                columns != sorted(columns)
                or names[0] == "a"
                or len(names) > 5
                or {"h", "x"} & {*names}
            ):
                raise BadPalette(f"line {odd[0]}: lacks the {len(names)} columns of line {number}")
            return lines[place + 1 :]
        letters = "".join(name[:1] for name in names)
        is_short = all(len(name) < 2 for name in names) or "h" in names
        space = _OTHER_SPACE.search(letters) if is_short else None
        if space or (space := _OTHER_SPACE.fullmatch(text.strip(" :"))):
            raise BadPalette(f"line {number}: is in {space[0].upper()}; give the colors in RGB")
    return lines


def _heading(cell: str) -> str:
    word = re.split(r"[^a-z]", cell.strip("\"' "))[0]
    return _HEADINGS.get(word, word)


def _cells(text: str, delimiter: str) -> list[str]:
    if delimiter == " " or len(text) > csv.field_size_limit():
        return text.split()
    return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])


def _picked(number: int, cells: list[str], columns: list[int]) -> str:
    text = " ".join(cells[column].strip().replace(",", ".") or "?" for column in columns)
    if _kinds(text) != ("h" if len(columns) == 1 else "nnn"):
        raise bad_line(number, text, "is not the color that its columns should hold")
    return text
