import struct

import numpy as np
import pytest
from games import capture, enlarged, game, share_within
from PIL import ImageFont, features
from support import cli, flat, pillow_frames, scenery, to_gif, write_video

import animdither
from animdither import AnimditherError
from animdither.edit import caption
from animdither.edit.fonts import font_fault, load_font
from animdither.edit.typeface import DEFAULT_FONT

SIZE = 240, 136
OWN_FONT = ImageFont.load_default(9).font_bytes
ALEF, BET = "\u05d0\u05d1"

pytestmark = pytest.mark.usefixtures("no_system_fonts")


def drawn(tmp_path, text, size=SIZE, **options):
    """The picture, the pixels of the caption, and the warnings."""
    path = tmp_path / "caption.png"
    result = animdither.convert(
        flat((0, 0, 255), size), path, caption=text, overwrite=True, **options
    )
    picture = pillow_frames(path)[0][0, ..., :3]
    return picture, (picture != (0, 0, 255)).any(axis=2), result.warnings


def test_white_letters_are_outlined_in_black_all_round(tmp_path):
    picture, covered, warnings = drawn(tmp_path, "Wow, it's big!")
    is_white = (picture == 255).all(axis=2)
    beside = np.any([np.roll(is_white, step, axis) for step in (-1, 1) for axis in (0, 1)], axis=0)
    assert is_white.sum() > 100 and covered[beside].all() and not warnings
    assert (picture[covered] == 0).all(axis=1).sum() > is_white.sum() / 2


@pytest.mark.parametrize("edge", ["top", "bottom"])
@pytest.mark.parametrize("text", ["Hi", "so many words " * 8, "W" * 70, "one\ntwo"])
def test_it_wraps_to_fit_at_its_edge(tmp_path, text, edge):
    _, covered, warnings = drawn(tmp_path, text, caption_at=edge)
    y, x = (covered if edge == "top" else covered[::-1]).nonzero()
    assert 0 < y.min() < 15 and y.max() < SIZE[1] / 2 and not warnings
    assert x.min() > 0 and abs(x.min() + x.max() - SIZE[0]) < 8


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"quality": 10},
        {"palette": "gameboy"},
        {"colors": 16},
        {"method": "floyd-steinberg"},
        {"follow_camera": True, "palette": "pico-8"},
        {"crossfade": 0.2, "bounce": True},
    ],
)
@pytest.mark.parametrize("seed", [0, 3])
def test_it_adds_no_jitter(tmp_path, options, seed):
    noise = np.random.default_rng(seed).integers(0, 60, (*SIZE[::-1], 3)) + scenery(SIZE) * 0.8
    frames = [np.roll(noise.astype(np.uint8), 3 * number, 1) for number in range(16)]
    source = capture(tmp_path, frames)
    covered = drawn(tmp_path, "Steady now")[1]
    pixels = to_gif(source, tmp_path / "a.gif", caption="Steady now", **options).pictures[
        :, covered
    ]
    assert (pixels == pixels[0]).all()


def test_the_pixel_art_around_it_stays_crisp(tmp_path):
    truth = enlarged(game(8), 6)
    gif = to_gif(capture(tmp_path, truth), tmp_path / "a.gif", caption="Level 2")
    picture, covered, _ = drawn(tmp_path, "Level 2", (384, 288))
    assert share_within(12, gif.pictures[:, ~covered], np.array(truth)[:, ~covered]) >= 0.999
    assert share_within(24, gif.pictures[:, covered], picture[covered]) >= 0.99


def test_it_shows_over_transparency(tmp_path):
    animdither.convert([np.zeros((*SIZE[::-1], 4), np.uint8)], tmp_path / "a.gif", caption="Hi")
    assert np.array_equal(
        pillow_frames(tmp_path / "a.gif")[0][0, ..., 3] > 0, drawn(tmp_path, "Hi")[1]
    )


@pytest.mark.parametrize("text", ["%{pts} %s", "a\\nb", "<b>&amp;", "{0} $HOME `id`", "-o"])
def test_the_text_stays_text(tmp_path, text):
    source = write_video(tmp_path / "in.mkv", [flat((0, 0, 255), SIZE)])
    assert cli(source, f"--caption={text}", "-o", tmp_path / "a.png").returncode == 0
    y, x = (pillow_frames(tmp_path / "a.png")[0][0, ..., :3] != (0, 0, 255)).any(axis=2).nonzero()
    assert np.ptp(y) < 22  # one line
    assert np.ptp(x) == pytest.approx(load_font(DEFAULT_FONT, 14).getlength(text), abs=5)


def test_a_missing_letter_earns_a_warning_however_it_was_typed(tmp_path):
    assert "'猫'" in drawn(tmp_path, "a 猫")[2][0]
    for text in ("caf\u1e1b", "cafe\u0330", "\ufeffcaf\u1e1b\r\n"):
        picture, _, [warning] = drawn(tmp_path, text)
        assert "lacks '\u1e1b' of" in warning and "--font" in warning
        assert np.array_equal(picture, drawn(tmp_path, "cafe")[0])


def test_a_picture_too_small_for_it_earns_a_warning(tmp_path):
    assert "too few for this caption" in drawn(tmp_path, "far too many words", (24, 16))[2][0]


def test_a_font_file(tmp_path):
    (font := tmp_path / "own.ttf").write_bytes(OWN_FONT)
    own, usual = (drawn(tmp_path, "Hello", (480, 270), font=each)[0] for each in (font, None))
    assert 0 < (own == 255).all(axis=2).sum() < (usual == 255).all(axis=2).sum()  # not made bolder
    font.write_text("no font")
    for name, message in ((font, "is no TrueType"), (tmp_path / "arial.ttf", "no such file")):
        with pytest.raises(AnimditherError, match=message):
            drawn(tmp_path, "Hello", font=name)


@pytest.mark.parametrize(
    "options", [{"caption": " "}, {"caption": "a" * 501}, {"caption_at": "top"}]
)
def test_wrong_calls(tmp_path, options):
    with pytest.raises(AnimditherError, match="--caption"):
        animdither.convert([flat(0)], tmp_path / "a.gif", **options)


@pytest.mark.parametrize("text", ["AVATAR To office, fit", "caf\u00e9 \u0416 \u732b", "\u200f"])
def test_a_simple_script_needs_no_fribidi(tmp_path, monkeypatch, text):
    (font := tmp_path / "own.ttf").write_bytes(OWN_FONT)
    usual = drawn(tmp_path, text, font=font)[0]
    monkeypatch.setattr(ImageFont.core, "HAVE_RAQM", False)
    assert np.array_equal(drawn(tmp_path, text, font=font)[0], usual)


def test_signs_that_only_steer_the_layout_do_not_show(tmp_path):
    picture, _, warnings = drawn(tmp_path, "\u200eGo\u200d on!\ufe0f")
    assert np.array_equal(picture, drawn(tmp_path, "Go on!")[0]) and not warnings


def changed_font(**tables):
    """Pillow's own font, with other tables. None takes one out."""
    rows = struct.iter_unpack(">4s4xII", OWN_FONT[12 : 12 + 16 * OWN_FONT[5]])
    own = {tag.decode(): OWN_FONT[start : start + length] for tag, start, length in rows}
    kept = sorted((tag, data) for tag, data in (own | tables).items() if data is not None)
    head, body = OWN_FONT[:4] + struct.pack(">H6x", len(kept)), b""
    for tag, data in kept:
        head += struct.pack(">4s4xII", tag.encode(), 12 + 16 * len(kept) + len(body), len(data))
        body += data + bytes(-len(data) % 4)
    return head + body


def font_for(tmp_path, letters):
    """Its glyphs are those that follow Pillow's A, so each letter looks different."""
    codes = sorted(map(ord, letters))
    groups = b"".join(struct.pack(">III", code, code, 36 + n) for n, code in enumerate(codes))
    groups = struct.pack(">III", 32, 32, 3) + groups
    cmap = struct.pack(">4HI2H3I", 0, 1, 3, 10, 12, 12, 0, 16 + len(groups), 0, len(codes) + 1)
    (tmp_path / "made.ttf").write_bytes(changed_font(cmap=cmap + groups))
    return tmp_path / "made.ttf"


@pytest.mark.parametrize("text", [ALEF + BET, "\u0633\u0644", "\u0915\u093f", "\u0e19\u0e49"])
def test_without_fribidi_a_script_that_needs_it_is_refused(tmp_path, monkeypatch, text):
    monkeypatch.setattr(ImageFont.core, "HAVE_RAQM", False)
    with pytest.raises(AnimditherError, match=r"--caption: .* install libfribidi0"):
        drawn(tmp_path, text, font=font_for(tmp_path, text))
    assert "the font lacks" in drawn(tmp_path, text)[2][0]  # FriBiDi would not help there.


@pytest.mark.skipif(not features.check_feature("raqm"), reason="needs FriBiDi")
def test_a_wrapped_line_keeps_its_paragraphs_direction(tmp_path):
    font, first = font_for(tmp_path, f"ab{ALEF}{BET}"), ALEF * 20

    def last_line(text):
        return drawn(tmp_path, text, font=font)[0][-20:]

    wrapped = last_line(f"{first} aaaaaaaa {BET * 3}")
    assert np.array_equal(wrapped, last_line(f"{first}\n\u200faaaaaaaa {BET * 3}"))
    assert not np.array_equal(wrapped, last_line(f"{first}\naaaaaaaa {BET * 3}"))


def test_a_line_breaks_between_whole_letters():
    pieces = ["\u0e40\u0e01\u0e49\u0e32", "\u0915\u094d\u0937\u093f", "x\u0301", "y"]
    lines = caption._wrapped("".join(pieces), ImageFont.load_default(14), room=1)
    assert lines == pieces


STRIKE = struct.pack(">2HI4I2b22x2H4B", 3, 0, 1, 56, 0, 0, 0, 100, -20, 1, 1, 109, 109, 32, 1)
BITMAP_FONTS = {
    "is a color bitmap font": {"glyf": None, "loca": None, "CBLC": STRIKE, "CBDT": b"\0\3\0\0"},
    "is a bitmap font": {"glyf": None, "loca": None, "EBLC": STRIKE, "EBDT": b"\0\2\0\0"},
}


@pytest.mark.parametrize("fault", BITMAP_FONTS)
def test_a_bitmap_font_is_not_called_damaged(fault):
    assert font_fault(changed_font(**BITMAP_FONTS[fault])).startswith(fault)
    assert font_fault(OWN_FONT) is None and "damaged" in font_fault(OWN_FONT[:100])


def test_a_color_font_with_empty_outlines_is_refused(tmp_path):
    (font := tmp_path / "color.ttf").write_bytes(changed_font(loca=bytes(2000), COLR=bytes(14)))
    with pytest.raises(AnimditherError, match="has 'H' only as a color picture"):
        drawn(tmp_path, "Hi", font=font)
