"""The recipes do what their text says."""

import json

from games import capture, enlarged, game
from support import ROOT, cli


def test_frames_for_an_engine_get_their_pixel_art_recovered(tmp_path):
    lines = (ROOT / "docs" / "recipes.md").read_text("utf-8").splitlines()
    [recipe] = [line for line in lines if line.endswith("-o cutscene/")]
    flags = recipe.replace("game.gpl", "pico-8").split()[2:-2]
    run = cli(capture(tmp_path, enlarged(game(8), 6)), *flags, "-o", f"{tmp_path}/out/", "--json")
    assert json.loads(run.stdout)["pixel_art"]["cell"] == [6, 6]
