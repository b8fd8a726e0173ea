"""The layers of shapefiles, GeoPackages, file geodatabases and KML as tables. A shape is a cell of WKT."""

import html
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...sheets.numbers import number_text
from ...sheets.rows import GEOMETRY, SAMPLE_ROWS, Batch, Row, Source, refuse_too_many
from ...sheets.text import encoding_of, to_texts
from .gdal import reading
from .table import Table

Geometry = Literal["point", "line", "area"]
SHAPEFILE, GEOPACKAGE, GEODATABASE, KML = "a shapefile", "a GeoPackage", "a file geodatabase", "KML"
_BATCH_ROWS = 100_000
_NO_LANGUAGE = (0, 0x57)
"""What programs write in a dBASE header whatever the text is in."""
_GEOMETRIES: dict[str, Geometry] = {"Point": "point", "Line": "line", "Curve": "line", "Polygon": "area"}
_KML_STYLE = {"altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon", "snippet"}
_HTML_PAIR = re.compile(r"<t[dh][^>]*>([^<]{1,80})</t[dh]>\s*<td[^>]*>([^<]*)</td>", re.I)


@dataclass(frozen=True)
class Layer:
    path: Path
    """The file to name in messages."""
    staged: Path
    kind: str
    name: str
    index: int
    geometry: Geometry | None


def list_layers(path: Path, staged: Path, kind: str) -> list[Layer]:
    import shapely

    layers = []
    with reading(path, kind) as pyogrio:
        for index, (name, shape) in enumerate(pyogrio.list_layers(staged)):
            if shape and shape.startswith("Unknown"):
                _, _, first, _ = pyogrio.raw.read(staged, layer=index, columns=[], max_features=20)
                drawn = [s.geom_type for s in shapely.from_wkb(first, on_invalid="ignore") if s]
                if not len(first):
                    continue
                shape = max(drawn, key=drawn.count, default="")
            geometry = next((ours for word, ours in _GEOMETRIES.items() if word in (shape or "")), None)
            if name != "layer_styles":  # QGIS keeps its symbols there.
                layers.append(Layer(path, staged, kind, name, index, geometry))
    return layers


def layer_source(table: Table, layers: Sequence[Layer], max_rows: int) -> Source:
    """Give layers as one table, with the fields of them all."""
    readers = [_Reader(table, layer) for layer in layers]
    if len({reader.crs for reader in readers}) > 1:
        raise InputError(f"{layers[0].path}: its layers have different coordinate systems. Name one `layer`.")
    total = sum(reader.count for reader in readers)
    refuse_too_many(layers[0].path, total, 1.0, max_rows)
    headings = list(dict.fromkeys(chain.from_iterable(reader.head for reader in readers)))
    done = 0

    def head() -> Iterator[Row]:
        yield 0, headings
        for reader in readers:
            for index in range(min(reader.count, SAMPLE_ROWS, *map(len, reader.head.values()))):
                yield index + 1, [reader.head[name][index] if name in reader.head else "" for name in headings]

    def batches(positions: Sequence[int]) -> Iterator[Batch]:
        nonlocal done
        for reader in readers:
            for count, cells in reader.batches([headings[position] for position in positions]):
                numbers = np.arange(done + 1, done + count + 1)
                done += count
                yield numbers, [to_texts(cells.get(headings[position]) or [""] * count) for position in positions]

    return Source(
        head(),
        lambda: done / max(total, 1),
        "feature",
        named=True,
        cut_headings=layers[0].kind == SHAPEFILE,
        crs=readers[0].crs,
        batches=batches,
    )


class _Reader:
    """Reads one layer a batch at a time, so that only the wanted fields are ever held."""

    def __init__(self, table: Table, layer: Layer) -> None:
        self._layer = layer
        self._encoding = _dbf_encoding(table, layer) if layer.kind == SHAPEFILE else None
        # Latin-1 passes every byte through, to be decoded here.
        self._options = {"layer": layer.index} | ({"encoding": "ISO-8859-1"} if self._encoding else {})
        with reading(layer.path, layer.kind) as pyogrio:
            about = pyogrio.read_info(layer.staged, force_feature_count=True, **self._options)
        self.crs: str | None = about["crs"]
        self.count: int = about["features"]
        self._fields = dict(zip(self._decoded(about["fields"].tolist()), about["fields"].tolist(), strict=True))
        self._key = about["fid_column"] if layer.kind == GEOPACKAGE else ""
        _, self.head = self._read([*self._fields, self._key, GEOMETRY], 0, None if layer.kind == KML else SAMPLE_ROWS)
        if layer.kind == KML:
            self.head = _kml_fields(self.head)

    def batches(self, names: list[str]) -> Iterator[tuple[int, dict[str, list[str]]]]:
        if self._layer.kind == KML:
            yield self.count, self.head
            return
        start = 0
        while start < self.count:
            keys, cells = self._read(names, start, _BATCH_ROWS)
            if not len(keys):
                return
            yield len(keys), cells
            # A shapefile is skipped through by record, those marked as deleted included.
            start = int(keys[-1]) + 1 if self._layer.kind == SHAPEFILE else start + len(keys)

    def _read(self, names: list[str], start: int, count: int | None) -> tuple[NDArray[np.int64], dict[str, list[str]]]:
        with reading(self._layer.path, self._layer.kind) as pyogrio:
            about, keys, shapes, fields = pyogrio.raw.read(
                self._layer.staged,
                columns=[self._fields[name] for name in names if name in self._fields],
                read_geometry=GEOMETRY in names,
                force_2d=True,
                skip_features=start,
                max_features=count,
                return_fids=True,
                datetime_as_string=True,
                **self._options,
            )
        headings = self._decoded(about["fields"].tolist())
        cells = {name: self._decoded(_texts(values)) for name, values in zip(headings, fields, strict=True)}
        if self._key and self._key in names:
            cells[self._key] = _texts(keys)
        if shapes is not None:
            import shapely

            drawn = shapely.from_wkb(shapes, on_invalid="ignore")
            cells[GEOMETRY] = _texts(shapely.to_wkt(drawn, rounding_precision=-1))
        return keys, cells

    def _decoded(self, cells: list[str]) -> list[str]:
        if not self._encoding or "".join(cells).isascii():
            return cells
        return [cell.encode("latin-1", "replace").decode(self._encoding, "replace") for cell in cells]


def _dbf_encoding(table: Table, layer: Layer) -> str | None:
    """None where a .cpg file or the header names a code page, which GDAL heeds. A claim of UTF-8 is often false."""
    declared = layer.staged.with_suffix(".cpg")
    with layer.staged.with_suffix(".dbf").open("rb") as file:
        head = file.read(32)
        named = re.search(rb"\d{3}", declared.read_bytes()) if declared.exists() else head[29] not in _NO_LANGUAGE
        if named and not table.options.encoding:
            return None
        file.seek(int.from_bytes(head[8:10], "little"))
        blocks = islice((block for block in iter(partial(file.read, 1 << 16), b"") if not block.isascii()), 20)
        cells = [cell for cell in re.split(rb"  +|\0", b"".join(blocks)) if not cell.isascii()]
    return encoding_of(layer.path, b"\n".join(cells) + b"\n", table.options.encoding, table.note, table.section)


def _texts(values: NDArray[Any]) -> list[str]:
    if values.dtype.kind == "O" and {str, type(None)}.issuperset(map(type, cells := values.tolist())):
        return [cell or "" for cell in cells]
    if values.dtype.kind == "f":
        return ["" if math.isnan(value) else number_text(value) for value in values.tolist()]
    return ["" if value is None or isinstance(value, bytes) else str(value) for value in values.tolist()]


def _kml_fields(cells: dict[str, list[str]]) -> dict[str, list[str]]:
    """Drop what only says how to draw, and add the fields that ArcGIS writes as a table in the description."""
    kept = {name: column for name, column in cells.items() if any(column) and name not in _KML_STYLE}
    kept = {"id" if name == "id2" else name: column for name, column in kept.items()}  # GDAL's name for a second id.
    described = [dict(_HTML_PAIR.findall(cell)) for cell in cells.get("description", cells.get("Description", []))]
    taken = {name.casefold() for name in kept}
    for name in dict.fromkeys(chain.from_iterable(described)):
        if name.casefold() not in taken:
            kept[html.unescape(name)] = [html.unescape(pairs.get(name, "")) for pairs in described]
    return kept
