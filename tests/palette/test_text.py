"""Palettes as people write them are read rightly, or refused with the line and the cause."""

import json
import random

import pytest

from animdither import AnimditherError, Palette
from animdither.cli import main

COLORS = [[26, 28, 44], [93, 39, 93], [177, 62, 83]]
HEXES = [bytes(color).hex() for color in COLORS]


def each(form, between="\n", start=0):
    """The colors in one form. R, G and B are shares of 1."""
    return between.join(
        form.format(i=i, r=r, g=g, b=b, R=r / 255, G=g / 255, B=b / 255, h=HEXES[i - start])
        for i, (r, g, b) in enumerate(COLORS, start)
    )


FORMS = [
    *("{r},{g},{b}", "{r} {g} {b}", "{r:03} {g:03} {b:03}", "({r}, {g}, {b})", "{{{r},{g},{b}}}"),
    *("{r},{g},{b},255", "rgb({r}, {g}, {b})", "rgba({r},{g},{b},0.5)", "rgb({r} {g} {b} / 50%)"),
    *("{R:.3f} {G:.3f} {B:.3f}", "{R:e} {G:e} {B:e} 1.0", "vec3({R:.3f}f, {G:.3f}f, {B:.3f}f)"),
    *("rgb({R:.1%}, {G:.1%}, {B:.1%})", "{r}.0 {g}.0 {b}.0", "{r:#x}, {g:#x}, {b:#x}"),
    *("#{h}", "0x{h}", "'{h}'", "0xff{h}u", "{h} dark", "#{h} dark blue", "{r} {g} {b} dark"),
    *("dark {r} {g} {b}", "c{i}: #{h}", "c{i} = ({r}, {g}, {b})", "--c{i}: #{h}", "{i},#{h}"),
    *("{i},{r},{g},{b}", "{i}: {r} {g} {b}", "r={r} g={g} b={b}", "{{b: {b}, g: {g}, r: {r}}}"),
    *("#{h} {r} {g} {b}", "{r} {g} {b} #{h}"),
]
LINES = [
    *("{i} {h}", "{i}\t{r}\t{g}\t{b}", "{i};{r};{g};{b}", "{i} ; {r} ; {g} ; {b}", "{i}. #{h}"),
    *("{i}) {r} {g} {b}", "{i}. {r} {g} {b}", "[{i}] = {{{r}, {g}, {b}}},", "{i},{r},{g},{b},255"),
    *("{i},{r},{g},{b},#{h},Dark 1", "{i},Dark,{r},{g},{b}", "Color {i} {r} {g} {b}", "#{h},{i}"),
    *("{r} {g} {b} {i}", "{r} {g} {b} {g}", "{r} {g} {b} Gray 50", "Gray 50,{r},{g},{b}"),
    *("{r} {g} {b} facade", "{r} {g} {b} 3 blues", "{r} {g} {b} #10{i}", "{r} {g} {b} #bad"),
    *("{r} {g} {b} ; was 1 2 3", "{h} ; {i}", "{h};was ff8800", "{h} // 1 2 3", "{h} -- 1 2 3"),
    *("{r} {g} {b} /* 1 2 3 */", '"{r}","{g}","{b}",,', "| {i} | `#{h}` |", "- '#{h}'", "{h} red"),
    *("{r} {g} {b} rgb({r},{g},{b})", "{R:.3f} {G:.3f} {B:.3f} #{h}", "Color {i}: {r}, {g}, {b}"),
]
TEXTS = [
    "26 28 44\n#5d275d\n177 62 83",
    "1a1c2c\n93,39,93\n#b13e53 red",
    "26 28 44, #5d275d, 177 62 83",
    "26 28 44 93 39 93\n177 62 83",
    each("{i} {r} {g} {b}", " "),
    "0,26,28,44\n1,#5d275d\n2,177,62,83",
    "26 28 44 255\n93 39 93\n177 62 83 0",
    each("{R:.3f};{G:.3f};{B:.3f}").replace(".", ","),
    "Sweetie 16\n\nR G B\n" + each("{r} {g} {b}"),
    "#16colors\n#256 colors\n#bad ones\n#255 0 0\n#2024 set\n! X11\n" + each("{r} {g} {b}"),
    "index,r,g,b\n" + each("{i},{r},{g},{b}", start=16),
    ",r,g,b\n" + each("{i},{r},{g},{b}") + "\n,,,",
    "r,g,b\n" + each("{r},{g},{b}", ","),
    "B;G;R\n" + each("{b};{g};{r}"),
    "A R G B\n" + each("255 {r} {g} {b}"),
    "Name,Red,Green,Blue,H,S,V\n" + each('"Dark, 2",{r},{g},{b},1,2,3'),
    "name\thex\tcount\n" + each("white\t{h}\t500"),
    "name r g b\n" + each("dark blue {r} {g} {b}"),
    "/* Made in\n 1 2 3 */\n#include <stdint.h>\nconst uint8_t colors[3][3] = {\n"
    + each("{{{r}, {g}, {b}}}, // {i}")
    + "\n};",
    "static char colors[] =\n{26, 28, 44, 93, 39,\n93, 177, 62, 83};",
    f"import numpy as np\ncolors = np.array({COLORS}, dtype=np.uint8)",
    ":root {\n" + each("--color-{i}: #{h};") + "\n}",
    *(
        json.dumps(data, indent=indent, sort_keys=True)
        for indent in (None, 2)
        for data in (
            COLORS,
            [level for color in COLORS for level in color],
            {"name": "C# 1 2 3", "url": "http://a.example", "colors": HEXES},
            dict(enumerate(COLORS)),
            [dict(zip("rgba", [*color, 255], strict=True), name="Black") for color in COLORS],
        )
    ),
]


@pytest.fixture
def load(tmp_path):
    def load(text, name="a.txt"):
        (tmp_path / name).write_text(text, "utf-8")
        return Palette.load(tmp_path / name).colors.tolist()

    return load


@pytest.mark.parametrize("form", FORMS)
def test_one_or_several_on_a_line(load, form):
    for between in ("\n", ",\n", ", ", "; ", "\t"):
        assert load(each(form, between)) == COLORS, between


@pytest.mark.parametrize("form", LINES)
def test_what_stands_beside_a_color(load, form):
    assert load(each(form)) == load(each(form, start=1).upper()) == COLORS


@pytest.mark.parametrize("text", TEXTS, ids=range(len(TEXTS)))
def test_tables_arrays_and_mixtures(load, text):
    assert load(text) == load(text, "a.pal") == COLORS


def test_levels_that_count_up_are_no_index(load):
    assert load("0 0 0\n1 1 1\n2 2 2") == [[0] * 3, [1] * 3, [2] * 3]
    assert load("0 0 0 255\n1 1 1 255\n2 2 2 255") == [[0] * 3, [1] * 3, [2] * 3]
    assert load("0 0 0 255\n1 0 0 255\n2 0 0 255") == [[0, 0, 0], [1, 0, 0], [2, 0, 0]]
    assert load("0 0 0 0\n1 255 255 255\n2 9 9 255") == [[0] * 3, [255] * 3, [9, 9, 255]]
    assert load("0 0 0 0\n1 255 255 255") == [[0] * 3, [255] * 3]
    assert load("0 0 0 1 1 1 2 2 2 3 3 3") == [[level] * 3 for level in range(4)]
    assert load("0.0 0.0 1.0 1.0\n1.0 0.0 0.0 0.5") == [[0, 0, 255], [255, 0, 0]]
    assert load("0 0 0 0\n255 255 255 255") == [[0] * 3, [255] * 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2 3\n26 28 44 93 39 93 177", "line 2: its 7 numbers are not"),
        ("0,0,0,255,0,0,0,255,0,0,0,255", "line 1: its 12 numbers may be"),
        ("9 9 9\n26 28 44 93 39", "line 2: '26 28 44 93 39' is not"),
        ("26 28\n93 39 93", "line 1: '26 28' is not a color"),
        ("0,26,28,44\n1,93,39\n2,177,62,83", "line 2: .* is not an index and red"),
        ("0,26,28,44\n1,93,39,93\n3,177,62,83", "line 1: .* name the columns"),
        ("16,26,28,44\n17,93,39,93", "line 1: .* name the columns"),
        ("255,26,28,44\n255,93,39,93", "line 1: .* name the columns"),
        ("0,26,28,255\n1,93,39,255", "line 1: .* name the columns"),
        ("0,26,28,44", "line 1: .* name the columns"),
        ("1 #5d275d\n0 #1a1c2c", "line 2: index 0 follows 1"),
        ("26 28 44\n#5d275\n177 62 83", "line 2: '#5d275' is not"),
        ("26 28 44\n#5d27zd", "line 2: '#5d27zd' is not"),
        ("26 28 44\n#123 navy", "line 2: .* a color or a comment"),
        ("1a1c2c 5d27zd", "line 1: '5d27zd' is not a hex"),
        ("#1a1c2c 5d275", "line 1: '5d275' is not a hex"),
        ('{"a": "#1a1c2c", "b": "white"}', "line 1: 'white' is not"),
        ('{"title": "#1a1c2c", "body": "#5d275d"}', "line 1: .* a remark or a color"),
        ("Color.FromArgb(128, 93, 39, 93)", "line 1: has alpha first"),
        ("0 26 28 44\n1 93 39 93\n0 1 2 3\n1 4 5 6", "line 1: .* name the columns"),
        ("#REF!,26,28,44\n1,93,39,93", "line 1: '#ref!' is a spreadsheet's error"),
        ("26,,44,255", "line 1: has an empty cell"),
        ("Dark,26,x,44\nPlum,93,39,93", "line 1: .* is not"),
        ("1a1c2z\n5d275d", "line 1: '1a1c2z' is not"),
        ("white\n#5d275d", "line 1: 'white' is not"),
        ("#1a1c2c, white, #5d275d", "line 1: has words among"),
        ("#1a1c2c, #5d275d, white", "line 1: 'white' is not"),
        ("#1a1c2c 93 39", "line 1: '93 39' is not"),
        ("26 28 44 #5d275d", "line 1: 5d275d and 26 28 44 differ"),
        ("Saved 20240105\n1a1c2c\n5d275d", "line 1: .* a title or a color"),
        ("26 28 44\n0.4 0.2 0.4", "line 2: '0.4' is not a level"),
        ("26 28 44\n93 -39 93", "line 2: '-39' is not a level"),
        ("26 28 44\n93 39 256", "line 2: '256' is not a level"),
        ("0 0 0\n1 0 0", "line 2: '1' may mean full"),
        ("#1a1c2c\nhsl(120, 50%, 50%)", "line 2: is in HSL"),
        ("H,S,V\n120,50,50", "line 1: is in HSV"),
        ("C M Y K\n0 50 50 0", "line 1: is in CMYK"),
        ("b,g,r\n44,28,26\n93,39,93,1", "line 3: lacks the 3 columns"),
        ("r,g,b\n26,,44", "line 2: .* is not the color"),
        ("[16777215, 16711680]", "line 1: '16777215' may be decimal or hex"),
        ("26 28 44\n/* more\n93 39 93", "line 2: its /\\* is never closed"),
    ],
)
def test_what_is_not_plain_is_refused(load, text, message):
    with pytest.raises(AnimditherError, match=message):
        load(text)


def test_any_text_gives_a_palette_or_our_error(load):
    chance, pieces = random.Random(0), [*"019af.,;:=#%-/*\"'[](){}\n\t rgbx\0\u0663", "0x", "255"]
    for text in [*TEXTS, *map(each, FORMS + LINES)] * 10:
        for _ in range(chance.randint(1, 3)):
            start = chance.randrange(len(text) + 1)
            text = text[:start] + chance.choice(pieces) + text[start + chance.randrange(3) :]
        try:
            assert load(text)
        except AnimditherError as error:
            assert len(str(error).splitlines()) == 1


@pytest.mark.parametrize("name", ["a.csv", "a.json"])
def test_the_command_converts_a_table(tmp_path, name):
    (tmp_path / name).write_text(str(COLORS))
    assert main(["palette", str(tmp_path / name), "-o", str(tmp_path / "a.hex")]) == 0
    assert (tmp_path / "a.hex").read_text().split() == HEXES
