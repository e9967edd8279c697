"""Generated footage for property tests: a backdrop, and what happens in front of it."""

from dataclasses import dataclass

import numpy as np
from hypothesis import strategies as st
from PIL import Image

WIDTH, HEIGHT = 216, 144  # enough pixels for the stages to get threads
_Y, _X = np.mgrid[:HEIGHT, :WIDTH]


def _hills(random):
    knots = random.integers(0, 256, (4, 6, 3), np.uint8)
    return np.array(Image.fromarray(knots).resize((WIDTH, HEIGHT), Image.Resampling.BICUBIC))


def _bricks(random):
    side = random.choice([4, 6, 12])
    is_mortar = (_Y % side == 0) | ((_X + _Y // side * side) % (2 * side) == 0)
    return np.where(is_mortar[..., None], random.integers(0, 256, 3), _hills(random) // 2 + 60)


def _page(random):
    is_ink = (_Y % 12 < 7) & (random.random((HEIGHT, WIDTH)) < 0.4) & (_X % 72 > 20)
    return np.where(is_ink[..., None], _hills(random) // 3, 245)


def _cave(random):
    return _hills(random) // 10 + random.integers(0, 4, (HEIGHT, WIDTH, 1))


def _sprite(frames, random):
    side, (down, across) = random.integers(3, 30), random.integers(-4, 5, 2)
    look = random.integers(0, 256, (3, 3, 3))[np.ix_(*[np.arange(side) * 3 // side] * 2)]
    for number in range(random.integers(len(frames) // 2), len(frames)):
        y, x = (60 + down * number) % (HEIGHT - side), (90 + across * number) % (WIDTH - side)
        frames[number, y : y + side, x : x + side] = look


def _fade(frames, random):
    shares = np.linspace(0, random.choice([0.1, 1, 1.5]), len(frames)).clip(0, 1)
    frames += (random.choice([0, 255]) - frames) * shares[:, None, None, None]


def _cut(frames, random):
    frames[random.integers(1, len(frames)) :] = _hills(random)


def _glow(frames, random):
    color, radius = random.integers(0, 60, 3), random.integers(15, 90)
    for number, frame in enumerate(frames):
        frame += np.exp(-((np.hypot(_X - 40 - number, _Y - 70) / radius) ** 2))[..., None] * color


def _flash(frames, random):
    frames[random.integers(len(frames)), 40:56, 30:70] = random.integers(0, 256, 3)


@dataclass
class Scene:
    backdrop: object
    scroll: tuple[int, int]
    events: list
    seed: int

    def frames(self, count):
        random = np.random.default_rng(self.seed)
        backdrop, scroll = self.backdrop(random), np.array(self.scroll)
        frames = np.array([np.roll(backdrop, scroll * n, (0, 1)) for n in range(count)], float)
        for event in self.events:
            event(frames, random)
        return frames.round().clip(0, 255).astype(np.uint8)


scenes = st.builds(
    Scene,
    st.sampled_from([_hills, _bricks, _page, _cave]),
    st.sampled_from([(0, 0), (0, 0), (0, 1), (0, 6), (-6, 0), (2, -3), (0, 12)]),
    st.lists(st.sampled_from([_sprite, _fade, _cut, _glow, _flash]), min_size=1, max_size=4),
    st.integers(0, 2**16),
)
