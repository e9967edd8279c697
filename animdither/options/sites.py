"""What sites allow, for --for. Where a source leaves the unit open, the smaller one is taken."""

from typing import NamedTuple

from animdither.formats import APNG, GIF, MOV, MP4, PNG, WEBP, Format
from animdither.options.values import byte_count

CHECKED = "2026-12-24"  # against stored copies of each source


class VideoLimits(NamedTuple):
    """They replace a GIF's limits on bytes, picture size and frames."""

    max_size: str
    rate: int  # frames a second
    sides: tuple[int, int] | None = None  # the most
    area: int | None = None
    least_side: int = 1
    aspect: int | None = None  # the longer side over the shorter
    seconds: tuple[float, float] | None = None  # the least and the most

    def __str__(self) -> str:
        limits = [
            f"{self.rate} frames a second",
            self.least_side > 1 and f"sides of {self.least_side} or more",
            self.aspect and f"shapes up to {self.aspect}:1",
            self.seconds and "{:g} to {:g} s".format(*self.seconds),
        ]
        return ", ".join(str(limit) for limit in limits if limit)


class Site(NamedTuple):
    max_size: str
    formats: tuple[Format, ...]  # in which it is known to play what we write
    source: str
    sides: tuple[int, int] | None = None  # the most
    least_sides: tuple[int, int] | None = None  # If there are any, the shape is fixed too.
    area: int | None = None  # pixels in one frame
    frames: int | None = None
    pixels: int | None = None  # in all frames together
    seconds: int | None = None
    fit: str = "pad"  # how a picture gets a fixed shape
    note: str = ""
    stills: tuple[Format, ...] = (PNG,)  # which it is known to take only as one picture
    video: VideoLimits | None = None

    def taking(self, format_: Format) -> "Site":
        """With the limits that hold for this format."""
        if not (format_.has_sound and (video := self.video)):
            return self._replace(video=None)
        return self._replace(
            max_size=video.max_size, sides=video.sides, area=video.area, frames=None, pixels=None
        )

    @property
    def bytes(self) -> int:
        return byte_count(self.max_size)

    @property
    def summary(self) -> str:
        """The limits for every format."""
        return f"{self}; video: {self.taking(MP4)}, {self.video}" if self.video else str(self)

    def __str__(self) -> str:
        bound = "exactly" if self.least_sides else "within"
        if self.least_sides and self.least_sides != self.sides:
            bound = "in one shape from {}x{} to".format(*self.least_sides)
        limits = [
            self.max_size,
            self.sides and "{} {}x{}".format(bound, *self.sides),
            self.area and f"{self.area:,} pixels a frame",
            self.frames and f"{self.frames} frames",
            self.pixels and f"{self.pixels // 10**6} million pixels in all",
            self.seconds and f"{self.seconds} s",
        ]
        return ", ".join(str(limit) for limit in limits if limit)


_DISCORD = "discord.com/developers/docs"
# Our QuickTime holds PNG pictures, so it plays only on a site that encodes video anew, as Mastodon
# does. X takes only YUV 4:2:0, GitHub and GitLab leave it to the browser, and Discord does not say.
# Discord and Mastodon show only the first frame of an animated PNG in a message or a post. GitHub,
# GitLab, Steam and X list PNG with no word on animation.
# A limit that has changed may fall again, as Discord's has before, so we keep to the lower one.
# Steam also recommends at most 15 MB for a whole store page.
SITES = {
    "bluesky": Site(
        "100 MB",
        (GIF, MP4),
        "second-hand: copies of its app.bsky.embed.video lexicon and its app's constants",
        seconds=180,
        note="the lower of its last two limits; newer copies have 300 MB and 10 minutes",
    ),
    "discord": Site(
        "10 MiB",
        (GIF, WEBP, MP4),
        f"{_DISCORD}/reference#uploading-files",
        note="the lower of its last two limits; --max-size 20MiB uses that of September 2026",
    ),
    "discord-emoji": Site("256 KiB", (GIF, WEBP), f"{_DISCORD}/resources/emoji", (128, 128)),
    "discord-sticker": Site(
        "512 KiB",
        (GIF, PNG, APNG),
        f"{_DISCORD}/resources/sticker",
        (320, 320),
        least_sides=(320, 320),
        seconds=5,
    ),
    "github": Site("10 MB", (GIF, MP4), "docs.github.com, Attaching files"),
    "gitlab": Site("100 MB", (GIF, WEBP, MP4), "docs.gitlab.com, Account and limit settings"),
    "itch-cover": Site(
        "3 MB",
        (GIF,),
        "second-hand: as developers quote itch.io's upload form and its limit",
        (630, 500),
        least_sides=(315, 250),
        fit="fill",
        note="630x500 is the size that it recommends",
    ),
    "mastodon": Site(
        "16 MB",
        (GIF, MP4, MOV),
        "docs.joinmastodon.org/user/posting, and its attachmentable.rb and media_attachment.rb",
        area=921_600,
        stills=(PNG, WEBP),
        video=VideoLimits("99 MB", 120, area=8_294_400),
    ),
    "mastodon-emoji": Site("256 kB", (GIF, PNG, WEBP), "Mastodon's custom_emoji.rb", area=921_600),
    "reddit": Site("20 MB", (GIF,), "second-hand: docs.getlate.dev and picovert.com, on Reddit"),
    "slack-emoji": Site(
        "128 kB",
        (GIF,),
        "docs.slack.dev/reference/methods/admin.emoji.add",
        (128, 128),
        frames=50,
        note="sides and frames are as others quote Slack's help pages",
    ),
    "steam-store": Site(
        "5 MB",
        (GIF, WEBP, MP4),
        "second-hand: as developers quote partner.steamgames.com/doc/store/page/assets and "
        "/description",
        (1170, 4096),
        seconds=12,
        note="for About This Game; the bytes and the width are those that it recommends",
    ),
    "steam-workshop": Site("999 kB", (GIF,), "the Steamworks SDK, on SetItemPreview"),
    "telegram": Site(
        "50 MB",
        (GIF, MP4),
        "second-hand: as client libraries quote the Bot API, on sendAnimation",
        note="the limit for bots",
    ),
    "x": Site(
        "15 MB",
        (GIF, MP4),
        "docs.x.com/x-api/media/quickstart/best-practices",
        (1280, 1080),
        frames=350,
        pixels=300_000_000,
        stills=(PNG, WEBP),
        video=VideoLimits("512 MB", 60, (1280, 1024), least_side=32, aspect=3, seconds=(0.5, 1200)),
    ),
}
