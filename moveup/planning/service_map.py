"""A map of who serves whom, which needs no region and, at a pinch, no coordinates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from ..arrays import Floats
from ..reports.markup import colour, legend, marker, tag
from .columns import LatLon

_WIDTH, _TALLEST, _MARGIN = 800, 640, 36
_MOST_ROADS = 20_000
_MOST_LABELS = 40
_SQUARE = 1


@dataclass(frozen=True)
class Caller:
    """`path` lists the points from the site to the caller."""

    label: str
    demand: float
    site: str
    path: Sequence[int]


def flat_points(lat_lon: Sequence[LatLon]) -> Floats:
    lat, lon = np.array(lat_lon).T
    return np.column_stack([((lon - lon[0] + 180) % 360) * np.cos(np.radians(lat.mean())), -lat])


def sketched_points(count: int, links: Mapping[tuple[int, int], float]) -> Floats:
    """Positions whose distances resemble the drive times over `links`, by stress majorisation."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import shortest_path

    graph = csr_array(
        (np.array(list(links.values())) + 1e-9, np.array(list(links), int).reshape(-1, 2).T), (count,) * 2
    )
    apart = shortest_path(graph, directed=False)
    longest = apart[np.isfinite(apart)].max() or 1.0
    apart = np.clip(apart, longest / 12, longest) * (1 - np.eye(count))  # Near points still need room for labels.
    centre = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-centre @ apart**2 @ centre / 2)
    points = (vectors * np.sqrt(np.abs(values)))[:, [-1, -min(2, count)]]
    points += np.random.default_rng(0).normal(0, longest / 100, points.shape)
    for _ in range(50):
        pull = apart / np.maximum(np.linalg.norm(points[:, None] - points, axis=2), 1e-12)
        points = (pull.sum(axis=1, keepdims=True) * points - pull @ points) / count
    return np.asarray(points)


def service_map(
    points: Floats, roads: Sequence[tuple[int, int]], sites: Mapping[str, int], callers: Sequence[Caller]
) -> Markup:
    """Roads in grey, and each site with its callers and their paths in a colour. All refer to rows of `points`."""
    shown = points[[*sites.values(), *(point for caller in callers for point in caller.path)]]
    low, size = shown.min(axis=0), np.maximum(np.ptp(shown, axis=0), 1e-9)
    zoom = min((_WIDTH - 2 * _MARGIN) / size[0], (_TALLEST - 2 * _MARGIN) / size[1])
    pixels = ((points - low) * zoom + [(_WIDTH - size[0] * zoom) / 2, _MARGIN]).round(1).tolist()
    downwards = sorted(sites, key=lambda site: pixels[sites[site]][1])  # Sites that share a colour lie far apart.
    style = {site: index for index, site in enumerate(downwards)}

    def lines(paths: Sequence[Sequence[int]], stroke: str, width: float) -> Markup:
        drawn = "".join("M" + "L".join(f"{pixels[p][0]} {pixels[p][1]}" for p in path) for path in paths)
        return tag("path", d=drawn, fill="none", stroke=stroke, stroke_width=width, stroke_linejoin="round")

    few = len(callers) <= _MOST_LABELS
    parts = [lines(roads[:_MOST_ROADS], "#c9ced6", 1.0)]
    parts += [
        lines([c.path for c in callers if c.site == site], colour(style[site]), 2.4 if few else 1.6) for site in sites
    ]
    busiest, labels = max(caller.demand for caller in callers) or 1.0, {}
    for caller in callers:
        x, y = pixels[caller.path[-1]]
        title = tag("title", f"{caller.label}: demand {caller.demand:,.3g}, served by {caller.site}")
        fill = colour(style[caller.site])
        radius = 2.5 + 7 * (caller.demand / busiest) ** 0.5
        parts.append(tag("circle", title, cx=x, cy=y, r=radius, fill=fill, stroke="#3c4654", stroke_width=0.5))
        if few:
            labels[caller.path[-1]] = caller.label
    for site, point in sites.items():
        parts.append(marker(pixels[point][0], pixels[point][1], style[site], 11, site, _SQUARE))
        labels[point] = site
    for point, text in labels.items():
        x, y = pixels[point]
        shift, anchor = (13, "start") if x < _WIDTH * 0.75 else (-13, "end")
        parts.append(tag("text", text, x=x + shift, y=y - 6, text_anchor=anchor, class_="halo"))
    box = f"0 0 {_WIDTH} {size[1] * zoom + 2 * _MARGIN:.0f}"
    drawing = tag("svg", *parts, viewBox=box, role="img", aria_label="Map of the plan", class_="map")
    key = [(marker(8, 8, 7, shape=_SQUARE), "Station"), (marker(8, 8, 7, shape=0), "Demand, in its station's colour")]
    return drawing + legend(key)
