"""Convert a sample clip to campfire.gif, or pass arguments of your own to animdither.

With --studio it opens a sample clip in the studio, which gets any further flags.
"""

import sys

from environment import ROOT, run

if __name__ == "__main__":
    if sys.argv[1:2] == ["--studio"]:
        clip = str(ROOT / "clips" / "dungeon.mp4")
        sys.exit(run("-m", "animdither", "studio", clip, *sys.argv[2:], extra="studio"))
    sample = [str(ROOT / "clips" / "campfire.mp4"), "-o", "campfire.gif", "-y"]
    sys.exit(run("-m", "animdither", *(sys.argv[1:] or sample)))
