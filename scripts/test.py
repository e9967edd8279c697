"""Run the tests, on all cores. With any arguments, it runs pytest with just those."""

import os
import sys

from environment import ROOT, run

MOST_PROCESSES = 8

if __name__ == "__main__":
    os.chdir(ROOT)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Its idle threads would spin.
    if sys.argv[1:]:
        sys.exit(run("-m", "pytest", *sys.argv[1:], extra="dev"))
    # Otherwise each process would compile the same kernels. One more fills the others' waits.
    processes = min((os.cpu_count() or 1) + 1, MOST_PROCESSES)
    status = run("-m", "animdither", "prepare", extra="dev")
    sys.exit(status or run("-m", "pytest", "-q", f"-n{processes}", extra="dev"))
