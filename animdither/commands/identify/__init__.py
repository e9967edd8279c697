"""The public `identify`, which tells which dither made a picture."""

from typing import Unpack

from animdither.commands.identify.model import Identity
from animdither.options.declaring import refuse_unknown
from animdither.options.keywords import IdentifyKeywords
from animdither.options.table import Options
from animdither.read.origin import SourceLike, find_origin


def identify(source: SourceLike, **options: Unpack[IdentifyKeywords]) -> Identity:
    """Tell which dither made a file, a uint8 array, a Pillow image, or frames as `convert` takes.

    Options bear the names of the command line's flags. A picture that cannot be judged gets the
    method "unknown" and a reason; one that cannot be read raises AnimditherError.
    """
    refuse_unknown(options, IdentifyKeywords.__annotations__)
    settings = Options.parse(options)
    origin = find_origin(source)
    # Imported late, so that a wrong call fails without waiting for LLVM.
    from animdither.commands.identify.verdict import identity_of

    return identity_of(origin, settings)
