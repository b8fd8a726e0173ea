"""An OpenStreetMap file's elements, in whatever order it lists them, and as an editor left them."""

import bz2
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, pairwise
from pathlib import Path
from typing import Any, NamedTuple
from xml.parsers import expat

import osmium

from ...errors import InputError
from ...sheets.archives import ZIP_MARK
from ...sheets.text import first_bytes, open_bytes
from ...wording import counted
from ..tables.import_log import ImportLog
from .osm_versions import OldVersions

MAX_EXTRACT_MB = 300
CUT_SMALLER = "Cut a smaller area: osmium extract --bbox WEST,SOUTH,EAST,NORTH FILE -o city.osm.pbf"
_SPECIAL_XML = re.compile(rb"""action\s*=\s*["']delete|<remark""")

Point = tuple[int, float, float]
"""A node's id, latitude and longitude."""


class Way(NamedTuple):
    id: int
    tags: dict[str, str]
    stretches: list[list[Point]]
    """More than one where the extract's edge cuts it."""


class Relation(NamedTuple):
    id: int
    tags: dict[str, str]
    ways: list[int]


def is_osm(path: Path) -> bool:
    """Whether a file is OpenStreetMap data, or is named as if it were."""
    return path.is_file() and bool({".osm", ".osh", ".pbf"} & set(map(str.lower, path.suffixes[-2:])) or _format(path))


def _format(path: Path) -> str:
    head = first_bytes(path)
    if head.startswith(ZIP_MARK):
        return ""
    if b"<osmChange" in head:
        raise InputError(f"{path}: holds only changes. Apply them to an extract: osmium apply-changes.")
    if b'"osm3s"' in head:
        raise InputError(f"{path}: is Overpass JSON. Ask for XML instead, with [out:xml].")
    if b"OSMHeader" in head[:32]:
        return "pbf"
    if head.startswith(b"BZh"):
        return "osm.bz2"
    if not any("<osm".encode(encoding) in head for encoding in ("ascii", "utf-16-le")):
        return ""
    with path.open("rb") as file:
        return "osm.gz" if file.read(2) == b"\x1f\x8b" else "osm"


class OsmFile:
    """Call `nodes_and_relations` first: ways are placed by the nodes that it has seen."""

    def __init__(self, path: Path, import_log: ImportLog) -> None:
        self._path, self._import_log, self._format = path, import_log, _format(path)
        if not self._format:
            raise InputError(f"{path}: is not OpenStreetMap data. Give a .osm.pbf, a .osm, a GIS layer or tables.")
        if self._format in ("pbf", "osm.bz2") and path.stat().st_size > MAX_EXTRACT_MB * 1e6:
            raise InputError(f"{path}: is over the limit of {MAX_EXTRACT_MB} MB. {CUT_SMALLER}")
        self._deleted: set[tuple[str, int]] = set()
        self._new_nodes: dict[int, tuple[float, float]] | None = None
        self._index = osmium.index.create_map("flex_mem")
        self._locations = osmium.NodeLocationsForWays(self._index)
        self._locations.ignore_errors()
        with self._errors():
            if self._format != "pbf":
                self._read_marks()
            self._old = OldVersions(
                self._listed, self._processor(osmium.osm.NOTHING).header.has_multiple_object_versions
            )
            if self._old:
                import_log.note(
                    f"{path.name}: took the latest of several versions of {counted(len(self._old), 'element')}"
                )
            ways = self._elements(osmium.osm.WAY)
            self._ways_are_placed = next((any(node.location.valid() for node in way.nodes) for way in ways), False)

    def nodes_and_relations(
        self, keys: Sequence[str], wanted: Callable[[dict[str, str]], bool]
    ) -> Iterator[tuple[int, dict[str, str]] | Relation]:
        """Each node with one of these keys, as its id and its tags, and each `wanted` multipolygon."""
        tagged, areas = osmium.filter.KeyFilter(*keys), osmium.filter.TagFilter(("type", "multipolygon"))
        tagged.enable_for(osmium.osm.NODE)
        areas.enable_for(osmium.osm.RELATION)
        with self._errors():
            for element in self._elements(osmium.osm.NODE | osmium.osm.RELATION, self._locations, tagged, areas):
                if element.is_node():
                    yield element.id, dict(element.tags)
                elif wanted(tags := dict(element.tags)):
                    yield Relation(element.id, tags, [member.ref for member in element.members if member.type == "w"])

    def ways_tagged(self, tags: Sequence[tuple[str, str]], wanted: Callable[[dict[str, str]], bool]) -> Iterator[Way]:
        return self._ways([osmium.filter.TagFilter(*tags)], lambda _, tags: wanted(tags))

    def ways_numbered(self, ids: Collection[int]) -> Iterator[Way]:
        filters = [osmium.filter.IdFilter(ids)] if min(ids) > 0 else []
        return self._ways(filters, lambda number, _: number in ids)

    def _ways(self, filters: list[Any], wanted: Callable[[int, dict[str, str]], bool]) -> Iterator[Way]:
        seen = set()  # Overpass lists a way again for each part of a query that finds it.
        with self._errors():
            for way in self._elements(osmium.osm.WAY, *filters, *([] if self._ways_are_placed else [self._locations])):
                if way.id not in seen and wanted(way.id, tags := dict(way.tags)):
                    seen.add(way.id)
                    yield Way(way.id, tags, self._stretches(way))

    def _stretches(self, way: Any) -> list[list[Point]]:
        stretches: list[list[Point]] = [[]]
        for node in way.nodes:
            ref = node.ref
            if self._deleted and ("n", ref) in self._deleted:
                continue
            if (place := node.location).valid():
                stretches[-1].append((ref, place.lat, place.lon))
            elif ref < 0 and (new := self._new_node(ref)):
                stretches[-1].append((ref, *new))
            else:
                stretches.append([])
        return [points for points in stretches if len(points) > 1]

    def _new_node(self, ref: int) -> tuple[float, float] | None:
        """An editor numbers what it has not uploaded from -1 down, which osmium's index does not hold."""
        if self._new_nodes is None:
            nodes = (node for node in self._elements(osmium.osm.NODE) if node.id < 0 and node.location.valid())
            self._new_nodes = {node.id: (node.location.lat, node.location.lon) for node in nodes}
        return self._new_nodes.get(ref)

    def _elements(self, kinds: Any, *handlers: Any) -> Iterator[Any]:
        """Those that stand: the latest version of each, unless that is deleted."""
        for element in self._listed(kinds, *([self._old] if self._old else []), *handlers):
            if not element.deleted and not (self._deleted and (element.type_str(), element.id) in self._deleted):
                yield element

    def _processor(self, kinds: Any) -> Any:
        return osmium.FileProcessor(osmium.io.File(str(self._path.resolve()), self._format), kinds)

    def _listed(self, kinds: Any, *handlers: Any) -> Iterator[Any]:
        source = self._processor(kinds)
        for handler in handlers:
            source.with_filter(handler)
        for count, element in enumerate(source):
            if count % 5000 == 0:
                self._import_log.progress(f"Reading {self._path.name}", None)
            yield element

    def _read_marks(self) -> None:
        """Find what osmium passes over in XML: JOSM's deletions, and Overpass's word that its reply was cut short."""
        chunks = pairwise(chain([b""], (chunk.replace(b"\0", b"") for chunk in self._chunks())))
        if not any(_SPECIAL_XML.search(before[-32:] + chunk) for before, chunk in chunks):
            return
        parser = expat.ParserCreate()
        remark: list[str] = []

        def start(name: str, attributes: dict[str, str]) -> None:
            if attributes.get("action") == "delete":
                self._deleted.add((name[0], int(attributes.get("id", 0))))
            parser.CharacterDataHandler = remark.append if name == "remark" else None

        def refuse_entities(*_: object) -> None:
            raise ValueError("it declares XML entities")

        parser.StartElementHandler, parser.EntityDeclHandler = start, refuse_entities
        for chunk in self._chunks():
            parser.Parse(chunk)
        if "error" in "".join(remark):
            raise InputError(f"{self._path}: Overpass stopped before the end. Ask again, with a longer [timeout].")

    def _chunks(self) -> Iterator[bytes]:
        with open_bytes(self._path) as (stream, _):
            source = bz2.BZ2File(stream) if self._format == "osm.bz2" else stream
            while chunk := source.read(1 << 20):
                yield chunk

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (RuntimeError, ValueError, expat.ExpatError, osmium.InvalidLocationError) as error:
            fix = "Save it as UTF-8" if "encoding" in str(error) else "Download it again"
            raise InputError(f"{self._path}: cannot be read ({error}). {fix}.") from None
