"""Print a digest of what every command and format makes of some clips.

Run it with two installs and compare the listings, to show that a change alters no output:

    python scripts/digest_outputs.py old/bin/animdither clips/*.mp4 > before.txt
    python scripts/digest_outputs.py .venv/bin/animdither clips/*.mp4 | diff before.txt -
"""

import hashlib
import re
import subprocess
import sys
import tempfile
from pathlib import Path

PART = "--start 0.5 --end 1.1 --width 240"
# Run in order in one folder, so that a call may read what an earlier one wrote.
CALLS = (
    "CLIP -o whole.gif",
    *(f"CLIP {PART} -o a.{kind}" for kind in ("gif", "png", "apng", "webp", "avi", "mov", "mp4")),
    f"CLIP {PART} -o frames/",
    f"CLIP {PART} --palette pico-8 --method knoll --matrix bluenoise --plays 3 -o retro.gif",
    f"CLIP {PART} --method floyd-steinberg -o diffused.gif",
    f"CLIP {PART} --method sierra --serpentine --exact --colors 16 -o exact.gif",
    f"CLIP {PART} --method atkinson --hold 0 -o unheld.gif",
    f"CLIP {PART} --colors 8 --temporal 2 --upscale 2 -o temporal.gif",
    f"CLIP {PART} --max-size 20kB -o small.gif",
    "CLIP --frames 7:19 --crop 150x100+30+20 --speed 0.7 --fps 24 --undither -o cut.mov",
    "CLIP --end 2 --fps 7 --height 90 --scaler area --quality 40 --threads 1 -o slow.gif",
    "frames/ --fps 12 -o joined.gif",
    "a.webp -o again.gif",
    "- --colors 32 -o piped.gif",
    "batch a.avi retro.gif --out-dir batch --format webp",
    f"palette CLIP {PART} --colors 24 -o fitted.gpl",
    "palette fitted.gpl -o fitted.png",
    f"posterize CLIP {PART} --bits 3 --temporal 2 -o posterized.avi",
    "posterize frames/00000.png --bits 4 --upscale 2 -o posterized.png",
    "undither posterized.png --method scanline -o scanline.png",
    "undither retro.gif --width 120 -o jensen.webp",
    "undither exact.gif --method box -o box/",
    "identify exact.gif",
    f"compare CLIP {PART} --against a.gif -o report.html",
)
_TIMES = re.compile(rb'"seconds": ?("[^"]*"|[\d.]+)')


def main(command: str, *clips: str) -> None:
    for clip in map(Path, clips):
        with tempfile.TemporaryDirectory() as folder:
            for call in CALLS:
                words = [str(clip.resolve()) if word == "CLIP" else word for word in call.split()]
                digest = _digest([str(Path(command).absolute()), *words], Path(folder))
                print(clip.name, call, digest, flush=True)


def _digest(words: list[str], folder: Path) -> str:
    """Of the exit status, the JSON, the messages and the new files, without the time taken."""
    before = set(folder.rglob("*"))
    piped = (folder / "a.gif").read_bytes() if "-" in words else b""
    done = subprocess.run([*words, "-q", "--json"], cwd=folder, input=piped, capture_output=True)
    made = sorted(path for path in set(folder.rglob("*")) - before if path.is_file())
    parts = [done.stdout, done.stderr, *(path.read_bytes() for path in made)]
    digest = hashlib.sha256(b"".join(_TIMES.sub(b"", part) for part in parts)).hexdigest()
    return f"exit {done.returncode}, {len(made)} files, {digest[:16]}"


if __name__ == "__main__":
    main(*sys.argv[1:])
