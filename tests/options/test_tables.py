"""The typed keywords, the help and the manual keep to the tables of options."""

import re

import pytest
from support import ROOT, cli

from animdither.dither.recipe import DitherSettings
from animdither.options import keywords
from animdither.options.declaring import declared_in, flag
from animdither.options.restore import PosterizeOptions, UnditherOptions
from animdither.options.table import Options

CLIP = keywords.ClipKeywords.__annotations__.keys()


@pytest.mark.parametrize(
    ("command", "typed", "declared", "pages"),
    [
        ("convert", keywords.ConvertKeywords, {*declared_in(Options)}, ["command-line"]),
        (
            "undither",
            keywords.UnditherKeywords,
            {*CLIP, *declared_in(UnditherOptions)},
            ["command-line", "undither"],
        ),
        (
            "posterize",
            keywords.PosterizeKeywords,
            {*CLIP, *declared_in(PosterizeOptions), "temporal"},
            ["command-line", "undither"],
        ),
    ],
)
def test_every_option_is_typed_and_has_a_flag_and_a_line_in_the_docs(
    command, typed, declared, pages
):
    assert typed.__annotations__.keys() == declared
    manual = "".join((ROOT / "docs" / f"{page}.md").read_text("utf-8") for page in pages)
    for text in (cli(command, "--help").stdout, manual):
        assert {flag(name) for name in declared} <= set(re.findall(r"--[a-z-]+", text))


def test_the_other_keywords_are_options_of_a_conversion():
    assert keywords.IdentifyKeywords.__annotations__.keys() < CLIP < declared_in(Options).keys()
    assert keywords.DitherKeywords.__annotations__.keys() == set(DitherSettings._fields)


def test_the_dithers_defaults_are_those_of_the_options():
    assert DitherSettings() == tuple(getattr(Options(), name) for name in DitherSettings._fields)
