"""Zip and gzip archives, unpacked within limits."""

import gzip
import io
import lzma
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any, BinaryIO

from ..errors import InputError

ZIP_MARK = b"PK\x03\x04"
MAX_UNPACKED_MB = 4_000
MAX_MEMBERS = 10_000
MAX_RATIO = 250
"""Real tables pack to between a third and a hundredth of their size."""
_ANY_RATIO_MB = 50
_WORKBOOK_MEMBERS = {"[Content_Types].xml", "xl/workbook.xml", "mimetype"}


def refuse_too_large(path: Path, unpacked_bytes: int, packed_bytes: int, limit_mb: int = MAX_UNPACKED_MB) -> None:
    if unpacked_bytes > limit_mb * 1e6:
        raise InputError(f"{path}: unpacks to over the limit of {limit_mb:,} MB. Export less, or only what is needed.")
    if unpacked_bytes > max(_ANY_RATIO_MB * 1e6, MAX_RATIO * packed_bytes):
        raise InputError(
            f"{path}: unpacks to over {MAX_RATIO} times its size, which is the limit. If you trust it, unpack it first."
        )


class Gunzipped(io.RawIOBase):
    """A gzip file's content. Its size is not stated in advance, so the limits are checked as it is read."""

    def __init__(self, path: Path, packed: BinaryIO) -> None:
        self._path, self._packed, self._stream = path, packed, gzip.GzipFile(fileobj=packed)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._stream.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        count = self._stream.readinto(buffer)
        refuse_too_large(self._path, self._stream.tell(), self._packed.tell())
        return count


@contextmanager
def open_zip(path: Path, limit_mb: int = MAX_UNPACKED_MB) -> Iterator[zipfile.ZipFile]:
    """Open an archive whose stated sizes are within the limits. `zipfile` never reads past a stated size."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            if len(members) > MAX_MEMBERS:
                raise InputError(f"{path}: holds over the limit of {MAX_MEMBERS:,} files. Zip only what is needed.")
            refuse_too_large(path, sum(member.file_size for member in members), path.stat().st_size, limit_mb)
            if any(member.flag_bits & 1 for member in members):
                raise InputError(f"{path}: has a password. Unpack it first.")
            yield archive
    except (zipfile.BadZipFile, NotImplementedError, EOFError, OSError, UnicodeError, zlib.error, lzma.LZMAError) as e:
        raise InputError(
            f"{path}: cannot be read as a workbook or a zip archive ({e}). Get it again, or unpack it first."
        ) from None


def is_workbook(path: Path) -> bool:
    """Tell xlsx and ods, which are zip archives too."""
    with open_zip(path) as archive:
        return not _WORKBOOK_MEMBERS.isdisjoint(archive.namelist())


def unzip(path: Path, scratch: Path, suffixes: set[str], folder_suffix: str | None = None) -> dict[PurePosixPath, Path]:
    """Unpack the members with these suffixes, or in such a folder. They are numbered, so no name becomes a path."""
    files = {}
    with open_zip(path) as archive:
        for number, member in enumerate(archive.infolist()):
            name = PurePosixPath(member.filename.replace("\\", "/"))
            wanted = name.suffix.lower() in suffixes or name.parent.suffix.lower() == folder_suffix
            if wanted and not member.is_dir() and "__MACOSX" not in name.parts:
                files[name] = scratch / f"member{number:05}"
                with archive.open(member) as packed, files[name].open("wb") as unpacked:
                    shutil.copyfileobj(packed, unpacked)
    return files
