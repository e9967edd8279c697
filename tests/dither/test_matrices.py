import runpy
from math import prod

import numpy as np
import pytest
from support import ROOT, flat

from animdither import AnimditherError, Ditherer, threshold_matrix
from animdither.dither import matrices

# From Yliluoma's appendix 2.
TABLES = {
    "bayer2": "0 3|2 1",
    "bayer4x2": "0 4 2 6|3 7 1 5",
    "bayer2x4": "0 3|4 7|2 1|6 5",
    "bayer4": "0 12 3 15|8 4 11 7|2 14 1 13|10 6 9 5",
    "bayer8x2": "0 8 4 12 2 10 6 14|3 11 7 15 1 9 5 13",
    "bayer2x8": "0 3|8 11|4 7|12 15|2 1|10 9|6 5|14 13",
    "bayer8x4": "0 16 8 24 2 18 10 26|12 28 4 20 14 30 6 22|3 19 11 27 1 17 9 25|"
    "15 31 7 23 13 29 5 21",
    "bayer4x8": "0 12 3 15|16 28 19 31|8 4 11 7|24 20 27 23|2 14 1 13|18 30 17 29|10 6 9 5|"
    "26 22 25 21",
    "bayer8": "0 48 12 60 3 51 15 63|32 16 44 28 35 19 47 31|8 56 4 52 11 59 7 55|"
    "40 24 36 20 43 27 39 23|2 50 14 62 1 49 13 61|34 18 46 30 33 17 45 29|"
    "10 58 6 54 9 57 5 53|42 26 38 22 41 25 37 21",
    "5x3": "0 12 7 3 9|14 8 1 5 11|6 4 10 13 2",
    "3x3": "0 5 2|3 8 7|6 1 4",
    "bayer8x1": "0 4 2 6 1 5 3 7",  # and Ulichney's table 1
}


@pytest.mark.parametrize("name", TABLES)
def test_the_papers_tables(name):
    expected = [[*map(int, row.split())] for row in TABLES[name].split("|")]
    assert threshold_matrix(name).tolist() == expected


def test_every_rank_occurs_once():
    sides = [1, 2, 4, 16, 256]
    for name in [*(f"bayer{w}x{h}" for w in sides for h in sides), "bluenoise", "halftone"]:
        ranks = threshold_matrix(name)
        assert np.array_equal(np.sort(ranks, axis=None), np.arange(ranks.size))


def test_ulichneys_tables():
    assert matrices.bit_reversed(8).tolist() == [0, 4, 2, 6, 1, 5, 3, 7]
    assert matrices.choice_sizes(32) == [32, 2, 4, 2, 8, 2, 4, 2, 16, 2, 4, 2, 8, 2, 4, 2]
    totals = [prod(matrices.choice_sizes(size)[2:]) for size in (4, 8, 16, 32, 64)]
    assert totals == [1, 8, 1024, 33554432, pytest.approx(7.2058e16, 1e-4)]
    arrays = ["".join(map(str, phases)) for phases in matrices.unique_phase_arrays(8)]
    assert (
        " ".join(arrays)
        == "07241635 06241735 05271436 05261437 06251734 07251634 04261537 04271536"
    )


@pytest.mark.parametrize("size", [4, 8, 16, 32])
def test_an_ulichney_matrix_is_one_line_at_every_phase(size):
    ranks, line = threshold_matrix(f"ulichney{size}"), matrices.bit_reversed(size)
    assert sorted(map(tuple, ranks)) == sorted(tuple(np.roll(line, n)) for n in range(size))
    assert matrices.unevenness(ranks) <= matrices.unevenness(matrices.ulichney_matrix(line)) + 1e-9


def test_size_32_has_the_papers_optimum_phases():
    phases = matrices.bit_reversed(32)[threshold_matrix("ulichney32")[:, 0]]
    assert phases[[0, 1, 2, 3, 4, 20, 31]].tolist() == [0, 22, 12, 30, 4, 5, 26]


def test_blue_noise_is_the_scripts_and_has_no_low_frequencies(rng):
    script = runpy.run_path(str(ROOT / "scripts" / "make_bluenoise.py"))
    ranks = threshold_matrix("bluenoise")
    assert np.array_equal(script["void_and_cluster"](), ranks)
    white = rng.permutation(64 * 64).reshape(64, 64)
    assert matrices.unevenness(ranks) < matrices.unevenness(white) / 8


def test_halftone_dots_are_clustered():
    dots = threshold_matrix("halftone") < 16
    assert sum(np.roll(dots, step, axis) for step in (1, -1) for axis in (0, 1))[dots].min() >= 1


@pytest.mark.parametrize("name", ["bayer4x2", "3x3", "5x3", "ulichney16", "bluenoise", "halftone"])
def test_the_pattern_is_the_matrix(name):
    ranks = threshold_matrix(name)
    white = Ditherer("bw", matrix=name, gamma=1)(flat(100, (2 * ranks.shape[1], 2 * len(ranks))))
    assert abs(white.mean() - 100 / 255) <= 0.5 / (ranks.max() + 1) + 0.01
    assert np.array_equal(
        white, np.tile(ranks >= ranks[white[: len(ranks), : ranks.shape[1]] > 0].min(), (2, 2))
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text", ["0 2\n3 1", "# café\r\n\r\n1,3\r\n4, 2 # one-based\r\n", "[[0,\t2],\r[3, 1]]"]
)
def test_a_users_file(tmp_path, text, encoding):
    (tmp_path / "m.txt").write_bytes(text.encode(encoding))
    assert threshold_matrix(tmp_path / "m.txt").tolist() == [[0, 2], [3, 1]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 1\n2", "line 2: has 1 values"),
        ("0 1\n2 x", "line 2: 'x'"),
        ("0 -1", "'-1'"),
        ("0 1\n2 9", "rank 3 is missing"),
        ("0 0\n1 2", "rank 0 occurs 2 times"),
        ("# none", "no numbers"),
        ("0 " * 300, "limit of 256"),
    ],
)
def test_a_bad_file(tmp_path, text, message):
    (tmp_path / "m.txt").write_text(text)
    with pytest.raises(AnimditherError, match=message):
        threshold_matrix(tmp_path / "m.txt")


@pytest.mark.parametrize("option", ["matrix", "kernel"])
def test_any_bytes_give_a_table_or_our_error(tmp_path, rng, option):
    pieces = [
        b"0",
        b"1",
        b"2",
        b"3",
        b" ",
        b" ",
        b"\n",
        b"*",
        b"-",
        b"/",
        b".",
        b"\xff",
        b"\0",
        b"9" * 30,
    ]
    outcomes = set()
    for _ in range(600):
        (tmp_path / "t").write_bytes(
            b"".join(pieces[i] for i in rng.integers(0, 14, rng.integers(8)))
        )
        try:
            Ditherer(
                "bw", method="jarvis" if option == "kernel" else "mix", **{option: tmp_path / "t"}
            )
            outcomes.add("read")
        except AnimditherError:
            outcomes.add("refused")
    assert "refused" in outcomes
