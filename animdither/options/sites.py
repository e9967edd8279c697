"""What sites allow, for --for. Where a source leaves the unit open, the smaller one is taken."""

from typing import NamedTuple

from animdither.formats import APNG, GIF, MOV, MP4, PNG, WEBP, Format
from animdither.options.values import byte_count

CHECKED = "2026-12-24"  # against stored copies of each source


class Site(NamedTuple):
    max_size: str
    formats: tuple[Format, ...]  # that it is known to take
    source: str
    sides: tuple[int, int] | None = None  # the most
    has_exact_sides: bool = False
    area: int | None = None  # pixels in one frame
    frames: int | None = None
    pixels: int | None = None  # in all frames together
    seconds: int | None = None
    note: str = ""

    @property
    def bytes(self) -> int:
        return byte_count(self.max_size)

    def __str__(self) -> str:
        limits = [
            self.max_size,
            self.sides
            and "{} {}x{}".format("exactly" if self.has_exact_sides else "within", *self.sides),
            self.area and f"{self.area:,} pixels a frame",
            self.frames and f"{self.frames} frames",
            self.pixels and f"{self.pixels // 10**6} million pixels in all",
            self.seconds and f"{self.seconds} s",
        ]
        return ", ".join(str(limit) for limit in limits if limit)


_DISCORD = "discord.com/developers/docs"
SITES = {
    "discord": Site(
        "10 MiB",
        (GIF, PNG, WEBP, MP4, MOV),
        f"{_DISCORD}/reference#uploading-files",
        note="the lower of its last two limits; --max-size 20MiB uses that of September 2026",
    ),
    "discord-emoji": Site("256 KiB", (GIF, PNG, WEBP), f"{_DISCORD}/resources/emoji", (128, 128)),
    "discord-sticker": Site(
        "512 KiB",
        (GIF, PNG, APNG),
        f"{_DISCORD}/resources/sticker",
        (320, 320),
        has_exact_sides=True,
        seconds=5,
    ),
    "github": Site("10 MB", (GIF, PNG, MP4, MOV), "docs.github.com, Attaching files"),
    "gitlab": Site(
        "100 MB", (GIF, PNG, WEBP, MP4, MOV), "docs.gitlab.com, Account and limit settings"
    ),
    "mastodon": Site(
        "16 MB",
        (GIF, PNG, WEBP, MP4, MOV),
        "docs.joinmastodon.org/user/posting, and its attachmentable.rb",
        area=921_600,
    ),
    "mastodon-emoji": Site("256 kB", (GIF, PNG, WEBP), "Mastodon's custom_emoji.rb", area=921_600),
    "slack-emoji": Site(
        "128 kB",
        (GIF, PNG),
        "docs.slack.dev/reference/methods/admin.emoji.add",
        (128, 128),
        frames=50,
        note="sides and frames are as others quote Slack's help pages",
    ),
    "steam-workshop": Site("999 kB", (GIF, PNG), "the Steamworks SDK, on SetItemPreview"),
    "x": Site(
        "15 MB",
        (GIF, MP4, MOV),
        "docs.x.com/x-api/media/quickstart/best-practices",
        (1280, 1080),
        frames=350,
        pixels=300_000_000,
    ),
}
