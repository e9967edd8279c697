"""Kernel and matrix files as people type them and spreadsheets save them."""

import pytest

from animdither import AnimditherError, threshold_matrix
from animdither.dither.kernels import published_kernel, read_kernel

KERNELS = {
    "floyd-steinberg": [
        "- * 7/16\n3/16 5/16 1/16",
        "- * 7 / 16\n3 / 16 5 / 16 1 / 16",
        "0, *, 7/16.0,\n3/16., 5.0/16, 0.0625",
        "- * 43.75%\n18.75% 31.25% 6.25%",
        ",*,7\n3,5,1",
        '"","*","7"\n"3","5","1"\n"/16","",""',
        ";*;0,4375\n0,1875;0,3125;0,0625",
        "\t*\t0,4375\n0,1875\t0,3125\t0,0625",
        "\t*\t7\n3\t5\t1",
        "[[0, *, 7], [3, 5, 1]]",
    ],
    "sierra-lite": [",*,2\n1,1,", "\t*\t2\n1\t1\t"],
    "atkinson": [
        ",*,1/8,1/8\n1/8,1/8,1/8,\n,1/8,,",
        "\t*\t1\t1\n1\t1\t1\t\n\t1\t\t\n/8\t\t\t",
    ],
    "burkes": [",,*,8,4\n2,4,8,4,2\n/,32"],
}


@pytest.fixture
def saved(tmp_path):
    def saved(text):
        (tmp_path / "table.csv").write_text(text, "utf-8")
        return tmp_path / "table.csv"

    return saved


@pytest.mark.parametrize(("name", "text"), [(n, text) for n in KERNELS for text in KERNELS[n]])
def test_a_kernel(saved, name, text):
    assert read_kernel(saved(text)) == published_kernel(name)


def test_a_lone_fraction_is_a_weight(saved):
    assert read_kernel(saved("* 1/2")) == ((1, 0, 0.5),)
    assert read_kernel(saved("*\n1/2")) == ((0, 1, 0.5),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("- * 7/0\n3 5 1", "line 1: '7/0' is not a weight"),
        (",*,16-Jul\n3,5,1", "line 1: '16-Jul' is not a weight"),
        (",*,#DIV/0!\n3,5,1", "line 1: '#DIV/0!' is not a weight"),
        ("Floyd\n- * 7\n3 5 1", "line 1: 'Floyd' is not a weight"),
        ("- * 7/16\n3 5 1", "fractions add up to 9.4375, more than 1"),
        ("- * 7/16\n3/16 5/16 1/16\n/ 16", "fractions or a divisor"),
        ("* 7\n3 5 1", "line 2: has 3 values, .* write - for"),
        (",*,2\n1,1", "line 2: has 2 values, but the first row has 3"),
    ],
)
def test_a_kernel_is_refused_for_its_true_cause(saved, text, message):
    with pytest.raises(AnimditherError, match=message):
        read_kernel(saved(text))


@pytest.mark.parametrize(
    "text",
    [
        "0/4 2/4\n3/4 1/4",
        "0 1/2\n3/4 1/4",
        "1/5, 3/5\n4/5, 2/5",
        "0.125 0.625\n0.875 0.375",
        "0;0,5\n0,75;0,25",
        "0 2\n3 1\n/ 4",
        "[[0, 2], [3, 1]]",
        "0,2;\n3,1;",
        "0,2,\n3,1",
        ",,\n,0,2\n,3,1",
        "[[0, 2],\n      [3, 1]]",
        "      0 2\n3 1",
    ],
)
def test_a_matrix(saved, text):
    assert threshold_matrix(saved(text)).tolist() == [[0, 2], [3, 1]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",2\n3,1", "line 1: an empty cell"),
        ("0\t2\n3\t", "line 2: an empty cell"),
        ("0 0.1\n0.2 0.9", "not evenly spaced"),
    ],
)
def test_a_matrix_is_refused_for_its_true_cause(saved, text, message):
    with pytest.raises(AnimditherError, match=message):
        threshold_matrix(saved(text))
