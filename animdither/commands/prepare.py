"""Compiling every kernel ahead of its use."""

import time
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

from animdither.errors import AnimditherError
from animdither.options.table import Options
from animdither.runtime import children
from animdither.runtime.run import Run

if TYPE_CHECKING:
    from animdither.runtime.jit.store import CacheFile


class Prepared(NamedTuple):
    folder: str
    kernels: int
    compiled: int  # by this call; the others were there
    seconds: float


def prepare(threads: int | str | None = None) -> Prepared:
    began, settings = time.perf_counter(), Options.parse({"threads": threads})
    # Imported late, so that a wrong call fails without waiting for LLVM.
    from animdither.runtime.jit import catalog, store

    tried = " or ".join(map(str, store.folders()))
    nowhere = f"cannot keep kernels in {tried}; set NUMBA_CACHE_DIR to a folder that can be written"
    files = [store.CacheFile(catalog.variant_of(line)) for line in chain(*catalog.groups())]
    if missing := [file for file in files if not file.load()]:
        if not store.is_writable():
            raise AnimditherError(nowhere)
        with Run(settings.threads) as run:
            run.wait_for(lambda: _keep(missing))
    if not all(file.folder for file in missing):  # The disk filled up.
        raise AnimditherError(nowhere)
    folder = (missing or files)[0].folder
    return Prepared(str(folder), len(files), len(missing), round(time.perf_counter() - began, 3))


def _keep(files: "list[CacheFile]") -> None:
    """The fallback would keep nothing, so here a failing loader is an error."""
    from animdither.runtime.jit import linking, pool, records, store

    linking.check_code_can_run()
    try:
        pool.compile_all(files)
        for file in files if children.allowed_cores() else []:
            linking.Linked(pool.load_or_compile(file))
    except (records.KernelError, MemoryError):
        raise
    except Exception as error:
        raise AnimditherError(f"{store.loader_failure(error)}, so none can be kept") from error
