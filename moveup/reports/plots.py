"""Plots as inline SVG. Values that are not finite are left out."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from markupsafe import Markup

from .axes import INK, Axis, Scale, across, line, upward
from .markup import colour, legend, marker, svg, tag

__all__ = ["Axis", "Estimate", "Series", "bar_plot", "line_plot", "point_plot"]

_WIDTH, _HEIGHT = 760, 380
_LEFT, _RIGHT, _TOP, _BOTTOM = 72, _WIDTH - 28, 36, _HEIGHT - 50
_DASHES = (None, "7 3", "2 3", "9 3 2 3")
_LETTER_WIDTH = 7.2
_MOST_MARKERS = 30
_NO_DATA = "#d5dae0"


class Estimate(NamedTuple):
    """A value, with its confidence interval if it has one."""

    value: float
    low: float = math.nan
    high: float = math.nan


@dataclass(frozen=True)
class Series:
    """`steps` holds each value until the next x, and `joined=False` draws the points alone."""

    label: str
    x: Sequence[float]
    y: Sequence[float]
    steps: bool = False
    joined: bool = True


def line_plot(
    series: Sequence[Series],
    x: Axis,
    y: Axis,
    marks: Mapping[str, float] | None = None,
    gaps: Sequence[tuple[float, float]] = (),
) -> Markup:
    """`marks` are labelled upright lines, such as a target. `gaps` are stretches of x with no data."""
    marks = marks or {}
    to_x = Scale(x, [*(value for one in series for value in one.x), *marks.values()], _LEFT, _RIGHT)
    to_y = Scale(y, [value for one in series for value in one.y], _BOTTOM, _TOP)
    parts, entries = [*upward(to_y, _LEFT, _RIGHT), *across(to_x, _TOP, _BOTTOM)], []
    for label, at in marks.items():
        parts.append(line(to_x(at), _TOP, to_x(at), _BOTTOM, INK))
        parts.append(tag("text", label, x=to_x(at) + 5, y=_BOTTOM - 8, class_="halo"))
    markers = []
    for style, one in enumerate(series):
        points = [(a, b) for a, b in zip(one.x, one.y, strict=True) if math.isfinite(a) and math.isfinite(b)]
        if one.joined and points:
            step = "H{:.1f}V{:.1f}" if one.steps else "L{:.1f} {:.1f}"
            path = f"M{to_x(points[0][0]):.1f} {to_y(points[0][1]):.1f}"
            path += "".join(step.format(to_x(a), to_y(b)) for a, b in points[1:])
            dashes = _DASHES[style % len(_DASHES)]
            parts.append(
                tag("path", d=path, fill="none", stroke=colour(style), stroke_width=2, stroke_dasharray=dashes)
            )
        if one.joined and len(points) > _MOST_MARKERS:
            every = len(points) // 8
            points = points[every * style // len(series) :: every]
        for a, b in points:
            markers.append(marker(to_x(a), to_y(b), style, 4.5, f"{one.label}: {x.text(a)}, {y.text(b)}"))
        entries.append((marker(8, 8, style), one.label))
    for start, end in gaps:  # over the lines, which would otherwise run across them as if they knew
        left, right = max(to_x(start), _LEFT), min(to_x(end), _RIGHT)
        parts.append(tag("rect", x=left, y=_TOP, width=max(right - left, 1.0), height=_BOTTOM - _TOP, fill=_NO_DATA))
    entries += [(tag("rect", width=16, height=16, fill=_NO_DATA), "No data")] * bool(gaps)
    plot = svg(_WIDTH, _HEIGHT, f"{y.label}, against {x.label}", *parts, *markers)
    return plot + legend(entries) if any(one.label for one in series) else plot


def point_plot(points: Mapping[str, tuple[float, Estimate]], x: Axis, y: Axis) -> Markup:
    """Named points, each with its interval. Labels step aside for each other."""
    to_x = Scale(x, [1.08 * at for at, _ in points.values()], _LEFT + 16, _RIGHT)
    to_y = Scale(y, [value for _, estimate in points.values() for value in estimate], _BOTTOM, _TOP)
    parts = [*upward(to_y, _LEFT, _RIGHT), *across(to_x, _TOP, _BOTTOM)]
    labels: list[tuple[float, float, float]] = []
    for style, (name, (at, estimate)) in enumerate(points.items()):
        if not (math.isfinite(at) and math.isfinite(estimate.value)):
            continue
        left, top = to_x(at), to_y(estimate.value)
        if math.isfinite(estimate.low + estimate.high):
            parts.append(line(left, to_y(estimate.low), left, to_y(estimate.high), colour(style), 2))
        parts.append(marker(left, top, style, 6.5, f"{name}: {x.text(at)}, {y.text(estimate.value)}"))
        width = _LETTER_WIDTH * len(_short(name))
        start, level = left + 12 if left + 12 + width < _WIDTH else left - 12 - width, top + 4
        while any(abs(level - other) < 14 and start < end and begin < start + width for begin, end, other in labels):
            level += 2
        labels.append((start, start + width, level))
        parts.append(tag("text", _short(name), x=start, y=level, class_="halo", style=f"fill:{colour(style)}"))
    return svg(_WIDTH, _HEIGHT, f"{y.label}, against {x.label}", *parts)


def bar_plot(bars: Mapping[str, Estimate | float], x: Axis, one_colour: bool = False) -> Markup:
    """Level bars, in the colours that the same order gets in the other plots."""
    estimates = {name: bar if isinstance(bar, Estimate) else Estimate(bar) for name, bar in bars.items()}
    left, bottom = 20 + _LETTER_WIDTH * max((len(_short(name)) for name in bars), default=0), 6 + 32 * len(bars)
    to_x = Scale(x, [0.0, *(value for estimate in estimates.values() for value in estimate)], left, _WIDTH - 60)
    parts = across(to_x, 0, bottom)
    for row, (name, (value, low, high)) in enumerate(estimates.items()):
        middle = 19 + 32 * row
        parts.append(tag("text", _short(name), x=left - 8, y=middle + 4, text_anchor="end"))
        if math.isfinite(value):
            parts.append(line(to_x(0), middle, to_x(value), middle, colour(0 if one_colour else row), 20))
            if bounded := math.isfinite(low + high):
                parts.append(line(to_x(low), middle, to_x(high), middle, "#1c2430", 2))
            parts.append(tag("text", x.text(value), x=to_x(max(high if bounded else value, 0)) + 6, y=middle + 4))
    return svg(_WIDTH, bottom + 50, x.label, *parts)


def _short(name: str) -> str:
    return name if len(name) <= 32 else f"{name[:12]}…{name[-19:]}"
