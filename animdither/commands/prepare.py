"""Compiling every kernel ahead of its use."""

import time
from typing import NamedTuple

from animdither.errors import AnimditherError
from animdither.options.table import Options
from animdither.runtime.run import Run


class Prepared(NamedTuple):
    folder: str
    kernels: int
    compiled: int  # by this call; the others were there
    seconds: float


def prepare(threads: int | str | None = None) -> Prepared:
    began, settings = time.perf_counter(), Options.parse({"threads": threads})
    # Imported late, so that a wrong call fails without waiting for LLVM.
    from animdither.runtime.jit import ahead, catalog, store
    from animdither.runtime.jit.signatures import variant_of

    tried = " or ".join(map(str, store.folders()))
    nowhere = f"cannot keep kernels in {tried}; set NUMBA_CACHE_DIR to a folder that can be written"
    files = [store.CacheFile(variant_of(line)) for group in catalog.groups() for line in group]
    if missing := [file for file in files if not file.load()]:
        if not store.is_writable():
            raise AnimditherError(nowhere)
        with Run(settings.threads) as run:
            run.wait_for(lambda: ahead.keep_all(missing))
    if not all(file.folder for file in missing):  # The disk filled up.
        raise AnimditherError(nowhere)
    folder = (missing or files)[0].folder
    return Prepared(str(folder), len(files), len(missing), round(time.perf_counter() - began, 3))
