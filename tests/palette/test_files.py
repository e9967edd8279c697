import codecs
import io
import json
import random
import struct
from pathlib import Path

import numpy as np
import pytest
from PIL import GimpPaletteFile, Image, ImageCms
from support import flat, scenery, write_video

from animdither import AnimditherError, Palette
from animdither.cli import main
from animdither.textfile import MOST_BYTES, text_lines

COLORS = [[255, 136, 0], [0, 0, 0], [18, 52, 171], [255, 255, 255]]
TRIPLES = bytes(level for color in COLORS for level in color)

TEXTS = {
    "a.gpl": "GIMP Palette\nName: Café…\nColumns: 4\n#\n255 136   0\tOrange\n# é\n"
    "0 0 0\n\n 18\t52\t171 3 blues\n255 255 255 #fff\n",
    "alpha.gpl": "GIMP Palette\nChannels: RGBA\n255 136 0 255 a\n0 0 0 0 b\n18 52 171 9\n"
    "255 255 255 255",
    "a.pal": "JASC-PAL\n0100\n4\n255 136 0 \n0 0 0\n18 52 171\n255 255 255 255\n\x1a",
    "a.hex": "# Café\nff8800\n#000\n\n#1234ab // blue\n#header\n0xffffff ; white\n",
    "row.hex": "#ff8800, #000000;1234ab ffffff",
    "css.hex": "#ff880080\n#000000ff\n#1234abff\n#ffffffff",
    "a.txt": "; Paint.NET, é\n;FF123456\nFFFF8800\n80000000\nff1234ab\nFFFFFFFF\n",
    "levels.txt": "# r, g, b\n255,136,0\n0,0,0\n18,52,171\n255,255,255\n",
    "misnamed.act": "GIMP Palette\n255 136 0\n0 0 0\n18 52 171\n255 255 255\n",
}


def ase(*colors):
    blocks = [struct.pack(">HIHH", 0xC001, 4, 1, 0)]
    for space, *values in colors:
        body = b"\0\2\0A\0\0" + space + struct.pack(f">{len(values)}fH", *values, 2)
        blocks.append(struct.pack(">HI", 1, len(body)) + body)
    blocks.append(struct.pack(">HI", 0xC002, 0))
    return b"ASEF" + struct.pack(">HHI", 1, 0, len(blocks)) + b"".join(blocks)


def aco(version, *colors):
    name = b"\0\0\0\2\0A\0\0" if version == 2 else b""
    rows = (struct.pack(">5H", *(value & 0xFFFF for value in color)) + name for color in colors)
    return struct.pack(">HH", version, len(colors)) + b"".join(rows)


def riff():
    data = struct.pack("<HH", 0x300, 4) + b"".join(bytes([*color, 4]) for color in COLORS)
    body = b"PAL note\1\0\0\0x\0data" + struct.pack("<I", len(data)) + data
    return b"RIFF" + struct.pack("<I", len(body)) + body


def encoded(image, kind="PNG", **settings):
    image.save(file := io.BytesIO(), kind, **settings)
    return file.getvalue()


def swatch(rows, scale):
    pixels = np.array(COLORS, np.uint8).reshape(rows, -1, 3)
    return Image.fromarray(pixels.repeat(scale, 0).repeat(scale, 1))


def indexed(table):
    image = Image.frombytes("P", (2, 1), bytes([3, 1]))
    image.putpalette(table)
    return image


def framed():
    image = Image.new("RGBA", (20, 8))
    image.paste(swatch(1, 4), (2, 2))
    return image


WIDE = [(0, *(257 * level for level in color), 0) for color in COLORS]
BINARIES = {
    "raw.pal": TRIPLES,
    "riff.pal": riff(),
    "a.act": TRIPLES.ljust(768, b"\0") + b"\0\4\xff\xff",
    "a.ase": ase(*((b"RGB ", *(level / 255 for level in color)) for color in COLORS)),
    "both.ACO": aco(1, *WIDE) + aco(2, *WIDE),
    "named.aco": aco(2, *WIDE),
    "shifted.aco": aco(1, *((0, *(level << 8 for level in color), 0) for color in COLORS)),
    "1x.png": encoded(swatch(1, 1)),
    "grid.png": encoded(swatch(2, 7)),
    "framed.png": encoded(framed()),
    "indexed.png": encoded(indexed(TRIPLES)),
    "padded.bmp": encoded(indexed(TRIPLES.ljust(768, b"\0")), "BMP"),
    "indexed.gif": encoded(indexed(TRIPLES), "GIF", optimize=False),
    "picture.pal": encoded(swatch(1, 3), "WEBP", lossless=True),
}


@pytest.fixture
def load(tmp_path):
    def load(name, data):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return Palette.load(tmp_path / name).colors.tolist()

    return load


@pytest.mark.parametrize("name", TEXTS)
def test_text_however_it_was_saved(load, name):
    for text in (TEXTS[name], TEXTS[name].upper(), TEXTS[name].lower()):
        for end in ("\n", "\r\n", "\r"):
            for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"):
                assert load(name, text.replace("\n", end).encode(encoding)) == COLORS


def test_lines_keep_their_numbers():
    data = codecs.BOM_UTF8 + b" a \r\n\r\nb\x85c\rd"
    assert text_lines(data) == [(1, "a"), (3, "b…c"), (4, "d")]


@pytest.mark.parametrize("name", BINARIES)
def test_binary_formats(load, name):
    assert load(name, BINARIES[name]) == COLORS


def test_a_full_table_and_the_six_bits_of_the_vga(load, rng):
    table = rng.integers(0, 256, (256, 3), np.uint8)
    assert load("a.act", table.tobytes()) == load("a.pal", table.tobytes()) == table.tolist()
    assert load("vga.pal", bytes([0, 21, 63] * 256)) == [[0, 85, 255]] * 256


def test_other_color_spaces(load):
    assert load("a.ase", ase((b"CMYK", 0, 1, 1, 0.2), (b"Gray", 0.2))) == [[204, 0, 0], [51] * 3]
    swatches = aco(1, (1, 21845, 65535, 65535, 0), (2, 0, 65535, 65535, 65535), (8, 8000, 0, 0, 0))
    assert load("a.aco", swatches) == [[0, 255, 0], [0, 255, 255], [51] * 3]


def test_lab_agrees_with_littlecms(load):
    profiles = ImageCms.createProfile("LAB"), ImageCms.createProfile("sRGB")
    transform = ImageCms.buildTransform(*profiles, "LAB", "RGB")
    for lightness, a, b in ((60, 30, -40), (40, -20, 25), (80, 5, 50)):
        stored = bytes([round(lightness * 2.55), a & 255, b & 255])
        expected = transform.apply(Image.frombytes("LAB", (1, 1), stored)).getpixel((0, 0))
        from_ase = load("a.ase", ase((b"LAB ", lightness / 100, a, b)))
        assert from_ase == load("a.aco", aco(1, (7, 100 * lightness, 100 * a, 100 * b, 0)))
        assert np.abs(np.subtract(from_ase, expected)).max() <= 2


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("a.gpl", "GIMP Palette\n\n1 2 3\n1 2 256\n", "line 4: '1 2 256'"),
        ("a.gpl", "GIMP Palette\n1 2 3.5\n", "line 2"),
        ("a.gpl", "GIMP Palette\n# none\n", "no colors"),
        ("a.pal", "JASC-PAL\n0100\n3\n1 2 3\n", "line 3: announces 3 colors, but 1"),
        ("a.pal", "JASC-PAL\n", "count"),
        ("a.pal", "not a thing\n", "line 1"),
        ("a.pal", bytes(4), "triples"),
        ("a.pal", b"".join(n.to_bytes(3) for n in range(512)), "512 different colors, past the"),
        ("a.hex", "#000000\n#ff00zz\n", "line 2"),
        ("a.hex", "#000000\n#fffffg\n", "line 2"),
        ("a.hex", "000000\nfffff\n", "line 2"),
        ("a.hex", "".join(f"{n:06}\n" for n in range(257)), "limit of 256"),
        ("a.hex", "", "empty"),
        ("a.hex", bytes(MOST_BYTES + 1), "limit of 4 MiB"),
        ("a.ase", BINARIES["a.ase"][:-20], "cut short"),
        ("a.ase", ase((b"RGB ", float("nan"), 0, 0)), "out of range"),
        ("a.ase", b"\x80\0\0\0\xe0\xa5\1\0", "Aseprite"),
        ("a.aco", aco(1, (3, 0, 0, 0, 0)), "ink catalog"),
        ("a.png", encoded(Image.fromarray(scenery())), "limit of 256"),
        ("a.png", encoded(Image.new("RGBA", (2, 2))), "no colors"),
        ("a.png", encoded(Image.new("1", (9000, 9000))), "million pixels"),
        ("a.png", BINARIES["grid.png"][:60], "damaged"),
        ("a.mp4", b"\0\0\0\x18ftypmp42\0\0\0\0", "not a palette"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "data",
)
def test_bad_files(load, name, data, message):
    with pytest.raises(AnimditherError, match=f"{name}: .*{message}"):
        load(name, data)


@pytest.mark.parametrize("name", [*TEXTS, *BINARIES])
def test_any_bytes_give_a_palette_or_our_error(load, name):
    chance = random.Random(name)
    for _ in range(100):
        data = bytearray(BINARIES.get(name) or TEXTS[name].encode())
        for _ in range(chance.randint(1, 4)):
            start = chance.randrange(len(data) + 1)
            length = chance.choice([0, 1, 1, 2, 4, 1000])
            data[start : start + length] = chance.randbytes(chance.choice([length, length, 0, 3]))
        try:
            assert 1 <= len(load(name, data)) <= 256
        except AnimditherError as error:
            assert name in str(error)
            assert len(str(error).splitlines()) == 1


@pytest.mark.parametrize("suffix", [".gpl", ".hex", ".pal", ".act", ".txt", ".PNG"])
def test_saving_keeps_every_color_in_order(tmp_path, rng, suffix):
    for count in (1, 2, 3, 17, 255, 256):
        for levels in (2, 256):
            palette = Palette(rng.integers(0, levels, (count, 3)))
            palette.save(tmp_path / f"a{suffix}", overwrite=True)
            assert Palette.load(str(tmp_path / f"a{suffix}")) == palette
    with pytest.raises(AnimditherError, match="already exists"):
        palette.save(tmp_path / f"a{suffix}")


def test_others_read_what_we_save(tmp_path):
    for name in ("a.gpl", "a.png", "a.pal", "a.act"):
        Palette(COLORS).save(tmp_path / name)
    with (tmp_path / "a.gpl").open("rb") as file, Image.open(tmp_path / "a.png") as image:
        assert GimpPaletteFile.GimpPaletteFile(file).getpalette()[0][:12] == TRIPLES
        assert image.convert("RGB").tobytes() == TRIPLES
    assert (tmp_path / "a.pal").read_bytes().startswith(b"JASC-PAL\r\n0100\r\n4\r\n255 136 0\r\n")
    assert (tmp_path / "a.act").read_bytes() == BINARIES["a.act"]


def test_a_conversion_takes_a_file(gif, tmp_path):
    (tmp_path / "my colors, v2.gpl").write_text(TEXTS["a.gpl"], "utf-8")
    gif([scenery()], palette=str(tmp_path / "my colors, v2.gpl"))
    assert (tmp_path / "out.gif").read_bytes()[13:25] == TRIPLES


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_video(tmp_path / "one.mkv", [flat(COLORS[0]), flat(COLORS[1])])
    write_video(tmp_path / "two.mkv", [flat(COLORS[2]), flat(COLORS[3])])
    Image.fromarray(scenery()).save("photo.png")
    for name in ("a.ase", "grid.png"):
        Path(name).write_bytes(BINARIES[name])
    return tmp_path


def made(call):
    assert main(["palette", *call.split(), "-o", "out.hex", "-y"]) == 0
    return [list(bytes.fromhex(line)) for line in Path("out.hex").read_text().split()]


def test_the_command_converts_and_fits(folder, capsys):
    assert made("a.ase") == made("grid.png") == COLORS
    assert sorted(made("one.mkv two.mkv")) == sorted(COLORS)
    assert sorted(made("one.mkv two.mkv --frames 1:2")) == [COLORS[1], COLORS[3]]
    assert len(made("photo.png --colors 5")) == 5
    assert len(made("photo.png")) > 200
    made("bw --json")
    assert json.loads(capsys.readouterr().out)["colors"] == ["000000", "ffffff"]


@pytest.mark.parametrize(
    ("call", "status", "message"),
    [
        ("a.ase -o out.xyz", 2, ".gpl"),
        ("a.ase -o out.gpl --colors 2", 2, "--colors applies to clips"),
        ("a.ase one.mkv -o out.gpl", 2, "one at a time"),
        ("one.mkv -o out.gpl --plays 2", 2, "--plays"),
        ("one.mkv gone.mkv -o out.gpl", 1, "gone.mkv: no such file"),
        ("gone.gpl -o out.gpl", 1, "no such file"),
        ("grid.png -o grid.png -y", 1, "is the input"),
        ("a.ase -o grid.png", 1, "already exists"),
    ],
)
def test_the_command_refuses(folder, capsys, call, status, message):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert main(["palette", *call.split()]) == status
    assert message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
