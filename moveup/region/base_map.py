"""Streets and water, for drawing a map. No decision depends on them, and `Region.load` does not read them."""

import json
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray

from ..errors import InputError
from .folder import BASE_MAP_FILE
from .swap import read_whole

_FORMAT_VERSION = 1
_LAYERS = ("streets", "water", "waterways")


@dataclass(frozen=True, eq=False)
class Layer:
    """Shapely geometries in longitude and latitude, each with its name (or ""), its kind and its id."""

    shapes: NDArray[np.object_] = field(default_factory=lambda: np.empty(0, dtype=np.object_))
    names: list[str] = field(default_factory=list)
    kinds: list[str] = field(default_factory=list)
    ids: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, features: Sequence[tuple[shapely.Geometry, str, str, str]]) -> "Layer":
        if not features:
            return cls()
        shapes, names, kinds, ids = zip(*features, strict=True)
        return cls(np.array(shapes, dtype=np.object_), list(names), list(kinds), list(ids))


@dataclass(frozen=True, eq=False)
class BaseMap:
    streets: Layer
    """Lines. The kind is an OpenStreetMap `highway` class, and the id is the one that a road event closes."""
    water: Layer = field(default_factory=Layer)
    """Polygons, of the kind `water` or `sea`."""
    waterways: Layer = field(default_factory=Layer)
    """Lines, of the kind `river`, `canal` or `stream`."""
    credit: str = ""


def write_base_map(base_map: BaseMap, folder: Path) -> None:
    about: dict[str, object] = {"format_version": _FORMAT_VERSION, "credit": base_map.credit}
    packed = {}
    for name in _LAYERS:
        layer: Layer = getattr(base_map, name)
        shapes = shapely.to_wkb(layer.shapes).tolist()
        about[name] = {"names": layer.names, "kinds": layer.kinds, "ids": layer.ids, "bytes": list(map(len, shapes))}
        packed[f"{name}.wkb"] = b"".join(shapes)
    with zipfile.ZipFile(folder / BASE_MAP_FILE, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in {"map.json": json.dumps(about).encode(), **packed}.items():
            archive.writestr(name, content)


def read_base_map(folder: Path | None) -> BaseMap | None:
    """A region folder's map, or None if its roads did not come with one."""
    return read_whole(folder, [BASE_MAP_FILE], _read) if folder else None


def _read(folder: Path) -> BaseMap | None:
    path = folder / BASE_MAP_FILE
    if not path.exists():
        return None
    try:
        with zipfile.ZipFile(path) as archive:
            about = json.loads(archive.read("map.json"))
            if about["format_version"] != _FORMAT_VERSION:
                raise InputError(f"{path}: was written by a later moveup. Upgrade, or build the region again.")
            layers = {name: _layer(about[name], archive.read(f"{name}.wkb")) for name in _LAYERS}
            return BaseMap(**layers, credit=about["credit"])
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, zipfile.BadZipFile, zlib.error, shapely.errors.ShapelyError) as e:
        raise InputError(f"{path}: is damaged ({e}). Build the region again.") from None


def _layer(about: dict[str, list[str]], packed: bytes) -> Layer:
    ends = np.cumsum([0, *map(int, about["bytes"])]).tolist()
    shapes = np.array([packed[start:end] for start, end in pairwise(ends)], dtype=np.object_)
    return Layer(np.asarray(shapely.from_wkb(shapes)), about["names"], about["kinds"], about["ids"])
