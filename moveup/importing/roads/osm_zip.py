"""An OpenStreetMap extract in a zip file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from ...errors import InputError
from ...sheets.archives import ZIP_MARK, unzip
from ...sheets.text import first_bytes


@contextmanager
def unzipped_extract(path: Path) -> Iterator[Path]:
    """Give the one extract that a zip file holds, for as long as it is read. Any other path is given as it is."""
    with TemporaryDirectory(prefix="moveup-") as scratch:
        files = unzip(path, Path(scratch), {".osm", ".pbf"}) if first_bytes(path).startswith(ZIP_MARK) else {}
        if len(files) > 1:
            raise InputError(f"{path}: holds {len(files)} OpenStreetMap files. Unpack the one that is meant.")
        extract = files.popitem()[1].rename(Path(scratch) / path.name) if files else path
        try:
            yield extract
        except InputError as error:
            error.args = (str(error).replace(str(extract), str(path)),)
            raise
