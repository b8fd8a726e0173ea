"""The released code, taken from git, so that it can be run beside today's."""

import io
import subprocess
import tarfile
from pathlib import Path

RELEASES = ("daad1db", "9931800")
"""The commits that users may be running, oldest first."""
_ROOT = Path(__file__).parents[1]


class NoReleaseError(Exception):
    """This is a shallow clone, or no clone at all."""


def export_release(folder: Path, commit: str) -> Path:
    """Unpack it into `folder`. Python started there imports that `moveup` and `moveup_services`."""
    try:
        archive = subprocess.run(["git", "archive", commit], cwd=_ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        raise NoReleaseError(f"git has no commit {commit} here. Fetch the whole history.") from None
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    (folder / "services").rename(folder / "moveup_services")
    return folder
