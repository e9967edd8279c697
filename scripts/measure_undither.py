"""Print the figures of docs/undither.md and draw its pictures, from the sample clips.

The page quotes dungeon, since `scanline` was tuned on rows from campfire and runner, among others.
"""

from functools import partial

import numpy as np
from make_gallery import dithered as dithered_to
from make_gallery import first_frame, sheet

from animdither import posterize, undither
from animdither.color.light import LINEAR, to_levels
from animdither.frames import Bytes

CLIPS = ("campfire.mp4", "dungeon.mp4", "runner.mp4")
SIGMAS = (0.4, 0.5, 0.6, 0.7, 0.8, 1.0, 1.3, 1.6)
DETAIL = np.s_[120:230, 250:390]


def psnr(picture: Bytes, source: Bytes) -> float:
    return float(10 * np.log10(255**2 / np.mean((picture - source.astype(float)) ** 2)))


def blurred(picture: Bytes, sigma: float, *, in_light: bool) -> Bytes:
    taps = np.exp(-0.5 * (np.arange(-5, 6) / sigma) ** 2)
    values = np.asarray(LINEAR[picture] if in_light else picture, np.float64)
    values = np.pad(values, ((5, 5), (5, 5), (0, 0)), "reflect")
    for axis in (0, 1):
        values = np.lib.stride_tricks.sliding_window_view(values, 11, axis) @ (taps / taps.sum())
    return to_levels(values) if in_light else values.round().astype(np.uint8)


def restorations(source: Bytes, dithered: Bytes, bits: str | None, matrix: str) -> dict[str, Bytes]:
    """Each mixes in the light that the dither did. The blur is the best of several widths."""
    gamma = "1" if bits else "srgb"
    blurs = (blurred(dithered, sigma, in_light=not bits) for sigma in SIGMAS)
    results = {"Gaussian blur": max(blurs, key=partial(psnr, source=source))}
    results |= {name: undither(dithered, method=name, gamma=gamma) for name in ("jensen", "box")}
    if bits:
        results["scanline"] = undither(dithered, method="scanline", bits=bits, matrix=matrix)
    return results


def measure(
    clip: str, title: str, source: Bytes, dithered: Bytes, results: dict[str, Bytes]
) -> None:
    before = psnr(dithered, source)
    gains = [f"{psnr(result, source) - before:+.1f}" for result in results.values()]
    print(
        "|", " | ".join([title, clip[:-4], f"{before:.1f}", *gains, *[""] * (4 - len(gains))]), "|"
    )


def main() -> None:
    print("| Dither | Clip | Before | Gaussian blur | `jensen` | `box` | `scanline` |")
    print("|---" * 7 + "|")
    cases: list[tuple[str, str, str | None, str]] = [
        ("PICO-8, `bayer4`", "pico-8", None, "bayer4"),
        ("Web-safe, `bayer4`", "websafe", None, "bayer4"),
        ("3,3,2 bits, `bayer4`", "", "3,3,2", "bayer4"),
        ("4,4,4 bits, `bayer8`", "", "4,4,4", "bayer8"),
        ("4,4,4 bits, `ulichney32`", "", "4,4,4", "ulichney32"),
        ("5,6,5 bits, `ulichney32`", "", "5,6,5", "ulichney32"),
    ]
    pictures = {cases[1][0]: "undither-palette", cases[4][0]: "undither-scanline"}
    for title, palette, bits, matrix in cases:
        for clip in CLIPS:
            source = first_frame(clip)
            dithered = (
                posterize(source, bits=bits, matrix=matrix)
                if bits
                else dithered_to(source, palette, matrix=matrix)
            )
            results = restorations(source, dithered, bits, matrix)
            measure(clip, title, source, dithered, results)
            if clip == CLIPS[0] and title in pictures:
                tiles = {"source": source, "dithered": dithered} | results
                sheet(pictures[title], {name: tile[DETAIL] for name, tile in tiles.items()}, 3)


if __name__ == "__main__":
    main()
