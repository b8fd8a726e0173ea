"""Writing a file so that a failure, such as a full disk, leaves the old one as it was."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Give a path to write to, which takes the place of `path` when the block has ended well.

    A device, a pipe, or a file that may not be replaced is written directly. An `OSError` names `path`.
    """
    target = path.resolve()
    scratch = target.with_name(f".writing-{uuid.uuid4().hex[:12]}") if _can_replace(path, target) else path
    try:
        if scratch is path:
            yield path
            return
        scratch.touch()
        if target.exists():
            shutil.copymode(target, scratch)
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())  # some file systems only now find that they are full
        scratch.replace(target)
    except OSError as error:
        if error.filename in (None, str(scratch)):
            error.filename = str(path)
        raise
    finally:
        if scratch is not path:
            with suppress(OSError):
                scratch.unlink()


def _can_replace(path: Path, target: Path) -> bool:
    if not path.exists():
        return True
    is_descriptor = path.absolute().as_posix().startswith(("/dev/std", "/dev/fd/", "/proc/"))
    return path.is_file() and not is_descriptor and os.access(target, os.W_OK) and os.access(target.parent, os.W_OK)
