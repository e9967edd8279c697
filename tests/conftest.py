import gc

import numpy as np
import pytest
from browser import open_tab
from support import to_gif


@pytest.fixture
def gif(tmp_path):
    """Converts, and returns what the decoders see."""
    return lambda source, **options: to_gif(source, tmp_path / "out.gif", **options)


@pytest.fixture(scope="module")
def shared_tab():
    with open_tab() as tab:
        yield tab


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.fixture
def tiles(rng):
    return rng.integers(0, 256, (6, 8, 3), np.uint8).repeat(4, 0).repeat(4, 1)


@pytest.fixture
def threads_at_any_size(monkeypatch):
    """Small pictures would otherwise pass through every stage on one thread."""
    monkeypatch.setattr("animdither.runtime.threads.SMALL_PIXELS", 0)


@pytest.fixture
def no_system_fonts(tmp_path_factory, monkeypatch):
    """Returns the one folder in which fonts are looked for."""
    from animdither.edit import typeface

    folder = tmp_path_factory.mktemp("fonts")
    monkeypatch.setattr(typeface, "_folders", lambda: [folder])
    typeface.system_fonts.cache_clear()
    yield folder
    typeface.system_fonts.cache_clear()


def pytest_collection_finish():
    """Each full collection would otherwise walk through thousands of tests, and all our modules."""
    gc.freeze()
    gc.set_threshold(50_000)
