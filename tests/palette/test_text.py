"""Palettes as people write them are read rightly, or refused with the line and the cause."""

import json
import random

import pytest

from animdither import AnimditherError, Palette
from animdither.cli import main

COLORS = [[26, 28, 44], [93, 39, 93], [177, 62, 83]]
HEXES = [bytes(color).hex() for color in COLORS]


def each(form, between="\n", start=0):
    """The colors in one form."""
    return between.join(
        form.format(i=i, r=r, g=g, b=b, h=HEXES[i - start])
        for i, (r, g, b) in enumerate(COLORS, start)
    )


FORMS = [
    *("{r},{g},{b}", "{r} {g} {b}", "{r:03} {g:03} {b:03}", "({r}, {g}, {b})", "{{{r},{g},{b}}}"),
    *("rgb({r}, {g}, {b})", "rgba({r},{g},{b},128)", "{r} {g} {b} #{h}"),
]
LINES = [
    *("{i} {h}", "{i},#{h}", "{i}\t{r}\t{g}\t{b}", "{i};{r};{g};{b}", "{i}. #{h}"),
    *("{i},{r},{g},{b}", "{i}: {r} {g} {b}", "{i},{r},{g},{b},255", "{i},{r},{g},{b},#{h},Dark 1"),
    *("{r} {g} {b} 255", "{r} {g} {b} {g}", "{r} {g} {b} Gray 50", "{r} {g} {b} facade"),
    *("{r} {g} {b} 3 blues", "{r} {g} {b} #10{i}", "{r} {g} {b} #bad", "{r} {g} {b} ; was 1 2 3"),
    *("{h} ; {i}", "{h};was ff8800", "{h} // 1 2 3", "{r} {g} {b} /* 1 2 3 */"),
    *('"{r}","{g}","{b}",,', "{r} {g} {b} dark ({r},{g},{b})", "rgba({r},{g},{b},0.5)"),
]
TEXTS = [
    "26 28 44\n#5d275d\n177 62 83",
    "1a1c2c\n93,39,93\n#b13e53 red",
    "26 28 44, #5d275d, 177 62 83",
    "26 28 44 93 39 93\n177 62 83",
    each("{r},{g},{b},255", ", "),
    "0,26,28,44\n1,#5d275d\n2,177,62,83",
    "26 28 44 255\n93 39 93\n177 62 83 0",
    "R G B\n" + each("{r} {g} {b}"),
    "#16colors\n#256 colors\n#bad ones\n#255 0 0\n#2024 set\n; 1 2 3\n" + each("{r} {g} {b}"),
    "index,r,g,b\n" + each("{i},{r},{g},{b}", start=16),
    ",r,g,b\n" + each("{i},{r},{g},{b}") + "\n,,,",
    "[\n" + each("[{r}, {g}, {b}],") + "\n]",
    *map(json.dumps, (COLORS, HEXES, [level for color in COLORS for level in color])),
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
    assert load("0 0 0 0\n255 255 255 255") == [[0] * 3, [255] * 3]
    assert load("r,g,b,a\n255,1,2,3\n255,4,5,6") == [[255, 1, 2], [255, 4, 5]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2 3\n26 28 44 93 39 93 177", "line 2: .* is not plainly colors of three"),
        ("0,0,0,255,0,0,0,255,0,0,0,255", "line 1: .* is not plainly colors of three"),
        (each("{i} {r} {g} {b}", " "), "line 1: .* is not plainly colors of three"),
        ("9 9 9\n26 28 44 93 39", "line 2: '26 28 44 93 39' is not"),
        ("26 28\n93 39 93", "line 1: '26 28' is not"),
        ("0,26,28,44\n1,93,39\n2,177,62,83", "line 2: '93 39' is not"),
        ("0,26,28,44\n1,93,39,93\n3,177,62,83", "line 1: .* may begin with red, an index"),
        ("16,26,28,44\n17,93,39,93", "line 1: .* may begin with red, an index"),
        ("255,26,28,44\n255,93,39,93", "line 1: .* may begin with red, an index"),
        ("26 28 44\n#5d275\n177 62 83", "line 2: '#5d275' is not"),
        ("26 28 44\n#5d27zd", "line 2: '#5d27zd' is not"),
        ("1a1c2c 5d27zd", "line 1: '5d27zd' is not"),
        ("#REF!,26,28,44\n1,93,39,93", "line 1: '#REF!' is not"),
        ("Dark,26,28,44\n93,39,93", "line 1: 'Dark' is not"),
        ("b,g,r\n44,28,26", "line 1: 'b' is not"),
        ("26 28 44 dark, 93 39 93 plum", "line 1: .* has words among"),
        ("26 28 44\n#1a1c2c 93 39", "line 2: '93 39' is not"),
        ("26 28 44\n0.4 0.2 0.4", "line 2: '0.4' is not"),
        ("26 28 44\n93 -39 93", "line 2: '93' is not"),
        ("26 28 44\n93 39 256", "line 2: '93 39 256' is not"),
        ("26 28 44\nhsl(120, 50, 50)", "line 2: 'hsl' is not"),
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


def test_the_command_converts_a_table(tmp_path):
    (tmp_path / "a.csv").write_text(each("{i},{r},{g},{b}"))
    assert main(["palette", str(tmp_path / "a.csv"), "-o", str(tmp_path / "a.hex")]) == 0
    assert (tmp_path / "a.hex").read_text().split() == HEXES
