"""The files that the page has sent. Each is stored under a number; its name is only a label."""

import re
from collections.abc import AsyncIterator, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

from animdither.errors import AnimditherError, OptionError, cause, failing_as
from animdither.read.origin import inputs_among, natural_key

MOST_BYTES = 8 << 30  # of all uploads together
MOST_LETTERS = 255  # of a name
_SUFFIX = re.compile(r"\.[A-Za-z0-9]{1,8}\Z")  # A few formats have no other signature.


class Upload(NamedTuple):
    path: Path
    name: str
    size: int


class TooLarge(AnimditherError):
    def __init__(self, name: str) -> None:
        super().__init__(
            f"{name}: is past the limit of {MOST_BYTES >> 30} GiB for the files dropped here; "
            "give it to `animdither studio` as INPUT, which copies nothing"
        )


class Uploads:
    def __init__(self, folder: Path) -> None:
        self._folder, self._numbers = folder, count(1)
        self._stored: dict[int, Upload] = {}

    def check_room(self, name: str, size: int) -> None:
        if self._used + size > MOST_BYTES:
            raise TooLarge(name)

    async def receive(self, name: str, stated_size: int, pieces: AsyncIterator[bytes]) -> int:
        name = re.split(r"[/\\]", name)[-1][-MOST_LETTERS:].replace("\0", "").rstrip(".") or "clip"
        self.check_room(name, stated_size)
        number, path = self._next(name)
        self._stored[number] = upload = Upload(path, name, 0)
        try:
            with path.open("xb") as file:
                async for piece in pieces:
                    self.check_room(name, len(piece))
                    upload = upload._replace(size=upload.size + file.write(piece))
                    self._stored[number] = upload
        except BaseException as error:
            self.remove([number])
            if isinstance(error, OSError):
                raise AnimditherError(f"{name}: cannot be stored: {cause(error)}") from None
            raise
        return number

    def keep(self, name: str, data: bytes) -> int:
        """A small file of our own making."""
        number, path = self._next(name)
        with failing_as(f"{name}: cannot be stored"):
            self._stored[number] = Upload(path, name, path.write_bytes(data))
        return number

    def __getitem__(self, number: int) -> Upload:
        if number not in self._stored:
            raise OptionError("that file is no longer here; choose it again")
        return self._stored[number]

    def as_inputs(self, numbers: Sequence[int], *, are_clips: bool) -> list[int]:
        """Those that are pictures or clips, numbered anew so that they sort as their names do."""
        names = {number: Path(self[number].name) for number in numbers}
        meant, ordered = set(inputs_among(list(names.values()), are_clips=are_clips)), []
        self.remove([number for number, name in names.items() if name not in meant])
        for old in sorted(names.keys() & self._stored, key=lambda each: natural_key(names[each])):
            upload = self._stored.pop(old)
            number, path = self._next(upload.name)
            self._stored[number] = upload._replace(path=upload.path.replace(path))
            ordered.append(number)
        return ordered

    def remove(self, numbers: Sequence[int]) -> None:
        for number in numbers:
            with suppress(KeyError, OSError):  # Windows keeps a file that is still being read.
                self._stored.pop(number).path.unlink()

    def renamed(self, message: str) -> str:
        """With the user's names for our paths."""
        names = {str(upload.path): upload.name for upload in list(self._stored.values())}
        ours = re.escape(str(self._folder)) + r".\d+(\.[A-Za-z0-9]+)?"
        return re.sub(ours, lambda found: names.get(found[0], "the file"), message)

    @property
    def _used(self) -> int:
        return sum(upload.size for upload in list(self._stored.values()))

    def _next(self, name: str) -> tuple[int, Path]:
        number, suffix = next(self._numbers), _SUFFIX.search(name)
        return number, self._folder / f"{number}{suffix[0] if suffix else ''}"
