"""A local input file, which may be gzipped or a member of a zip archive."""

import gzip
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import IO, cast

from geoid_engine import limits
from geoid_engine.errors import InputError

_GZIP_MAGIC = b"\x1f\x8b\x08"
_HEAD_BYTES, _PART_BYTES = 1 << 15, 1 << 20
_REMOTE = re.compile(r"[a-z][a-z0-9+.-]+:/|[/\\]vsi[a-z0-9_]+[/\\?]", re.IGNORECASE)


def local_name(source: str | os.PathLike[str]) -> str:
    """The path that a source names. GDAL and NetCDF would fetch a URL, so none may reach them."""
    name = os.fspath(source)
    if _REMOTE.match(name):
        raise InputError(f"{name} is not the path of a local file. Download it, and give the copy's path.")
    if not name.strip():
        raise InputError("An empty path was given. Name a file.")
    return os.path.expanduser(name)  # noqa: PTH111 - a Path would rewrite the text of a pattern


def damaged(name: str, cause: object) -> InputError:
    return InputError(f"{name} is damaged or cut short ({cause}). Download or export it again.")


def check_database(name: str, head: bytes, size: int) -> None:
    """SQLite, which holds a GeoPackage, reads the lost end of its last page as zeros."""
    # The count of pages holds only where the two counters of changes agree.
    if head.startswith(b"SQLite format 3\0") and head[24:28] == head[92:96]:
        page, pages = int.from_bytes(head[16:18], "big"), int.from_bytes(head[28:32], "big")
        if size < pages * (1 << 16 if page == 1 else page):
            raise damaged(name, "it is shorter than its header says")


class Gunzipped(gzip.GzipFile):
    """Refuses a bomb before it is in memory. `packed` is the size on disk."""

    def __init__(self, stream: IO[bytes], name: str, packed: int) -> None:
        super().__init__(fileobj=stream, mode="rb")
        self._stream, self._label, self._packed, self._cleared = stream, name, packed, False

    def read(self, size: int | None = -1) -> bytes:
        parts, left = [], sys.maxsize if size is None or size < 0 else size
        while left and (part := self.read1(min(left, _PART_BYTES))):
            parts.append(part)
            left -= len(part)
        return b"".join(parts)

    def read1(self, size: int = -1) -> bytes:
        part = super().read1(size)
        if not self._cleared and (reached := self.tell()) > limits.most_unpacked(self._stream.tell()):
            # A real grid may begin with a great deal of sea, so look at the rest, but keep none of it.
            while super().read1(_PART_BYTES):
                limits.check_unpacked(self._label, self.tell(), self._packed)
            self._cleared = True
            self.seek(reached)
        return part


def open_zip(stream: IO[bytes], name: str) -> zipfile.ZipFile:
    """The archive, unless it is a bomb. Python unpacks no more than the sizes that it states."""
    try:
        archive = zipfile.ZipFile(stream)
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise damaged(name, error) from error
    unpacked = sum(member.file_size for member in archive.infolist())
    limits.check_unpacked(name, unpacked, stream.seek(0, os.SEEK_END))
    return archive


@dataclass(frozen=True)
class InputFile:
    path: Path
    member: str | None = None  # within a zip archive
    choice: str | None = None  # what followed "?": a band, a variable, a column or a layer
    working_folder: Path = field(default_factory=Path.cwd)  # which may change before the values are read

    @property
    def location(self) -> Path:
        return self.working_folder / self.path

    @property
    def name(self) -> str:
        return str(self.path) if self.member is None else f"{self.path}/{self.member}"

    @property
    def unpacked(self) -> PurePath:
        """The path without any `.gz`."""
        path = PurePath(self.member or self.path)
        return path.with_suffix("") if path.suffix.lower() == ".gz" else path

    @property
    def suffix(self) -> str:
        return self.unpacked.suffix.lower()

    def is_gzipped(self) -> bool:
        """Going by content, since browsers unpack downloads without renaming them."""
        with self._open_stored() as stream:
            return stream.read(3) == _GZIP_MAGIC

    def is_packed(self) -> bool:
        return self.member is not None or self.is_gzipped()

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """The unpacked content. Faults met in reading it become `InputError`s."""
        with self._open_stored() as stream:
            gzipped = stream.read(3) == _GZIP_MAGIC
            stream.seek(0)
            packed = self.location.stat().st_size
            yield cast(IO[bytes], Gunzipped(stream, self.name, packed)) if gzipped else stream

    def read(self, size: int = -1) -> bytes:
        with self.open() as stream:
            if size < 0:
                limits.WHOLE_FILE.check(self.name, self.location.stat().st_size)
            return stream.read(size)

    def head(self) -> bytes:
        """Enough of the content to tell its format."""
        return self.read(_HEAD_BYTES)

    def measure(self) -> int:
        """The unpacked size. Reading to the end also verifies the archive's checksum."""
        with self.open() as stream:
            return sum(map(len, iter(lambda: stream.read(_PART_BYTES), b"")))

    def stated_size(self) -> int:
        """The unpacked size without unpacking. Gzip states it modulo 4 GiB, and for its last part only."""
        if self.is_gzipped():
            with self._open_stored() as stream:
                stream.seek(-4, os.SEEK_END)
                return int.from_bytes(stream.read(4), "little")
        if self.member is None:
            return self.location.stat().st_size
        with zipfile.ZipFile(self.location) as archive:
            return archive.getinfo(self.member).file_size

    def members(self) -> list["InputFile"]:
        """The files in the zip archive at `path`."""
        with InputFile(self.path)._open_stored() as stream, open_zip(stream, str(self.path)) as archive:
            names = sorted(name for name in archive.namelist() if not name.endswith("/"))
        return [InputFile(self.path, name, self.choice) for name in names]

    def side_car(self, suffix: str) -> "InputFile | None":
        """The file beside this one that has its name and another suffix."""
        stems = (self.unpacked.with_suffix(""), self.unpacked)
        names = [stem.as_posix() + end for stem in stems for end in (suffix, suffix.upper(), suffix + ".gz")]
        if self.member is not None:
            return next((file for file in self.members() if file.member in names), None)
        return next((InputFile(path) for path in map(Path, names) if path.is_file()), None)

    @contextmanager
    def _open_stored(self) -> Iterator[IO[bytes]]:
        try:
            with ExitStack() as stack:
                stream: IO[bytes] = stack.enter_context(self.location.open("rb"))
                if self.member is not None:
                    stream = stack.enter_context(self._open_member(stream, self.member))
                yield stream
        except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile) as error:
            raise damaged(self.name, error) from error
        except OSError as error:
            raise InputError(
                f"{self.name} cannot be read ({error.strerror or error}). Check the path and its permissions."
            ) from error

    def _open_member(self, stream: IO[bytes], member: str) -> IO[bytes]:
        try:
            return open_zip(stream, str(self.path)).open(member)
        except RuntimeError as error:  # a password, or a compression that Python lacks
            raise InputError(f"{self.name} cannot be unpacked ({error}). Unzip it first.") from error
