"""Digests of all that decides a pixel of `--palette --exact`, which must not follow the processor.

After a change that is meant to alter those pixels, write the expected ones anew:

    python tests/exact_digests.py > tests/runtime/exact_digests.txt

Then compare its output on other processors, and with NUMBA_CPU_NAME=generic.
"""

import hashlib
import sys

import numpy as np

import animdither
from animdither.color.light import Curve
from animdither.color.metrics import space_for
from animdither.dither.entries import entries_of, pairwise_differences
from animdither.dither.matrices import MATRICES
from animdither.dither.methods import METHODS, METRICS
from animdither.dither.recipe import DitherSettings, Recipe
from animdither.frames import pack
from animdither.read import tone
from animdither.restore.smoothing import jensen, light_tables

GAMMAS = (None, 1, 2.2)


def noise(count):
    """Levels that no version of numpy can change."""
    return np.frombuffer(hashlib.shake_128(b"noise").digest(count), np.uint8)


def picture(rows):
    """Half noise; half grays and pure colors, which lie equally far from many mixes."""
    pixels = noise(rows * 64 * 3).reshape(rows, 64, 3).copy()
    pixels[::2, :32] = pixels[::2, :32, :1]
    pixels[1::2, :32] &= 0xC0
    return pixels


def digest(*arrays):
    return hashlib.sha256(b"".join(np.asarray(each).tobytes() for each in arrays)).hexdigest()[:12]


def dithered(method, rows, palettes, **options):
    options = {key: value for key, value in options.items() if key in METHODS[method].options}
    return [animdither.Ditherer(each, method=method, **options)(picture(rows)) for each in palettes]


def digests(scale=1):
    """Tables are compared bit for bit, since a last bit seldom shows in a small picture."""
    wide = pack(animdither.Palette.load("websafe").colors)
    for gamma in GAMMAS:
        curve = Curve(gamma)
        yield f"light {gamma}", digest(*light_tables(curve))
        yield f"undither {gamma}", digest(jensen(pack(picture(32) // 8 + 99), 0.05, 0.5, curve))
        for metric in METRICS:
            entries = entries_of(wide, Recipe(DitherSettings(metric=metric, gamma=gamma)))
            tables = *space_for(metric, curve)[1:], *entries[2:], pairwise_differences(entries)
            yield f"metric {metric} {gamma}", digest(*tables)
    planes = tuple(noise(4 * 2 * 256 * 256).view("<u2").reshape(4, 256, 256).copy())
    for transfer in (1, 5, 8, 9, 16, 17, 18):
        for primaries in (1, 9, 12):
            tables, pixels = tone._tables(transfer, primaries), np.empty((256, 256), np.uint32)
            tone._map(planes, tables, pixels)
            yield f"tone {transfer} {primaries}", digest(*tables, pixels)
    for name in MATRICES | {"ulichney8": None}:
        yield f"matrix {name}", digest(animdither.threshold_matrix(name))
    for method in METHODS:
        found = dithered(method, 16 * scale, ["gameboy", "cga", "ega"])
        found += dithered(method, 8 * scale, ["pico-8"], gamma=2.2, strength=0.7, serpentine=True)
        for metric in METRICS:
            found += dithered(method, 2 * scale, ["cga"], metric=metric, candidates=4)
        yield f"method {method}", digest(*found)


if __name__ == "__main__":
    for name, value in digests(*map(int, sys.argv[1:])):
        print(f"{name}: {value}")
