import numpy as np
import pytest
from studio_client import studio_with
from studio_page import NAME, settle
from support import scenery, write_video


@pytest.fixture
def tab(shared_tab):
    return shared_tab


@pytest.fixture
def video(tmp_path, monkeypatch):
    """It loops after 40 frames. No browser plays this codec."""
    monkeypatch.chdir(tmp_path)
    frames = [np.roll(scenery((160, 96)), 4 * number, 1) for number in range(60)]
    return write_video(tmp_path / NAME, frames)


@pytest.fixture
def page(tab, video, monkeypatch):
    monkeypatch.setattr("animdither.studio.tasks.BUILT_IN", ["bw"])  # One thumbnail is enough.
    with studio_with(video) as studio:
        tab.open(studio.address)
        settle(tab)
        yield tab
        assert not [each for each in tab.complaints if "Failed to load" not in str(each)]
