"""An OpenStreetMap extract in a zip file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from ...errors import InputError
from ...sheets.archives import ZIP_MARK, open_zip, unzip
from ...sheets.text import open_bytes

_SUFFIXES = (".osm", ".pbf")


@contextmanager
def unzipped_extract(path: Path) -> Iterator[Path]:
    """Give the one extract that a zip file holds, for as long as it is read. Any other path is given as it is."""
    if not _holds_extract(path):
        yield path
        return
    with TemporaryDirectory(prefix="moveup-") as scratch:
        files = list(unzip(path, Path(scratch), set(_SUFFIXES)).values())
        if len(files) != 1:
            raise InputError(f"{path}: holds {len(files)} OpenStreetMap files. Unpack the one that is meant.")
        extract = files[0].rename(Path(scratch) / path.name)
        try:
            yield extract
        except InputError as error:
            error.args = (str(error).replace(str(extract), str(path)),)
            raise


def _holds_extract(path: Path) -> bool:
    if not path.is_file():
        return False
    with open_bytes(path) as (stream, _):
        if stream.read(len(ZIP_MARK)) != ZIP_MARK:
            return False
    with open_zip(path) as archive:
        return any(name.lower().endswith(_SUFFIXES) for name in archive.namelist())
