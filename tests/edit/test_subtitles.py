"""Subtitles as users save them, and the fonts that draw them."""

import logging
import shutil
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from support import flat, folder_frames, write_video

import animdither
from animdither.edit import typeface
from animdither.errors import AnimditherError
from animdither.read.subtitles import read_subtitles

SIZE, BLUE = (160, 90), (0, 0, 255)
SRT = "1\n00:00:00,400 --> 00:00:01,000\nOne\n\n2\n00:00:00,800 --> 00:00:01,600\nTwo\n1984\n"
CUES = [(Fraction("0.4"), 1, "One"), (Fraction("0.8"), Fraction("1.6"), "Two\n1984")]
VTT = """WEBVTT - a title
Kind: captions

STYLE
::cue { color: red }

NOTE 00:00.000 is the start

intro
00:00.400 --> 00:01.000 align:start line:0
<v.loud Ann>One</v>

NOTE
between

00:00:00.800 --> 00:00:01.600
<c.big>Two</c><00:00:01.200>
1984
"""


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "a.srt").write_bytes(text.encode(encoding))
        return tmp_path / "a.srt"

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("text", [SRT, VTT], ids=["srt", "vtt"])
def test_any_unicode_and_line_end_will_do(saved, text, line_end, encoding):
    assert list(read_subtitles(saved(text.replace("\n", line_end), encoding)).cues) == CUES


@pytest.mark.parametrize(
    "text",
    [
        "\n\n" + SRT.replace("\n", " \n") + "\n\n",
        SRT.replace("\n\n", "\n"),
        SRT.replace("\n", "\n\n"),
        SRT.replace("\n2\n", "\n").removeprefix("1\n"),
        SRT.replace(",", ".").replace(" --> ", "-->"),
        SRT.replace("01,000", "01,000  X1:10 X2:20 Y1:5 Y2:9"),
        SRT.replace("One", '{\\an8}<I><font color="#ff0">One</font></I>').replace("o\n", "o<br>"),
        "\n\n".join(SRT.split("\n\n")[::-1]),
        SRT + "\n3\n00:00:02,000 --> 00:00:03,000\n\n",
    ],
)
def test_a_sloppy_file_reads_like_a_clean_one(saved, text):
    assert list(read_subtitles(saved(text)).cues) == CUES


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1252", "Café déjà vu"),
        ("cp1252", "It\u2019s “new”, for 5€"),
        ("cp1250", "Zażółć gęślą jaźń"),
        ("cp1251", "Привет, это новый уровень"),
        ("cp1253", "Νέο επίπεδο παιχνιδιού"),
        ("cp932", "新しいレベルです"),
    ],
)
def test_a_legacy_code_page_is_guessed_and_named(saved, tmp_path, encoding, words):
    path = saved(SRT.replace("One", words), encoding)
    assert read_subtitles(path).cues[0].text == words
    result = animdither.convert([flat(0, SIZE)] * 20, tmp_path / "a.gif", subtitles=path)
    assert f"was read as {encoding}" in result.warnings[0]


@pytest.mark.parametrize("text", ["Press <Space>", "a < b > c <3", "{0} %s $HOME \\N", "A --> B"])
def test_text_stays_text(saved, text):
    assert read_subtitles(saved(SRT.replace("One", text))).cues[0].text == text


@pytest.mark.parametrize(
    "times",
    [
        *("00:00:61,000 --> 00:01:02,000", "00:00:0x,000 --> 00:00:02,000", "soon --> later"),
        *("00:00:01,000 -> 00:00:02,000", "00:00:01,000 -->", "-00:00:01,000 --> 00:00:02,000"),
        "00:00:03,000 --> 00:00:02,000",
    ],
)
def test_a_bad_time_is_named_by_its_line(saved, times):
    with pytest.raises(AnimditherError, match=r"a\.srt: line 6: "):
        read_subtitles(saved(SRT.replace("00:00:00,800 --> 00:00:01,600", times)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("just some words", "has no subtitles"),
        (SRT.replace("One", "a" * 501), "line 2: .* limit of 500 letters"),
        (SRT * 5001, "limit of 10000 subtitles"),
        (" " * 5_000_000, "limit of 4 MiB"),
    ],
    ids=["none", "letters", "cues", "bytes"],
)
def test_what_is_past_a_limit_is_refused(saved, text, message):
    with pytest.raises(AnimditherError, match=message):
        read_subtitles(saved(text))


def captioned(gif, text, **options):
    return gif([flat(BLUE, SIZE)], caption=text, **options).pictures[0]


@pytest.mark.parametrize(
    ("parts", "options", "delays"),
    [
        ([""], {}, [40, 40, 20, 60, 40]),
        ([""], {"start": 0.2, "speed": 2}, [10, 20, 10, 30, 20]),
        ([""], {"frames": "2:"}, [20, 40, 20, 60, 40]),
        (["#t=1.5", "#t=1,1.8", "#t=,0.7"], {}, [40, 40, 20, 60, 40]),
    ],
    ids=str,
)
def test_each_shows_at_its_time_of_the_input(tmp_path, gif, saved, parts, options, delays):
    texts = None, "One", "One\nTwo\n1984", "Two\n1984", None
    expected = [captioned(gif, text) for text in texts]
    clip = write_video(tmp_path / "in.mkv", [flat(BLUE, SIZE)] * 20, 10)
    shown = gif([f"{clip}{part}" for part in parts], subtitles=saved(SRT), **options)
    assert shown.delays == delays and np.array_equal(shown.pictures, expected)


def test_a_frame_that_lingers_is_cut_for_them(gif, saved):
    shown = gif([flat(BLUE, SIZE)], delays=2000, subtitles=saved(SRT))
    assert np.cumsum(shown.delays) == pytest.approx([40, 80, 100, 160, 200], abs=4)


def test_the_parts_of_a_split_job_agree(tmp_path, saved):
    frames, options = [flat(BLUE, SIZE)] * 10, {"subtitles": saved(SRT), "fps": 5, "palette": "cga"}
    for folder, part in ("whole", ":"), ("parts", ":3"), ("parts", "3:"):
        animdither.convert(frames, f"{tmp_path}/{folder}/", frames=part, exact=True, **options)
    assert np.array_equal(folder_frames(tmp_path / "parts"), folder_frames(tmp_path / "whole"))


def test_they_take_the_edge_that_a_caption_leaves(gif, saved):
    both = gif([flat(BLUE, SIZE)] * 15, subtitles=saved(SRT), caption="Title", caption_at="top")
    assert np.array_equal(both.pictures[-1][45:], captioned(gif, "One")[45:])
    assert np.array_equal(both.pictures[-1][:45], captioned(gif, "Title", caption_at="top")[:45])


def test_a_warning_says_if_none_shows(tmp_path, saved):
    result = animdither.convert([flat(BLUE, SIZE)], tmp_path / "a.gif", subtitles=saved(SRT))
    assert "none of its subtitles falls in the part" in result.warnings[0]


@pytest.mark.usefixtures("no_system_fonts")
def test_the_default_font_has_europes_letters():
    accents = "àâæçéèêëîïôœùûÿäößñ¿¡ãõåøðþąćęłńóśźżčďěňřšťůžőűșțăğışāēģīķļņūėįųħġċ"
    greek, cyrillic = (map(chr, range(*ends)) for ends in ((0x3B1, 0x3CF), (0x430, 0x450)))
    letters = "".join([accents, *greek, *cyrillic, "άέήίёєіїґўђјљњћџ"])
    marks = "\u2018\u2019“”„«»\u2013—…•€£©®™°\u00d7"
    face = typeface.typeface_for(letters + letters.upper() + marks, None)
    assert not (face.missing or face.others)


def test_a_letter_that_it_lacks_comes_from_the_system(tmp_path, gif, caplog, no_system_fonts):
    import matplotlib

    def warnings(text):
        options = {"caption": text, "overwrite": True}
        return animdither.convert([flat(BLUE, SIZE)], tmp_path / "a.gif", **options).warnings

    assert "lacks '♥' '猫'" in warnings("I ♥ 猫")[0]
    box = captioned(gif, "I ♥")
    (no_system_fonts / "broken.ttf").write_text("no font")
    shutil.copy(Path(matplotlib.get_data_path(), "fonts/ttf/DejaVuSans.ttf"), no_system_fonts)
    typeface.system_fonts.cache_clear()
    with caplog.at_level(logging.INFO):
        assert "lacks '猫' of" in warnings("I ♥ 猫")[0]
    assert "took DejaVuSans.ttf" in caplog.text
    assert (captioned(gif, "I ♥") == 255).all(2).sum() > (box == 255).all(2).sum()


def test_no_output_replaces_them(tmp_path):
    (cues := tmp_path / "a.json").write_text(SRT)
    with pytest.raises(AnimditherError, match="is the input"):
        animdither.convert(
            [flat(0)], tmp_path / "a.png", subtitles=cues, as_sheet=1, overwrite=True
        )
    assert cues.read_text() == SRT
