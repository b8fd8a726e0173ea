"""The tables and layers that a path holds, be it one file, a folder or a zip archive."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory, mkdtemp

from ...errors import InputError
from ...sheets.archives import ZIP_MARK, is_workbook, unzip
from ...sheets.text import first_bytes, read_text
from .gdal import stage
from .layers import GEODATABASE, GEOPACKAGE, KML, SHAPEFILE, Layer, list_layers
from .table import Table

MAX_KML_MB = 150
_SHP_MARK = b"\x00\x00\x27\x0a"
_SHAPEFILE_PARTS = {".shp", ".shx", ".dbf", ".prj", ".cpg"}
_TABLES = {".csv", ".tsv", ".txt", ".dat", ".gz", ".xlsx", ".xls", ".ods", ".json", ".geojson", ".jsonl", ".ndjson"}
_SUFFIXES = _TABLES | _SHAPEFILE_PARTS | {".gpkg", ".kml", ".gdbtable", ".gdbtablx"}
_DBF_HEAD = re.compile(rb"[\x03\x04\x30\x31\x83\x8b\xf5].[\x00-\x0c][\x00-\x1f].{28}[^\x00].{10}[CNFDLMI]", re.S)


@dataclass(frozen=True)
class Part:
    """One table: a file of text or a workbook, or else a GIS layer."""

    name: str
    file: Path
    layer: Layer | None = None


@contextmanager
def open_parts(table: Table) -> Iterator[list[Part]]:
    """List what a path holds. A file is known by its content, and a folder's or an archive's files by their names."""
    path, head = table.path, first_bytes(table.path)
    many = path.is_dir() or (head.startswith((ZIP_MARK, b"PK\x05\x06")) and not is_workbook(path))
    suffix = _gis_suffix(path, head)
    if not many and not suffix:
        yield [Part(path.name, path)]
        return
    with TemporaryDirectory(prefix="moveup-") as scratch:
        if path.is_dir():
            files = _folder_files(path)
        elif many:
            files = unzip(path, Path(scratch), _SUFFIXES, folder_suffix=".gdb")
        else:
            beside = _folder_files(path.parent) if suffix in _SHAPEFILE_PARTS else {}
            files = {n: f for n, f in beside.items() if n.stem.lower() == path.stem.lower()}
            files = {n: f for n, f in files.items() if n.suffix.lower() in _SHAPEFILE_PARTS}
            files[PurePosixPath(path.stem + suffix)] = path
        parts = list(_parts(table, files, Path(scratch)))
        if not parts:
            raise InputError(
                f"{path}: holds no table or layer that moveup reads. It looks for CSV, xlsx, JSON, shapefiles, "
                "GeoPackages, file geodatabases and KML, but not in an archive within an archive."
            )
        yield parts


def _gis_suffix(path: Path, head: bytes) -> str:
    if head.startswith(_SHP_MARK):
        return ".shx" if path.suffix.lower() == ".shx" else ".shp"
    if head.startswith(b"SQLite format"):
        return ".gpkg"
    if re.match(rb"(?s)[\xbb\xbf\xef\xfe\xff\s]*(?=<).*<(\w+:)?kml\b", head.replace(b"\0", b"")):
        return ".kml"
    return ".dbf" if _DBF_HEAD.match(head) else ""


def _folder_files(folder: Path) -> dict[PurePosixPath, Path]:
    try:
        files = [file for file in (*folder.iterdir(), *folder.glob("*.gdb/*")) if file.is_file()]
    except OSError as error:
        raise InputError(f"{folder}: cannot be listed ({error.strerror}). Check the path.") from None
    return {PurePosixPath(file.relative_to(folder).as_posix()): file for file in sorted(files)}


def _parts(table: Table, files: Mapping[PurePosixPath, Path], scratch: Path) -> Iterator[Part]:
    path = table.path
    files = {name: file for name, file in files.items() if name.name[0] not in ".~"}
    databases = dict.fromkeys(name.parent for name in files if name.suffix.lower() == ".gdbtable")
    for folder in databases:
        own = {n.name.lower(): f for n, f in files.items() if n.parent == folder and re.fullmatch(r"\w[\w.]*", n.name)}
        yield from _layers(path, scratch, own, ".gdb", "")
    shapefiles: dict[str, dict[str, Path]] = {}
    for name, file in files.items():
        suffix = name.suffix.lower()
        if suffix in _SHAPEFILE_PARTS:
            shapefiles.setdefault(str(name.with_suffix("")).lower(), {})[f"layer{suffix}"] = file
        elif suffix in (".kml", ".gpkg"):
            own = {f"layer{suffix}": _plain_kml(table, scratch, file) if suffix == ".kml" else file}
            yield from _layers(path, scratch, own, suffix, name.stem)
        elif suffix in _TABLES:
            yield Part(str(name), file)
    for stem, own in shapefiles.items():
        if "layer.shp" in own and (lacking := [s for s in (".shx", ".dbf") if f"layer{s}" not in own]):
            raise InputError(
                f"{path}: the shapefile {stem!r} lacks its {' and '.join(lacking)}. Keep all its files together."
            )
        if "layer.dbf" in own:
            _refuse_cut_short(path, own)
            yield from _layers(path, scratch, own, ".shp" if "layer.shp" in own else ".dbf", stem)


def _refuse_cut_short(path: Path, own: Mapping[str, Path]) -> None:
    """GDAL reads a shapefile's missing end as empty features, or not at all, and says nothing."""
    for name in own.keys() & {"layer.shp", "layer.shx", "layer.dbf"}:
        with own[name].open("rb") as file:
            head = file.read(32)
        count, first, width = (int.from_bytes(part, "little") for part in (head[4:8], head[8:10], head[10:12]))
        stated = first + count * width if name == "layer.dbf" else 2 * int.from_bytes(head[24:28], "big")
        if own[name].stat().st_size < max(stated, 32):
            raise InputError(f"{path}: its {name[-4:]} file is cut short. Get it again.")


def _layers(path: Path, scratch: Path, files: Mapping[str, Path], suffix: str, stem: str) -> Iterator[Part]:
    folder = Path(mkdtemp(dir=scratch)) / ("layers.gdb" if suffix == ".gdb" else "layers")
    stage(folder, files)
    kind = {".gdb": GEODATABASE, ".gpkg": GEOPACKAGE, ".kml": KML}.get(suffix, SHAPEFILE)
    for layer in list_layers(path, folder if suffix == ".gdb" else folder / f"layer{suffix}", kind):
        yield Part(stem if layer.name == "layer" else layer.name, layer.staged, layer)


def _plain_kml(table: Table, scratch: Path, file: Path) -> Path:
    """GDAL reads only UTF-8 that is whole, and would give each placemark's XML id, such as ID_00000, as its `id`."""
    if file.stat().st_size > MAX_KML_MB * 1e6:
        raise table.file_error(f"is over the limit of {MAX_KML_MB} MB for KML. Export it as a GeoPackage.")
    declared = re.match(rb"<\?xml[^>]*encoding=[\"'](?!utf)([\w-]+)", first_bytes(file), re.I)
    stated = table.options.encoding or (declared[1].decode() if declared else None)
    text = read_text(file, stated, table.note, table.section)
    text = re.sub(r"""(<(?:\w+:)?Placemark)\s+id=("[^"]*"|'[^']*')""", r"\1", text)
    plain = Path(mkdtemp(dir=scratch)) / "plain.kml"
    plain.write_text(re.sub(r"^\s*<\?xml[^>]*>", "", text), encoding="utf-8")
    return plain
