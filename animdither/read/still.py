"""From a picture file or a Pillow image to upright sRGB pixels."""

import io
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO

import av
import numpy as np
from PIL import Image, ImageCms, ImageOps, UnidentifiedImageError

from animdither.color.light import to_levels
from animdither.color.portable import power
from animdither.errors import AnimditherError, cause
from animdither.frames import Bytes
from animdither.limits import PICTURE_LIMIT, check_size

# Not all that Pillow opens: some of its formats run other programs.
_FORMATS = ("PNG", "JPEG", "GIF", "BMP", "PPM", "WEBP", "TIFF", "AVIF", "QOI", "PCX", "TGA")
_FULL_SCALE = {"I": 65535, "F": 1}  # by the first letter of a deep gray mode
_USUAL_GAMMAS = (0.4, 0.6)  # of a PNG, which then passes for sRGB; linear light has 1
_LAYOUTS = {1: "gray", 3: "rgb24", 4: "rgba"}  # by the number of channels
_warning_filters = threading.Lock()  # They are global.


@contextmanager
def opened(path: Path, name: str) -> Iterator[Image.Image]:
    """Whatever goes wrong with the picture inside the block becomes an error that names it."""
    try:
        with path.open("rb") as file:
            _check_whole(path, name, file)
            with _warning_filters, warnings.catch_warnings(action="ignore"):
                Image.init()
                image = Image.open(file, formats=[kind for kind in _FORMATS if kind in Image.OPEN])
            check_size(name, *image.size)
            yield image
    except (AnimditherError, MemoryError):
        raise
    except Image.DecompressionBombError:
        raise AnimditherError(f"{name}: the picture is past {PICTURE_LIMIT}") from None
    except UnidentifiedImageError:
        raise AnimditherError(f"{name}: cannot be decoded: it is no picture, or damaged") from None
    except Exception as error:  # Pillow's decoders raise every kind.
        raise AnimditherError(f"{name}: cannot be decoded: {cause(error)}") from None


def _check_whole(path: Path, name: str, file: BinaryIO) -> None:
    """Of a WebP that is cut short, Pillow says only that it could not create a decoder."""
    head, size = file.read(12), path.stat().st_size
    stated = 8 + int.from_bytes(head[4:8], "little")
    if head.startswith(b"RIFF") and head.endswith(b"WEBP") and size < stated:
        raise AnimditherError(
            f"{name}: cannot be decoded: it is cut short, at {size} of its {stated} bytes"
        )
    file.seek(0)


def is_animated(image: Image.Image) -> bool:
    """The further pictures of other formats are pages or previews."""
    return image.format in ("GIF", "PNG", "WEBP") and getattr(image, "is_animated", False)


def pixels_of(image: Image.Image, name: str, warn: Callable[[str], object]) -> Bytes:
    """Shape (height, width, 3), or 4 with alpha."""
    image.load()
    with _warning_filters, warnings.catch_warnings(action="ignore"):  # of odd EXIF data
        image = ImageOps.exif_transpose(image) or image
    profile = image.info.get("icc_profile")
    gamma = None if profile or "srgb" in image.info else image.info.get("gamma")
    if image.mode[0] in _FULL_SCALE:
        image = _eight_bit(image)
    has_alpha = image.has_transparency_data
    if has_alpha:
        image = image.convert("LA" if image.mode in ("L", "LA", "La") else "RGBA")
    colors = image.convert({"L": "L", "LA": "L", "CMYK": "CMYK"}.get(image.mode, "RGB"))
    try:
        if profile and (transform := _to_srgb(profile, colors.mode)):
            colors = transform.apply(colors)
    except (OSError, ImageCms.PyCMSError):
        warn(f"{name}: has a color profile that cannot be used; taking it for sRGB")
    colors = colors.convert("RGB")
    if gamma and not _USUAL_GAMMAS[0] < gamma < _USUAL_GAMMAS[1]:
        colors = colors.point(3 * to_levels(power(np.linspace(0, 1, 256), 1 / gamma)).tolist())
    if has_alpha:
        colors.putalpha(image.getchannel("A"))
    return np.asarray(colors)


def is_srgb(profile: bytes) -> bool:
    with suppress(OSError, ImageCms.PyCMSError):
        return _to_srgb(profile, "RGB") is None
    return False


def as_video_frame(pixels: Bytes) -> av.VideoFrame:
    """Copies, since a generator may draw every frame into one buffer."""
    channels = pixels.shape[2]
    plain = pixels if channels > 1 else pixels[..., 0]
    return av.VideoFrame.from_ndarray(plain.copy(), _LAYOUTS[channels])


def _eight_bit(image: Image.Image) -> Image.Image:
    """Pillow's own conversion clips deep gray instead of scaling it."""
    deep = np.asarray(image)
    with np.errstate(all="ignore"):  # Floats may be huge, or no numbers.
        levels = np.nan_to_num(deep * np.float32(255 / _FULL_SCALE[image.mode[0]]))
    gray = Image.fromarray(levels.clip(0, 255).round().astype(np.uint8))
    if "transparency" in image.info:
        gray.putalpha(Image.fromarray(deep != image.info["transparency"]))
    return gray


@lru_cache(maxsize=4)
def _to_srgb(profile: bytes, mode: str) -> ImageCms.ImageCmsTransform | None:
    """None for a profile that is sRGB already, where rounding would only shift colors."""
    source = ImageCms.ImageCmsProfile(io.BytesIO(profile))
    transform = ImageCms.buildTransform(source, ImageCms.createProfile("sRGB"), mode, "RGB")
    if mode != "RGB":
        return transform
    probe = (np.indices((6, 6, 6)).reshape(3, 1, -1).transpose(1, 2, 0) * 51).astype(np.uint8)
    shifts = np.asarray(transform.apply(Image.fromarray(probe)), np.int16) - probe
    return transform if np.abs(shifts).max() > 2 else None
