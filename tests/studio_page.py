"""Reading the studio's page."""

import shlex
from pathlib import Path

from animdither.cli import main

NAME = "<img src=x onerror=alert(1)> it's.mkv"


def settle(tab):
    """Returns the command's options."""
    tab.wait_for("stage.dataset.shows === 'excerpt' && outcome.dataset.certainty === 'exact'")
    return " ".join(words(tab)[2:-2])


def words(tab):
    return shlex.split(text(tab, "#command-text"))


def text(tab, selector):
    return "".join(tab.each(selector))


def choose(tab, selector, value):
    tab.each(selector, f"(node.value = {value!r}, node.dispatchEvent(new Event('change')))")


def exported(tab):
    """Also checks that the command in view writes the same bytes."""
    (saved := Path("saved").resolve()).mkdir(exist_ok=True)
    file = tab.download(saved, lambda: tab.click("#export"))
    settle(tab)
    assert main([*words(tab)[1:], "-qy"]) == 0
    assert file.read_bytes() == Path(file.name).read_bytes()
    return file
