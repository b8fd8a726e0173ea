"""Scales with round ticks, and the frame of a plot."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta

from markupsafe import Markup

from .markup import tag

GRID = "#e3e7eb"
INK = "#525d6b"
_MOST_LETTERS_AT_EDGE = 7


@dataclass(frozen=True)
class Axis:
    """`percent` shows shares of 1 as percentages, `zero` keeps 0 in view, and `whole` puts ticks at whole numbers."""

    label: str
    percent: bool = False
    zero: bool = True
    whole: bool = False
    ticks: Mapping[float, str] | None = None
    """In place of round numbers, such as for dates. They must rise, and span the values."""

    def text(self, value: float) -> str:
        if self.ticks and value in self.ticks:
            return self.ticks[value]
        if self.percent:
            return f"{100 * value:.3g}%"
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def calendar(first: date, last_day_number: int, step: int = 1) -> Axis:
    """For days numbered from 0 on `first`. Its few ticks are a multiple of `step` days apart."""
    apart = step * (last_day_number // (7 * step) + 1)
    days = {n: first + timedelta(days=n) for n in range(0, max(last_day_number, 1) + apart, apart)}
    form = "%b %Y" if last_day_number > 300 else "%b"
    return Axis("Date", ticks={n: f"{day.day} {day:{form}}" for n, day in days.items()})


class Scale:
    """From an axis's values to pixels."""

    def __init__(self, axis: Axis, values: Iterable[float], start: float, end: float) -> None:
        self.axis, self.start, self.end = axis, start, end
        known = [value for value in values if math.isfinite(value)] + [0.0] * axis.zero or [0.0]
        low, high = min(known), max(known)
        if high - low <= 1e-9 * abs(high):
            high = low + (abs(low) / 10 or (0.01 if axis.percent else 1.0))
        decade = 10.0 ** math.floor(math.log10((high - low) / 7))
        step = next(decade * factor for factor in (1, 2, 5, 10, 20) if (high - low) / (decade * factor) <= 7)
        step = max(step, 1.0) if axis.whole else step
        self.ticks = [step * n for n in range(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1)]
        self.ticks = list(axis.ticks or self.ticks)

    def __call__(self, value: float) -> float:
        return self.start + (self.end - self.start) * float(value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])


def line(x1: float, y1: float, x2: float, y2: float, stroke: str, width: float = 1.0) -> Markup:
    return tag("path", d=f"M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}", stroke=stroke, stroke_width=width)


def across(x: Scale, top: float, bottom: float) -> list[Markup]:
    """The grid, ticks and label of a horizontal axis."""
    parts = [line(x(tick), top, x(tick), bottom, GRID) for tick in x.ticks]
    for tick in x.ticks:
        text = x.axis.text(tick)
        overhangs = tick == x.ticks[-1] and len(text) > _MOST_LETTERS_AT_EDGE
        parts.append(
            tag("text", text, x=x(tick) + 26 * overhangs, y=bottom + 18, text_anchor="end" if overhangs else "middle")
        )
    label = tag("text", x.axis.label, x=(x.start + x.end) / 2, y=bottom + 40, text_anchor="middle")
    return [*parts, line(x.start, bottom, x.end, bottom, INK), label]


def upward(y: Scale, left: float, right: float) -> list[Markup]:
    """The same for a vertical axis, whose label stands level above it."""
    parts = [line(left, y(tick), right, y(tick), GRID) for tick in y.ticks]
    parts += [tag("text", y.axis.text(tick), x=left - 10, y=y(tick) + 4, text_anchor="end") for tick in y.ticks]
    return [*parts, tag("text", y.axis.label, x=4, y=y.end - 16)]
