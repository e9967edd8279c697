"""The command line: parses, calls the library, prints."""

import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

from animdither.errors import OUT_OF_MEMORY, AnimditherError, OptionError
from animdither.runtime.streams import to_standard_error

FAILED, WRONG_CALL, INTERRUPTED = 1, 2, 130
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


def main(arguments: Sequence[str]) -> int:
    """Run one command and return its exit status."""
    try:
        # Imported late, so that `run` sets the process up first, and Ctrl-C meanwhile is caught.
        from animdither.cli import convert, parser

        name = arguments[0] if arguments and arguments[0] in parser.COMMANDS else None
        if name in (None, "convert"):
            convert.main(arguments[1:] if name else arguments)
        else:
            from animdither.cli import subcommands  # A conversion does not wait for these.

            subcommands.BY_NAME[arguments[0]](arguments[1:])
    except AnimditherError as error:
        to_standard_error(f"animdither: error: {error}")
        return WRONG_CALL if isinstance(error, OptionError) else FAILED
    except MemoryError:
        to_standard_error(f"animdither: error: {OUT_OF_MEMORY}")
        return FAILED
    except BrokenPipeError:
        return FAILED
    except KeyboardInterrupt:
        to_standard_error("animdither: interrupted")
        return INTERRUPTED
    return 0


def run() -> NoReturn:
    """The program's entry point."""
    # Our matrices are tiny, and the BLAS would start a spinning thread for each core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(500_000)  # Collecting during the imports finds nothing and takes time.
    _reuse_freed_memory()
    sys.stderr = sys.stderr or io.StringIO()  # With none, messages would go to standard output.
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        if number and (name == "SIGINT" or signal.getsignal(number) is not signal.SIG_IGN):
            signal.signal(number, _interrupt)
    status = main(sys.argv[1:])
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with suppress(OSError):
            stream.flush()
    # A normal exit would wait for a thread that is still compiling, and then unload LLVM.
    os._exit(status)


def _reuse_freed_memory() -> None:
    """glibc would hand each freed picture back to the system, and fault its pages in again."""
    if sys.platform == "linux":
        import ctypes

        with suppress(AttributeError, OSError):
            set_option = ctypes.CDLL(None).mallopt
            set_option(_M_MMAP_THRESHOLD, 32 << 20)
            set_option(_M_TRIM_THRESHOLD, 24 << 20)
            set_option(_M_ARENA_MAX, 1)  # Otherwise each thread would keep a store of its own.


def _interrupt(number: int, _: object) -> NoReturn:
    signal.signal(number, signal.SIG_IGN)  # A second Ctrl-C must not cut the clean-up short.
    raise KeyboardInterrupt
