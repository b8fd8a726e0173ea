"""GeoJSON, JSON Lines, JSON arrays and data portals' replies as rows. A nested field is headed `parent.field`."""

import json
import re
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, TextIO

from ..errors import InputError
from .pages import more_pages
from .rows import GEOMETRY, HEAD_ROWS, MAX_ROWS, Row, Source, refuse_too_many
from .text import code

MAX_DOCUMENT_MB = 150
"""A JSON document is held whole, at about ten times its size. JSON Lines are streamed."""

_DIGIT = re.compile(r"\d")
_Records = Callable[[], Iterator[tuple[int, Any]]]


def json_rows(path: Path, file: TextIO, share: Callable[[], float]) -> Source:
    """Give the fields of all records as the headings, then each record as a row."""
    source = Source(iter(()), share, named=True)
    if _one_record_a_line(file):

        def records() -> Iterator[tuple[int, Any]]:
            source.damaged.clear()
            for number, line in _lines(file):
                try:
                    yield number, json.loads(line)
                except (ValueError, RecursionError):
                    source.damaged.append((number, "not valid JSON (correct the line)", line))

    else:
        listed = _records(_document(path, file), source)
        source.row_word = "record"

        def records() -> Iterator[tuple[int, Any]]:
            source.damaged.clear()
            return enumerate(listed, start=1)

    source.rows = _rows(path, records, source)
    return source


def _lines(file: TextIO) -> Iterator[tuple[int, str]]:
    file.seek(0)
    for number, line in enumerate(file, start=1):
        text = line.strip().removesuffix(",")
        if text and not text.startswith(("```", "//")):
            yield number, text


def _one_record_a_line(file: TextIO) -> bool:
    file.seek(0)
    if len(file.readline(1 << 22)) == 1 << 22:
        return False
    lines = [line for _, line in islice(_lines(file), HEAD_ROWS)]
    whole = sum(line.startswith("{") and line.endswith("}") for line in lines)
    opens = lines[0] in ("{", "[") or lines[0].startswith("[") or lines[0].endswith("[")
    return len(lines) > 1 and not opens and 2 * whole >= len(lines) and '"features"' not in lines[0]


def _document(path: Path, file: TextIO) -> Any:
    file.seek(0)
    text = file.read(MAX_DOCUMENT_MB * 10**6 + 1)
    if len(text) > MAX_DOCUMENT_MB * 10**6:
        raise InputError(
            f"{path}: is over the limit of {MAX_DOCUMENT_MB} MB for one JSON document. Export it as CSV or JSON Lines."
        )
    try:
        return json.loads(re.sub(r"(?m)^[ \t]*(```|//).*$", "", text), strict=False)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}). "
            "Look for a stray comma or a missing bracket there, or export the file again."
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: is nested too deeply, or has an endless number. Give a list of records.") from None


def _records(document: Any, source: Source) -> list[Any]:
    """Find the list of records, inside whatever a portal's reply wraps it in, and heed what the wrapping says."""
    if isinstance(document, list):
        return document
    if isinstance(document.get("result"), dict):  # CKAN
        document = document["result"]
    source.crs = _crs(document)
    lists = {key: v for key, v in document.items() if isinstance(v, list) and v and isinstance(v[0], dict)}
    lists = {key: value for key, value in lists.items() if key not in ("fields", "links", "facet_groups")}
    if isinstance(document.get("features"), list):
        records = list(document["features"])
    elif isinstance(document.get("data"), list) and (columns := _columns(document)):
        records = [_labelled(row, columns) if isinstance(row, list) else row for row in document["data"]]
    elif len(lists) == 1:
        records = next(iter(lists.values()))
    elif keyed := _keyed_records(document) or _keyed_records(document.get("data")):
        records = keyed
    else:
        return [document]
    source.partial = more_pages(document, len(records))
    return records


def _keyed_records(table: object) -> list[dict[str, Any]]:
    """Read a table that is kept by column, as lists or by row label, or else by row label and then by column."""
    if not isinstance(table, dict) or len(table) < 2:
        return []
    parts = list(table.values())
    if all(isinstance(part, list) and len(part) == len(parts[0]) for part in parts):
        return [dict(zip(table, row, strict=True)) for row in zip(*parts, strict=True)]
    if not all(isinstance(part, dict) for part in parts):
        return []
    labels = list(dict.fromkeys(label for part in parts for label in part))
    if all(map(_DIGIT.search, labels)):
        rows = {label: {name: part.get(label) for name, part in table.items()} for label in labels}
    elif all(map(_DIGIT.search, table)):
        rows = table
    else:
        return []
    numbered = all(label.isdecimal() for label in rows) and (rows is not table or "0" in rows)  # A data frame's index
    return [row if numbered else {"id": label} | row for label, row in rows.items()]


def _columns(document: dict[str, Any]) -> list[tuple[str, list[str]]]:
    """The headings of rows that are plain lists, as Socrata and pandas write them, each with the names of its parts."""
    try:
        listed = document.get("columns") or document["meta"]["view"]["columns"]
        columns = [{"name": column} if isinstance(column, str) else column for column in listed]
        return [
            ("" if c.get("id") == -1 else str(c["name"]), list(map(str, c.get("subColumnTypes") or ())))
            for c in columns
        ]
    except (KeyError, TypeError, AttributeError):
        return []


def _labelled(row: list[Any], columns: list[tuple[str, list[str]]]) -> dict[str, Any]:
    """Socrata writes a location as a list of its own: the address, the latitude, the longitude and more."""
    return {
        name: dict(zip(parts, cell, strict=False)) if parts and isinstance(cell, list) else cell
        for (name, parts), cell in zip(columns, row, strict=False)
    }


def _crs(document: dict[str, Any]) -> str | None:
    if isinstance(esri := document.get("spatialReference"), dict):
        number = esri.get("latestWkid") or esri.get("wkid")
        return code(str(number or esri.get("wkt") or "")) or None
    stated = document.get("crs")
    if isinstance(stated, dict) and isinstance(about := stated.get("properties"), dict):
        return str(about.get("name") or about.get("code") or "") or None
    return stated if isinstance(stated, str) else None


def _rows(path: Path, records: _Records, source: Source) -> Iterator[Row]:
    headings: dict[str, str] = {}
    for count, (_, record) in enumerate(records(), start=1):
        if count % 10_000 == 0:
            refuse_too_many(path, count, source.share(), MAX_ROWS)
        if isinstance(record, dict):
            headings.update(dict.fromkeys(_fields(record), ""))
    yield 0, list(headings)
    for number, record in records():
        if isinstance(record, dict):
            yield number, [_text(value) for value in (headings | _fields(record)).values()]
        else:
            source.damaged.append((number, "not a JSON object (remove it)", str(record)))


def _fields(record: dict[str, Any], parent: str = "") -> dict[str, Any]:
    if not parent and (record.keys() & {GEOMETRY, "attributes"} or record.get("type") == "Feature"):
        properties = record.get("properties") or record.get("attributes")
        if isinstance(properties, dict):
            named = {"id": record["id"]} if "id" in record else {}
            record = named | properties | {GEOMETRY: _from_esri(record.get(GEOMETRY))}
    fields: dict[str, Any] = {}
    for key, value in record.items():
        if (
            isinstance(value, dict)
            and not value.keys() & {"coordinates", "geometries", "rings"}
            and parent.count(".") < 4
        ):
            fields.update(_fields(value, f"{parent}{key}."))
        else:
            fields[parent + key] = value
    return fields


def _from_esri(shape: object) -> object:
    """Rewrite an ArcGIS point or line as GeoJSON. Which of its rings are holes is left for `shapes` to work out."""
    if isinstance(shape, dict) and "x" in shape:
        return {"type": "Point", "coordinates": [shape["x"], shape.get("y")]}
    for key, kind in (("paths", "MultiLineString"), ("points", "MultiPoint")):
        if isinstance(shape, dict) and key in shape:
            return {"type": kind, "coordinates": shape[key]}
    return shape


def _text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, dict) and value.get("type") == "Point":
        place = value.get("coordinates")
        if isinstance(place, list) and len(place) >= 2:
            return f"POINT ({place[0]} {place[1]})"
    if isinstance(value, int | float):
        return repr(value)
    return "" if value is None else json.dumps(value)
