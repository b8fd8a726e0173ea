"""GDAL, by way of pyogrio: loaded on first use, with only the drivers that we read and no way to the network."""

import re
import shutil
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...errors import InputError

DRIVERS = {"ESRI Shapefile", "GPKG", "OpenFileGDB", "LIBKML", "KML"}
_IN_MEMORY = {"MEM", "Memory"}  # The others use it for scratch work.
_OPTIONS = {
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    "LIBKML_EXTERNAL_STYLE": "NO",
    "OGR_SQLITE_ALLOW_EXTERNAL_ACCESS": "NO",
}


@contextmanager
def restricted_gdal() -> Iterator[Any]:
    """Give pyogrio without its other drivers, some of which fetch or run what a file names.

    pyogrio cannot limit the drivers for one file, so they are taken from the whole process and then put back.
    """
    import pyogrio
    import pyogrio.raw
    from pyogrio._ogr import _register_drivers

    options = _OPTIONS | {"GDAL_SKIP": ",".join(pyogrio.list_drivers().keys() - DRIVERS - _IN_MEMORY) + ","}
    before = {name: pyogrio.get_gdal_config_option(name) for name in options}
    try:
        pyogrio.set_gdal_config_options(options)
        _register_drivers()
        yield pyogrio
    finally:
        pyogrio.set_gdal_config_options(before)
        _register_drivers()


@contextmanager
def reading(path: Path, kind: str) -> Iterator[Any]:
    """Give the restricted pyogrio, and turn its failures into a message about this file."""
    with restricted_gdal() as pyogrio, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            yield pyogrio
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            cause = (
                "not recognised"
                if "not recognized" in str(error)
                else re.sub(r"\S*moveup-\S* ?", "", str(error))[:200].rstrip(".")
            )
            raise InputError(f"{path}: cannot be read as {kind} ({cause}). Export it again.") from None


def stage(folder: Path, files: Mapping[str, Path]) -> None:
    """Link files into a folder under plain names. GDAL goes by extensions, and takes some paths for URLs."""
    folder.mkdir()
    for name, file in files.items():
        try:
            (folder / name).symlink_to(file.resolve())
        except OSError:
            shutil.copyfile(file, folder / name)
