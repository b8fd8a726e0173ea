"""A region drawn from its own roads and zones, with no tiles."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..geometry import KM_PER_DEGREE
from ..region.region import Region
from ..region.travel.network import RoadNetwork
from .axes import Axis, Scale, line
from .markup import CROSS, legend, marker, tag

_WIDTH, _TALLEST, _MARGIN = 800, 760, 22
_MOST_ROADS = 12_000
_LETTER_WIDTH, _LINE_HEIGHT = 7.4, 14
_RISING = ("#fff7d6", "#fee391", "#fec44f", "#fe9929", "#e2680f", "#b34603", "#7a2d05", "#4d1c03")
_BELOW, _ABOVE = ("#d1e5f0", "#92c5de", "#4393c3", "#2166ac"), ("#fee0b6", "#fdb863", "#e08214", "#b35806")
_NO_VALUE = "#f1f2f4"


@dataclass(frozen=True)
class Shading:
    """A value for each zone, or NaN. Values of both signs are blue below 0 and orange above.

    `highest` fixes the top of the scale, so that maps can be set side by side. Higher values get its darkest shade.
    """

    axis: Axis
    values: ArrayLike
    highest: float | None = None
    edges: Sequence[float] = ()
    """Up to nine bounds of the shades, in place of even steps. A value on a bound takes the shade above it."""


@dataclass(frozen=True)
class Places:
    """Marked points. `style` picks a colour and a shape, `titles` show on hover, and `labels` are written beside."""

    label: str
    lat: Sequence[float]
    lon: Sequence[float]
    style: int = 0
    size: float = 5.0
    titles: Sequence[str] = ()
    labels: Sequence[str] = ()
    shape: int | None = None


def stations_and_hospitals(region: Region) -> list[Places]:
    """Each station has its name beside it."""
    layers = []
    for label, sites, style, shape in (("Station", region.stations, 0, 0), ("Hospital", region.hospitals, 6, CROSS)):
        lat, lon, names = [s.lat for s in sites], [s.lon for s in sites], [s.name or s.id for s in sites]
        labels = names if sites is region.stations else ()
        layers.append(Places(label, lat, lon, style, 5.0 if len(sites) < 100 else 3.0, names, labels, shape))
    return layers


def region_map(
    region: Region, shading: Shading | None = None, places: Sequence[Places] | None = None, half_width: bool = False
) -> Markup:
    """`places` are the stations and hospitals unless given. The view takes in the zones and every place.

    `half_width` is for `Page.side_by_side`, where names are written larger so that they can still be read.
    """
    places = [layer for layer in (stations_and_hospitals(region) if places is None else places) if len(layer.lat)]
    rings = {zone.id: _rings(region.zone_shapes.get(zone.id, {})) for zone in region.zones}
    corners = [ring for shape in rings.values() for ring in shape]
    corners += [np.array([(site.lon, site.lat) for site in sites]) for sites in (region.zones, region.stations)]
    corners += [np.column_stack([layer.lon, layer.lat]) for layer in places]
    view = _View(np.concatenate(corners))
    fills, entries = _shades(shading, len(region.zones))
    values = np.asarray(shading.values, dtype=float).tolist() if shading else [math.nan] * len(region.zones)
    parts = []
    for zone, fill, value in zip(region.zones, fills, values, strict=True):
        title = tag("title", f"{zone.id}: {shading.axis.text(value)}" if shading and math.isfinite(value) else zone.id)
        if rings[zone.id]:
            path = "".join(view.outline(ring) for ring in rings[zone.id])
            parts.append(tag("path", title, d=path, fill=fill, fill_rule="evenodd", stroke="#fff", stroke_width=0.7))
        else:
            x, y = view.pixels(zone.lon, zone.lat).tolist()
            radius = min(16.0, max(3.0, 0.3 * _WIDTH / math.sqrt(len(region.zones))))
            parts.append(tag("circle", title, cx=x, cy=y, r=radius, fill=fill, stroke="#b8bfc7"))
    if isinstance(region.roads, RoadNetwork):
        parts += _roads(region.roads, view)
    for layer in places:
        for index, (x, y) in enumerate(view.pixels(layer.lon, layer.lat).tolist()):
            hover = layer.titles[index] if len(layer.titles) else ""
            parts.append(marker(x, y, layer.style, layer.size, hover, layer.shape))
        entries.append((marker(8, 8, layer.style, shape=layer.shape), layer.label))
    parts += _names(places, view, 1.6 if half_width else 1.0)
    box = f"0 0 {_WIDTH} {view.height:.0f}"
    label = f"Map of {region.name}" + (f": {shading.axis.label}" if shading else "")
    drawing = tag("svg", *parts, *view.scale_bar(), viewBox=box, role="img", aria_label=label, class_="map")
    return drawing + legend(entries, shading.axis.label if shading else "")


class _View:
    def __init__(self, corners: Floats) -> None:
        self._origin = corners[0]
        self._km = KM_PER_DEGREE * np.array([math.cos(math.radians(corners[:, 1].mean())), -1])
        flat = self._flat(corners)
        size = np.maximum(np.ptp(flat, axis=0), 0.5)
        self._zoom = float(min((_WIDTH - 2 * _MARGIN) / size[0], (_TALLEST - 2 * _MARGIN) / size[1]))
        self.height = float(size[1] * self._zoom + 2 * _MARGIN + 14)
        middle = (flat.min(axis=0) + flat.max(axis=0)) / 2
        self._shift = np.array([_WIDTH, self.height - 14]) / 2 - middle * self._zoom

    def _flat(self, points: Floats) -> Floats:
        return np.asarray(((points - self._origin + 180) % 360 - 180) * self._km)

    def pixels(self, lon: ArrayLike, lat: ArrayLike) -> Floats:
        return np.asarray(self._flat(np.stack([lon, lat], axis=-1)) * self._zoom + self._shift)

    def outline(self, ring: Floats) -> str:
        points = self.pixels(ring[:, 0], ring[:, 1])
        moved = np.diff(points.round(), axis=0, prepend=np.nan).any(axis=1)
        return "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in points[moved].tolist()) + "Z"

    def scale_bar(self) -> list[Markup]:
        km = Scale(Axis(""), [_WIDTH / self._zoom / 2], 0, 1).ticks[1]
        end, level = 12 + km * self._zoom, self.height - 12
        return [line(12, level, end, level, "#1c2430", 2), tag("text", f"{km:g} km", x=end + 6, y=level + 4)]


def _names(places: Sequence[Places], view: _View, scale: float) -> list[Markup]:
    """Each goes on the first side of its mark where it covers no other name. With no such side it is left out."""
    written, height = [], _LINE_HEIGHT * scale
    taken: list[tuple[float, float, float]] = []
    for layer in places:
        for text, (x, y) in zip(layer.labels, view.pixels(layer.lon, layer.lat).tolist(), strict=False):
            width, gap = _LETTER_WIDTH * scale * len(text), layer.size + 3
            above = gap + height / 2
            for start, level in ((gap, 0), (-gap - width, 0), (-width / 2, -above), (-width / 2, above)):
                left, right, middle = x + start, x + start + width, y + level
                clash = any(left < end and begin < right and abs(middle - at) < height for begin, end, at in taken)
                if text and left >= 0 and right <= _WIDTH and not clash:
                    taken.append((left, right, middle))
                    anchor, at = ("start", left) if start > 0 else ("middle", x) if level else ("end", right)
                    look = {"text_anchor": anchor, "class_": "halo", "style": f"font-size:{13 * scale:.0f}px"}
                    written.append(tag("text", text, x=at, y=middle + 4 * scale, **look))
                    break
    return written


def _rings(shape: Mapping[str, Any]) -> list[Floats]:
    polygons: Iterable[Any] = ()
    if shape.get("type") in ("Polygon", "MultiPolygon"):
        polygons = [shape["coordinates"]] if shape["type"] == "Polygon" else shape["coordinates"]
    return [np.array(ring, dtype=float)[:, :2] for polygon in polygons for ring in polygon if len(ring)]


def _shades(shading: Shading | None, zones: int) -> tuple[list[str], list[tuple[Markup, str]]]:
    if shading is None:
        return [_NO_VALUE] * zones, []
    values, axis = np.asarray(shading.values, dtype=float), shading.axis
    known = values[np.isfinite(values)]
    top = shading.highest or float(abs(known).max(initial=0))
    if (known < 0).any() and not shading.edges:
        half = Scale(Axis(""), [top], 0, 1).ticks
        half = half if len(half) <= 5 else [half[1] * 2 * n for n in range(len(half) // 2 + 1)]
        edges = [-edge for edge in half[:0:-1]] + half
        colours = [*_BELOW[: len(half) - 1][::-1], *_ABOVE[: len(half) - 1]]
    else:
        spanned = [top] if axis.zero else [*known[known <= top].tolist(), top]
        edges = list(shading.edges) or Scale(axis, spanned, 0, 1).ticks
        colours = [_RISING[round(n)] for n in np.linspace(0, min(len(edges), len(_RISING)) - 1, len(edges) - 1)]
    classes = np.searchsorted(edges[1:-1], values, side="right").tolist()
    fills = [colours[n] if math.isfinite(value) else _NO_VALUE for n, value in zip(classes, values, strict=True)]
    names = [f"{axis.text(low)} to {axis.text(high)}" for low, high in pairwise(edges)]
    if axis.whole and shading.edges:
        names = [axis.text(low) + f" to {axis.text(high - 1)}" * (high - low > 1) for low, high in pairwise(edges)]
    if (known > edges[-1] * (1 + 1e-9)).any():
        names[-1] = f"over {axis.text(edges[-2])}"
    shown = list(zip(colours, names, strict=True)) + [(_NO_VALUE, "no figure")] * (len(known) < zones)
    return fills, [(tag("rect", width=16, height=16, fill=fill, stroke="#b8bfc7"), name) for fill, name in shown]


def _roads(roads: RoadNetwork, view: _View) -> list[Markup]:
    """Each stretch once, to the half pixel, and of a large graph only the fastest."""
    nodes = view.pixels(roads.lon, roads.lat)
    seen = ((nodes > -_MARGIN) & (nodes < np.array([_WIDTH, view.height]) + _MARGIN)).all(axis=1)
    speed = (roads.km / np.maximum(roads.minutes, 1e-9) * 60).round()
    pairs = np.minimum(roads.tail, roads.head).astype(np.int64) * len(nodes) + np.maximum(roads.tail, roads.head)
    edges = np.unique(pairs, return_index=True)[1]
    edges = edges[seen[roads.tail[edges]] | seen[roads.head[edges]]]
    if not len(edges):
        return []
    if len(edges) > _MOST_ROADS:  # on a coarser grid, the many short stretches of a road join into a few
        nodes = (nodes / 3).round() * 3
        ends = np.column_stack([nodes[roads.tail[edges]], nodes[roads.head[edges]]])
        edges = edges[(ends[:, :2] != ends[:, 2:]).any(axis=1)]
        edges = edges[np.argsort(-speed[edges], kind="stable")[: 3 * _MOST_ROADS]]
    fast = speed[edges] > np.median(speed[edges])
    paths = []
    for chosen, width in ((edges[~fast], 0.5), (edges[fast], 1.2)):
        ends = (2 * np.column_stack([nodes[roads.tail[chosen]], nodes[roads.head[chosen]]])).round().astype(int)
        path = "".join(f"M{x1} {y1}l{x2 - x1} {y2 - y1}" for x1, y1, x2, y2 in ends.tolist())
        look = {"stroke": "#3c4654", "stroke_opacity": 0.45, "stroke_width": 2 * width, "pointer_events": "none"}
        paths.append(tag("path", d=path, transform="scale(.5)", fill="none", **look))
    return paths
