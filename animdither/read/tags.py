"""A picture's color tags, by their numbers in ITU-T H.273, and which of them we cannot show."""

import av
from av.sidedata.sidedata import Type

UNSPECIFIED = 2
GAMMA_28, LINEAR_LIGHT, LOG_100, LOG_316, PQ, CINEMA, HLG = 5, 8, 9, 10, 16, 17, 18  # transfers
BT709, BT2020, XYZ = 1, 9, 10  # primaries
YCGCO = 8  # a matrix
MATRIX_TAGS = {"bt601": 6, "bt709": BT709}
CHROMATICITIES = {  # x and y of red, green and blue. A white of their own is shown as white.
    BT709: ((0.64, 0.33), (0.30, 0.60), (0.15, 0.06)),
    4: ((0.67, 0.33), (0.21, 0.71), (0.14, 0.08)),  # NTSC of 1953
    8: ((0.681, 0.319), (0.243, 0.692), (0.145, 0.049)),  # film
    BT2020: ((0.708, 0.292), (0.170, 0.797), (0.131, 0.046)),
    11: ((0.680, 0.320), (0.265, 0.690), (0.150, 0.060)),  # DCI-P3
    12: ((0.680, 0.320), (0.265, 0.690), (0.150, 0.060)),  # Display P3
}

_OWN_CURVES = (GAMMA_28, LINEAR_LIGHT, LOG_100, LOG_316, PQ, CINEMA, HLG)
_NO_MATRICES = (0, UNSPECIFIED, 3)  # for YUV; the others are RGB and reserved
_BT2020_MATRICES = (9, 10)
_UNKNOWN_MATRICES = {
    10: "BT.2020 of constant luminance",
    11: "SMPTE ST 2085",
    12: "a matrix derived from its primaries",
    13: "a matrix derived from its primaries",
    14: "ICtCp",
    15: "Dolby Vision's IPT",
    16: "YCgCo-Re",
    17: "YCgCo-Ro",
}


def is_yuv(picture: av.VideoFrame) -> bool:
    return is_yuv_layout(picture.format)


def is_yuv_layout(layout: av.VideoFormat) -> bool:
    return not layout.is_rgb and len(layout.components) > 2


def lacks_matrix(picture: av.VideoFrame) -> bool:
    return picture.colorspace in _NO_MATRICES and is_yuv(picture)


def is_hd(picture: av.VideoFrame) -> bool:
    """Players then take a missing matrix for BT.709, and otherwise for BT.601."""
    return picture.width >= 1280 or picture.height >= 720


def is_float(picture: av.VideoFrame) -> bool:
    return picture.format.name[-5:-2] in ("f16", "f32")


def is_ycgco(picture: av.VideoFrame) -> bool:
    return picture.colorspace == YCGCO and is_yuv(picture)


def is_beyond_srgb(picture: av.VideoFrame) -> bool:
    """Whether it needs more than swscale's conversion."""
    is_unusual = is_float(picture) or is_ycgco(picture)
    return is_unusual or transfer_of(picture) in _OWN_CURVES or primaries_of(picture) != BT709


def transfer_of(picture: av.VideoFrame) -> int:
    if picture.color_trc == UNSPECIFIED and is_float(picture):
        return LINEAR_LIGHT
    return UNSPECIFIED if _is_xyz(picture) else picture.color_trc


def primaries_of(picture: av.VideoFrame) -> int:
    if picture.color_primaries in CHROMATICITIES:
        return picture.color_primaries
    is_wide = picture.color_trc in (PQ, HLG) or picture.colorspace in _BT2020_MATRICES
    return BT2020 if is_wide else BT709


def cannot_show(picture: av.VideoFrame) -> str | None:
    """A warning, if the picture's colors will come out wrong."""
    coding = _UNKNOWN_MATRICES.get(picture.colorspace) if is_yuv(picture) else None
    if picture.color_primaries == XYZ and not _is_xyz(picture):
        coding = "CIE XYZ"
    if picture.colorspace == UNSPECIFIED and Type.DOVI_METADATA in picture.side_data:
        coding = "Dolby Vision with no HDR10 layer"
    if (profile := picture.side_data.get(Type.ICC_PROFILE)) and not is_beyond_srgb(picture):
        from animdither.read.still import is_srgb  # Most videos need no Pillow.

        if picture.color_primaries != BT709 and not is_srgb(bytes(memoryview(profile))):
            coding = "an ICC profile in a video or an APNG"
    return coding and f"uses {coding}, which is not supported; its colors may come out wrong"


def _is_xyz(picture: av.VideoFrame) -> bool:
    """swscale itself takes this layout all the way to sRGB."""
    return picture.format.name.startswith("xyz")
