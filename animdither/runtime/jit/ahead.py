"""Compiling a missing kernel together with those that the run will miss next."""

import logging
import os
from contextlib import suppress
from functools import cache

from animdither.runtime import children
from animdither.runtime.jit import catalog, pool, store
from animdither.runtime.jit.records import Code

_FIRST_RUN = (
    "compiling for this machine: each feature once, on first use; "
    "`animdither prepare` does them all"
)
_EVERY_RUN = "compiling, as every run must until NUMBA_CACHE_DIR names a folder that can be written"
_say_once = cache(logging.getLogger("animdither").info)


def code_for(wanted: store.CacheFile) -> Code:
    # Outside a run, nobody would stop the work that has become needless.
    groups = catalog.groups() if children.allowed_cores() else []
    group = next((each for each in groups if wanted.line in each), [])
    _announce(is_everyday=[group] == groups[:1])
    files = [wanted]
    for line in group:
        with suppress(AttributeError, ImportError, TypeError):  # Its kernel has just been edited.
            file = store.CacheFile(catalog.variant_of(line))
            files += [] if line == wanted.line or file.load() else [file]
    pool.compile_all(files)
    # If the pool failed or was stopped, this raises the cause or finishes the job.
    return pool.load_or_compile(wanted)


def _announce(*, is_everyday: bool) -> None:
    """A later feature's few kernels show only as progress."""
    readable = [each for each in store.folders() if os.access(each, os.R_OK)]
    if not store.is_writable():
        _say_once(_EVERY_RUN)
    elif is_everyday or not any(any(x.glob(f"*.{store.settings()[0]}.*")) for x in readable):
        _say_once(_FIRST_RUN)
