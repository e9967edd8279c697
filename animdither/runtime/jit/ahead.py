"""Compiling a missing kernel together with those that the run will miss next."""

import logging
from contextlib import suppress
from functools import cache

from animdither.errors import AnimditherError
from animdither.runtime import children
from animdither.runtime.jit import catalog, store
from animdither.runtime.jit.linking import Linked, check_code_can_run
from animdither.runtime.jit.pool import compile_all, load_or_compile
from animdither.runtime.jit.records import KernelError, Variant
from animdither.runtime.jit.signatures import variant_of
from animdither.runtime.jit.store import CacheFile, Code

# Its records have the arguments of a `Report`, from which the command line draws a bar.
_progress = logging.getLogger("animdither.compiling")

_FIRST_RUN = (
    "compiling for this machine: each feature once, on first use; "
    "`animdither prepare` does them all"
)
_EVERY_RUN = "compiling, as every run must until NUMBA_CACHE_DIR names a folder that can be written"

_made: dict[CacheFile, Code] = {}  # in case the cache cannot keep them


def code_for(variant: Variant) -> Code:
    wanted = CacheFile(variant)
    if wanted not in _made:
        everyday, *others = catalog.groups()
        # Outside a run, nobody would stop the work that has become needless.
        groups = [everyday, *others] if children.allowed_cores() else []
        group = next((each for each in groups if wanted.line in each), [])
        _announce(is_everyday=group is everyday)
        _made.update(compile_all({wanted, *_missing(group)}, _report))
    # If the pool failed or was stopped, this raises the cause or finishes the job.
    return _made.get(wanted) or load_or_compile(wanted)


def keep_all(files: list[CacheFile]) -> None:
    """For later runs. The fallback would keep nothing, so here a failing loader is an error."""
    check_code_can_run()
    try:
        made = compile_all(files, _report)
        for file in files if children.allowed_cores() else []:
            Linked(made.get(file) or load_or_compile(file))
    except (KernelError, MemoryError):
        raise
    except Exception as error:
        raise AnimditherError(f"{store.loader_failure(error)}, so none can be kept") from error


def _report(done: int, total: int, share: float) -> None:
    _progress.debug("%d of %d kernels done, %.2f of the work", done, total, share)


def _missing(lines: list[str]) -> list[CacheFile]:
    files = []
    for line in lines:
        with suppress(AttributeError, ImportError, TypeError):  # Its kernel has just been edited.
            files.append(CacheFile(variant_of(line)))
    return [file for file in files if file not in _made and not file.load()]


def _announce(*, is_everyday: bool) -> None:
    """A later feature's few kernels show only as progress."""
    if not store.is_writable():
        _say_once(_EVERY_RUN)
    elif is_everyday or store.is_empty():
        _say_once(_FIRST_RUN)


@cache
def _say_once(notice: str) -> None:
    logging.getLogger("animdither").info(notice)
