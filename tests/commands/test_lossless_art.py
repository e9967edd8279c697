"""--for and --max-size keep pixel art crisp that came losslessly."""

import numpy as np
import pytest
from games import PALETTE, enlarged, game, with_text
from support import read_gif, to_gif

import animdither

GAME = game(6)


def converted(frames, folder, **options):
    result = animdither.convert(frames, folder / "a.gif", overwrite=True, **options)
    return result, read_gif(folder / "a.gif")


@pytest.mark.parametrize("cell", [3, 7, 4.75])
def test_a_site_takes_a_whole_multiple(tmp_path, cell):
    result, gif = converted(enlarged(GAME, cell), tmp_path, for_="discord-emoji")
    assert result.pixel_art is None
    assert np.array_equal(gif.pictures, enlarged(GAME, 2))


def test_a_size_limit_takes_a_whole_multiple_that_its_options_give_again(tmp_path):
    frames = enlarged(GAME, 5)
    size = to_gif(frames, tmp_path / "b.gif", width=128, scaler="nearest").size
    result, gif = converted(frames, tmp_path, max_size=size + 9)
    assert (result.chosen, result.bytes) == ({"width": 128, "scaler": "nearest"}, size)
    assert np.array_equal(gif.pictures, enlarged(GAME, 2))


@pytest.mark.parametrize(("site", "fit"), [("discord-sticker", "pad"), ("discord-emoji", "fill")])
def test_a_size_that_a_site_sets_adds_no_color(tmp_path, site, fit):
    _, gif = converted(enlarged(GAME, 4), tmp_path, for_=site, fit=fit)
    assert len(gif.colors) <= len(PALETTE) + 1  # for the bars


def test_a_transparent_sprite_is_art_too(tmp_path):
    frames = [np.dstack([f, (f != PALETTE[1]).any(-1) * np.uint8(255)]) for f in enlarged(GAME, 3)]
    result = animdither.convert(frames, tmp_path / "a.gif", for_="discord-emoji")
    assert result.chosen == {"width": 128, "height": 96, "scaler": "nearest"}


@pytest.mark.parametrize("options", [{"pixel_art": "off"}, {"scaler": "area"}, {}])
def test_other_wishes_and_late_text_get_the_usual_resizing(tmp_path, options):
    frames = enlarged(game(35), 3)
    frames[-1] = frames[-1] if options else with_text(frames[-1], (9, 9))
    result, _ = converted(frames, tmp_path, for_="discord-emoji", **options)
    assert "scaler" not in result.chosen
