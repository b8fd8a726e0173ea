"""Replacing a folder's files so that a reader sees all the old ones or all the new, even after a crash.

New files are written to a hidden folder, which one rename turns into `.incoming`. From then on readers read there,
while the files are put in place one by one. Renames stay inside the folder, so it may be a mount point.
"""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from ..errors import InputError

T = TypeVar("T")
_INCOMING = ".incoming"
_TRIES = 20


def current(folder: Path) -> Path:
    """Where the folder's files are to be read at this moment."""
    return folder / _INCOMING if (folder / _INCOMING).is_dir() else folder


def read_whole(folder: Path, names: Sequence[str], read: Callable[[Path], T]) -> T:
    """Call `read` on the folder, and again if any named file changed meanwhile."""
    for _ in range(_TRIES):
        before = _versions(folder, names)
        try:
            result = read(before[0])
        except (InputError, OSError):
            if _versions(folder, names) == before:
                raise
        else:
            if _versions(folder, names) == before:
                return result
    raise InputError(f"{folder}: its files keep changing. Try again once they are written.")


def _versions(folder: Path, names: Sequence[str]) -> tuple[Path, list[tuple[int, ...]]]:
    root = current(folder)
    versions: list[tuple[int, ...]] = []
    for name in names:
        try:
            status = (root / name).stat()
            versions.append((status.st_ino, status.st_mtime_ns, status.st_size))
        except OSError:
            versions.append(())
    return root, versions


@contextmanager
def replacing(folder: Path, names: Sequence[str]) -> Iterator[Path]:
    """Give an empty folder to write in. On success its files replace the named ones; those not written go."""
    folder.mkdir(parents=True, exist_ok=True)
    finish(folder, names)
    with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as scratch:
        staged = Path(scratch) / "files"
        staged.mkdir()
        try:
            yield staged
            for path in staged.iterdir():
                with path.open("rb+") as file:
                    os.fsync(file.fileno())
        except OSError as error:
            error.filename = error.filename or str(folder)  # a full disk names no file
            raise
        staged.rename(folder / _INCOMING)
    finish(folder, names)


def finish(folder: Path, names: Sequence[str]) -> None:
    """Put in place the files of a replacement that has begun, if there is one."""
    incoming = folder / _INCOMING
    if not incoming.is_dir():
        return
    with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as scratch:
        for name in names:
            if not (incoming / name).exists():
                (folder / name).unlink(missing_ok=True)
                continue
            copy = Path(scratch) / name
            try:
                copy.hardlink_to(incoming / name)
            except OSError:
                shutil.copyfile(incoming / name, copy)
            copy.replace(folder / name)
        incoming.rename(Path(scratch) / "done")
