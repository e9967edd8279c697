"""Every variant that the package calls, in groups that are needed together.

`tests/kernel_tour.py` writes `catalog.txt` from what real runs call, and a test keeps it so.
"""

from pathlib import Path

CATALOG_FILE = Path(__file__).with_name("catalog.txt")


def groups() -> list[list[str]]:
    """Lines as in `signatures`. The first group is that of an everyday conversion."""
    paragraphs = CATALOG_FILE.read_text("utf-8").split("\n\n")
    return [each.splitlines() for each in paragraphs if not each.startswith("#")]
