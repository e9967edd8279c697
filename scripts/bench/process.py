"""Timing whole processes.

Time a plain install. Where PYTHONDONTWRITEBYTECODE is set, an editable one has Python read all our
source anew at each start.
"""

import json
import os
import statistics
import subprocess
import sys
from collections.abc import Mapping, Sequence

Command = Sequence[object]
Figures = dict[str, float]

# A child's peak memory starts at its parent's, so a small Python stands between.
_LAUNCHER = """
import json, os, subprocess, sys, time
began = time.perf_counter()
output = subprocess.run(sys.argv[1:], stdout=subprocess.PIPE, check=True).stdout
figures = {"seconds": time.perf_counter() - began}
if os.name == "posix":
    import resource
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    figures["peak MB"] = peak / (2**20 if sys.platform == "darwin" else 2**10)
if "--json" in sys.argv:
    summary = json.loads(output)
    figures.update({"bytes": summary["bytes"], "hit rate": summary["plan_cache"]["hit_rate"]})
print(json.dumps(figures))
"""


def run(command: Command, **variables: str) -> Figures:
    launcher = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
    figures: Figures = json.loads(subprocess.check_output(launcher, env=os.environ | variables))
    return figures


def in_turn(commands: Mapping[str, Command], rounds: int) -> dict[str, Figures]:
    """The median figures of each command. They take turns, so that a slow spell hits all."""
    return medians([{name: run(each) for name, each in commands.items()} for _ in range(rounds)])


def medians(rounds: Sequence[Mapping[str, Figures]]) -> dict[str, Figures]:
    return {
        name: {key: statistics.median(each[name][key] for each in rounds) for key in figures}
        for name, figures in rounds[0].items()
    }
