"""VMAF, from an FFmpeg on the PATH that was built with it."""

import json
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

from animdither.frames import Bytes

STRIDE = 10  # Every so many frames are scored.


@cache
def has_vmaf() -> bool:
    filters = ["ffmpeg", "-v", "error", "-filters"]
    return bool(shutil.which("ffmpeg")) and b"libvmaf" in subprocess.check_output(filters)


def vmaf(source: list[Bytes], shown: list[Bytes], stride: int = STRIDE) -> float:
    height, width = source[0].shape[:2]
    raw = ["-f", "rawvideo", "-pix_fmt", "rgb24", "-s", f"{width}x{height}", "-i"]
    graph = "[0]format=yuv444p[a];[1]format=yuv444p[b];[a][b]"
    graph += f"libvmaf=n_subsample={stride}:log_fmt=json:log_path=log"
    command = ["ffmpeg", "-v", "error", *raw, "shown", *raw, "source", "-lavfi", graph]
    with tempfile.TemporaryDirectory() as folder:
        np.stack(shown).tofile(Path(folder, "shown"))
        np.stack(source).tofile(Path(folder, "source"))
        subprocess.run(
            [*command, "-f", "null", "-"], cwd=folder, check=True, stdin=subprocess.DEVNULL
        )
        return float(json.loads(Path(folder, "log").read_text())["pooled_metrics"]["vmaf"]["mean"])
