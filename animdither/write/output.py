"""An output that appears whole or not at all: a file, a stream, or a folder of frames."""

import os
import shutil
import sys
import tempfile
import unicodedata
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, ExitStack, suppress
from pathlib import Path
from typing import IO, Any, BinaryIO, Self

from animdither.errors import AnimditherError, OptionError, failing_as, writing
from animdither.formats import COUNTER, around_counter, numbered_names
from animdither.runtime.spool import keeping, keeping_frames
from animdither.runtime.streams import is_terminal, name_of, standard_output

_PIECE = 2**20  # bytes

DEFAULT_NAME = "%05d.png"


class Inputs:
    """The files that a run reads, under whatever name, or by their descriptor."""

    def __init__(self, paths: Iterable[Path | int]) -> None:
        self._identities = {_identity(path) for path in paths} - {None}

    def protect(self, output: Path | int, name: str | None = None) -> None:
        if _identity(output) in self._identities:
            raise AnimditherError(
                f"{name or output}: is the input, which is never replaced; name another output"
            )


def _identity(path: Path | int) -> tuple[int, int] | str | None:
    try:
        status = os.stat(path)  # noqa: PTH116
    except (OSError, ValueError):
        return None
    # Some network drives number no files.
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(str(path)).lower()


class Output:
    """Collects bytes in a draft, and publishes them if the `with` block ends well.

    The destination is a path, an open file, or standard output for None. A library that wants a
    file's name may write to `draft_path` instead.
    """

    def __init__(
        self, target: Path | IO[bytes] | None, *, overwrite: bool = False, name: str = ""
    ) -> None:
        """`name` is for messages, if the target is a temporary file that stands in for it."""
        self._path = target if isinstance(target, Path) else None
        self._file = None if isinstance(target, Path) else target
        unnamed = "standard output" if target is None else "the output file"
        self.name = name or (os.fspath(self._path) if self._path else name_of(target, unnamed))
        self._is_in_temporary_folder = bool(name) or not self._path
        self.size, self._overwrite = 0, overwrite
        self._wait: Callable[[], None] = lambda: None
        self.draft_path: Path
        self._draft: BinaryIO

    def __enter__(self) -> Self:
        self.check_vacant()
        with self.drafting():
            if self._path:
                folder = Path(os.path.realpath(self._path)).parent
                self.draft_path = folder / f".animdither-{os.urandom(6).hex()}.part"
                self._draft = self.draft_path.open("xb")
            else:
                descriptor, name = tempfile.mkstemp(".part", "animdither-")
                self.draft_path, self._draft = Path(name), os.fdopen(descriptor, "wb")
        return self

    def drafting(self, *others: type[Exception]) -> AbstractContextManager[None]:
        """What the system refuses in the block is blamed on the place where the draft lies."""
        if self._is_in_temporary_folder:
            return keeping(f"a draft of {self.name}", *others)
        return failing_as(f"{self.name}: cannot be written", (OSError, *others))

    def publish_after(self, wait: Callable[[], None]) -> None:
        """If `wait` raises, nothing is published."""
        self._wait = wait

    def write(self, data: bytes) -> None:
        with self.drafting():
            self.size += self._draft.write(data)

    def copy_from(self, finished: Path) -> None:
        """Write a file that was made elsewhere."""
        with finished.open("rb") as file:
            while piece := file.read(_PIECE):
                self.write(piece)

    def start_over(self) -> None:
        with self.drafting():
            self.size = self._draft.truncate(self._draft.seek(0))

    def rewrite(self, position: int, data: bytes) -> None:
        """Fill in a header, once its numbers are known."""
        with self.drafting():
            self._draft.seek(position)
            self._draft.write(data)
            self._draft.seek(0, os.SEEK_END)

    def __exit__(self, error_type: object, *_: object) -> None:
        try:
            if error_type is None:
                self._wait()
                with self.drafting():
                    self._finish_draft()
                with writing(self.name):
                    self._publish()
        finally:
            with suppress(OSError):  # Closing tries a failed write again.
                self._draft.close()
            self.draft_path.unlink(missing_ok=True)

    def _finish_draft(self) -> None:
        self._draft.flush()
        if self._path:
            os.fsync(self._draft.fileno())
        self._draft.close()
        self.size = self.draft_path.stat().st_size

    def _publish(self) -> None:
        self.check_vacant()
        if not self._path:
            _copy(self.draft_path, sys.stdout.buffer if self._file is None else self._file)
            return
        with suppress(OSError):
            shutil.copymode(self._path, self.draft_path)
        self.draft_path.replace(os.path.realpath(self._path))  # A link stays a link.

    def check_vacant(self) -> None:
        with writing(self.name):
            self._check_vacant()

    def _check_vacant(self) -> None:
        if (file := self._file) is not None:
            if getattr(file, "closed", False) or not getattr(file, "writable", lambda: True)():
                raise AnimditherError(f"{self.name}: is not open for writing")
        elif self._path is None:
            if is_terminal(standard_output()):
                raise AnimditherError("standard output is a terminal; redirect it")
        elif not self._path.parent.is_dir():
            raise AnimditherError(f"{self.name}: the folder {self._path.parent} does not exist")
        elif self._path.exists() and not self._path.is_file():
            raise AnimditherError(f"{self.name}: is not a regular file; choose another output")
        elif self._path.exists() and not self._overwrite:
            raise AnimditherError(f"{self.name}: already exists; pass -y (overwrite) to replace it")


class SheetOutput(Output):
    """A sprite sheet. Its JSON file is published after it, and only with it."""

    def __init__(self, path: Path, columns: int, *, overwrite: bool) -> None:
        super().__init__(path, overwrite=overwrite)
        self.atlas = Output(atlas_path(path), overwrite=overwrite)
        self.columns, self.image_name = columns, path.name

    def __enter__(self) -> Self:
        with ExitStack() as both:
            both.enter_context(self.atlas)
            super().__enter__()
            both.push(super().__exit__)
            self._both = both.pop_all()
        return self

    def __exit__(self, error_type: Any, *others: Any) -> None:
        self._both.__exit__(error_type, *others)

    def _finish_draft(self) -> None:
        """Whatever may still fail does so before either file appears."""
        self.atlas._draft.flush()
        super()._finish_draft()

    def check_vacant(self) -> None:
        super().check_vacant()
        self.atlas.check_vacant()


def atlas_path(sheet: Path) -> Path:
    return sheet.with_suffix(".json")


def _copy(draft: Path, file: IO[bytes]) -> None:
    with draft.open("rb") as whole:
        while piece := whole.read(_PIECE):
            while piece:  # A file with no buffer may take only a part.
                piece = piece[file.write(piece) or len(piece) :]
    getattr(file, "flush", lambda: None)()


class Folder:
    """Numbered files, each an output of its own. It is made when the first is ready.

    `name` is the folder's, or ends in a pattern.
    """

    def __init__(self, name: str, first: int, inputs: Inputs, *, overwrite: bool) -> None:
        self.name, self.size = name, 0
        self._first, self._inputs, self._overwrite = first, inputs, overwrite
        path = Path(name)
        is_pattern = COUNTER.search(path.name) and not name.endswith(("/", os.sep))
        self._pattern = path if is_pattern and not os.path.isdir(name) else path / DEFAULT_NAME  # noqa: PTH112
        self._wait: Callable[[], None] | None = None

    def __enter__(self) -> Self:
        self.check_vacant()
        return self

    def check_vacant(self) -> None:
        """Refuse what can be foreseen before any file is written."""
        with writing(self.name):
            if self._pattern.parent.exists():
                names = numbered_names(self._pattern.name)
                for entry in self._pattern.parent.iterdir():
                    if names.fullmatch(entry.name):
                        self._inputs.protect(entry)
                Output(self._path(self._first), overwrite=self._overwrite).check_vacant()

    def __exit__(self, *_: object) -> None:
        pass

    def publish_after(self, wait: Callable[[], None]) -> None:
        """All files then wait in a temporary one. If `wait` raises, none is published."""
        self._wait = wait

    def write_each(self, files: Iterable[tuple[int, bytes]]) -> int:
        """Each comes with its frame's number. Returns how many they were."""
        if not self._wait:
            return self._publish(files)
        with keeping_frames(), tempfile.TemporaryFile() as drafts:
            sizes = [(number, drafts.write(data)) for number, data in files]
            self._wait()
            drafts.seek(0)
            return self._publish((number, drafts.read(size)) for number, size in sizes)

    def _publish(self, files: Iterable[tuple[int, bytes]]) -> int:
        written = 0
        for number, data in files:
            if not written:
                with writing(self.name):
                    self._pattern.parent.mkdir(parents=True, exist_ok=True)
            with Output(self._next_path(number, written), overwrite=self._overwrite) as file:
                file.write(data)
            written, self.size = written + 1, self.size + len(data)
        return written

    def _next_path(self, number: int, written: int) -> Path:
        return self._path(self._first + written)

    def _path(self, number: int) -> Path:
        before, digits, after = around_counter(self._pattern.name)
        return self._pattern.with_name(f"{before}{number:0{digits}}{after}")


class NamedFolder(Folder):
    """Its files take the names of the source's frames, of which `part` will be written."""

    def __init__(
        self, name: str, sources: list[Path], part: slice, inputs: Inputs, *, overwrite: bool
    ) -> None:
        super().__init__(name, 0, inputs, overwrite=overwrite)
        if self._pattern.parent != Path(name):
            raise OptionError(f"{name}: is a pattern for names, and --keep-names needs a folder")
        self._paths, self._part = [Path(name, f"{source.stem}.png") for source in sources], part
        owners: dict[str, int] = {}
        for number, path in enumerate(self._paths):
            # They would be one file on Windows or macOS.
            owner = owners.setdefault(unicodedata.normalize("NFC", path.name).casefold(), number)
            if owner != number:
                raise OptionError(
                    f"{sources[owner]} and {sources[number]} would both be written to {path}; "
                    "drop --keep-names"
                )

    def check_vacant(self) -> None:
        for path in self._paths:
            self._inputs.protect(path)
        with writing(self.name):
            for path in self._paths[self._part] if self._pattern.parent.exists() else ():
                Output(path, overwrite=self._overwrite).check_vacant()

    def _next_path(self, number: int, written: int) -> Path:
        return self._paths[number]
