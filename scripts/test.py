"""Run the tests, on all cores. With any arguments, it runs pytest with just those."""

import os
import sys

from environment import ROOT, run

MOST_PROCESSES = 8
# Thousands of tiny conversions would each clear megabytes of memory that they never touch.
_FOR_SMALL_JOBS = {
    "MALLOC_MMAP_THRESHOLD_": str(4 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(64 << 20),
    "NUMPY_MADVISE_HUGEPAGE": "0",
    "OPENBLAS_NUM_THREADS": "1",  # Its idle threads would spin.
}

if __name__ == "__main__":
    os.chdir(ROOT)
    os.environ.update(_FOR_SMALL_JOBS | os.environ)
    if sys.argv[1:]:
        sys.exit(run("-m", "pytest", *sys.argv[1:], extra="dev"))
    # Otherwise each process would compile the same kernels. One more fills the others' waits.
    processes = min((os.cpu_count() or 1) + 1, MOST_PROCESSES)
    status = run("-m", "animdither", "prepare", extra="dev")
    sys.exit(status or run("-m", "pytest", "-q", f"-n{processes}", extra="dev"))
