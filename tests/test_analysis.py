"""Which blocks have changed, and that knowing it changes no output."""

from types import SimpleNamespace

import av
import numpy as np
import pytest
from support import CLIPS

import animdither
from animdither.analysis import Analyser, analyse, new_versions
from animdither.edit.scale import AS_IT_IS, crop_and_scale
from animdither.frames import BLOCK, Frame
from animdither.read.container import Display
from animdither.runtime.threads import Workers


def in_blocks(marks, side):
    rows, columns = (np.arange(0, length, side) for length in marks.shape)
    return np.logical_or.reduceat(np.logical_or.reduceat(marks, rows, 0), columns, 1)


def with_specks(plane, rng):
    plane = plane.copy()
    plane.flat[rng.integers(plane.size, size=2)] ^= 1
    return plane


@pytest.mark.parametrize("size", [(1, 1), (15, 3), (16, 16), (47, 33), (200, 50)])
def test_packed_pictures_differ_in_just_the_blocks_that_differ(rng, size):
    pictures = [rng.integers(0, 2**32, size[::-1], np.uint32)]
    for _ in range(8):
        pictures.append(with_specks(pictures[-1].view(np.uint8), rng).view(np.uint32))
    analyser = Analyser()
    versions = [analyser((picture.view(np.uint8),), size) for picture in pictures]
    for number in range(1, len(pictures)):
        differs = in_blocks(pictures[number] != pictures[number - 1], BLOCK)
        assert np.array_equal(versions[number] != versions[number - 1], differs)
    assert (versions[0] != versions[-1])[in_blocks(pictures[0] != pictures[-1], BLOCK)].all()


@pytest.mark.parametrize("shift", [0, 1])
@pytest.mark.parametrize("padding", [0, 7, 64])
@pytest.mark.parametrize("size", [(9, 9), (64, 32), (131, 37), (300, 20)])
def test_a_change_in_any_plane_is_seen(rng, size, padding, shift):
    shapes = [[-(-side >> each) for side in size[::-1]] for each in (0, shift, shift)]
    planes, analyser = [rng.integers(0, 256, shape, np.uint8) for shape in shapes], Analyser()

    def versions():
        return analyser(tuple(np.pad(each, ((0, 0), (0, padding))) for each in planes), size, shift)

    for number in list(range(3)) * 5:
        before, old = versions(), planes[number]
        planes[number] = with_specks(old, rng)
        differs = in_blocks(planes[number] != old, BLOCK >> shift if number else BLOCK)
        assert np.array_equal(versions() != before, differs)


def test_pictures_of_two_clips_share_no_version():
    plane = np.zeros((20, 80), np.uint8)
    assert (Analyser()((plane,), (20, 20)) != Analyser()((plane,), (20, 20))).all()


@pytest.mark.parametrize(
    ("clip", "options"),
    [
        ("runner.mp4", {}),
        ("runner.mp4", {"width": 333}),
        ("dungeon.mp4", {"crop": "301x203+7+5"}),
        ("campfire.mp4", {"width": 500, "caption": "Hi", "bounce": True}),
    ],
)
def test_versions_only_save_work(tmp_path, monkeypatch, clip, options):
    animdither.convert(CLIPS / clip, tmp_path / "a.gif", end=1, **options)
    monkeypatch.setattr(Analyser, "__call__", lambda self, planes, size, *_: new_versions(size))
    animdither.convert(CLIPS / clip, tmp_path / "b.gif", end=1, **options)
    is_same = (tmp_path / "a.gif").read_bytes() == (tmp_path / "b.gif").read_bytes()
    assert is_same


@pytest.mark.parametrize("width", [None, 20])
def test_new_color_tags_change_a_picture_whose_planes_stay(width):
    frames = []
    for number, colorspace in enumerate([1, 1, 6]):
        picture = av.VideoFrame.from_ndarray(np.full((48, 32), 90, np.uint8), "yuv420p")
        picture.colorspace = colorspace
        frames.append(Frame(picture, number, number + 1))
    source = SimpleNamespace(name="clip", display=Display())
    scaled = crop_and_scale(iter(frames), AS_IT_IS._replace(width=width), source, Workers(1))
    first, second, third = analyse(scaled)
    assert (first.content != third.content).all()
    assert (first.versions == second.versions).all()
    assert (second.versions != third.versions).all()
