"""A road's time in each direction, where a table gives the two apart, as `FT_MINUTES` and `TF_MINUTES` do."""

import re
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...sheets.text import fold
from ..mapping import FileMapping
from ..tables.headings import Column, Survey
from ..tables.table import Table
from .columns import road_minutes
from .status import not_there

_MEASURES = {
    "minutes": r"(travel|drive|trav)?(min(ute)?s?|sec(ond)?s?|time(min(ute)?s?|sec(ond)?s?)?)",
    "speed": r"(speed|spd)(lim|limit)?(mph|kmh|kph)?|mph|kmh|kph",
}
_SIDES = (("ft", "tf"), ("ab", "ba"), ("forward", "backward"), ("fwd", "bwd"))


def _find(survey: Survey) -> None:
    for name, measure in _MEASURES.items():
        headed = {fold(field.heading): field for field in survey.free}
        for along, against in _SIDES:
            forward, back = (
                [field for heading, field in headed.items() if re.fullmatch(form, heading) and field.filled]
                for form in (f"{side}({measure})|({measure}){side}" for side in (along, against))
            )
            if forward and back and survey.wants(name) and survey.wants(f"back_{name}"):
                survey.take(name, forward[0])
                survey.take(f"back_{name}", back[0])


BACK_COLUMNS = tuple(Column(f"back_{name}", (), False, _find) for name in _MEASURES)
"""List these before the other columns of roads, so that a pair is found before a single speed."""


def has_two_directions(roads: Table) -> bool:
    return any(name in roads and f"back_{name}" in roads for name in _MEASURES)


def minutes_each_way(roads: Table, mapping: FileMapping, km: Floats) -> tuple[Floats, Floats]:
    """Each row's minutes as drawn and against it. Not finite where it cannot be driven."""
    absent = np.where(not_there(roads, mapping.roads), np.inf, 0)
    if not has_two_directions(roads):
        minutes = road_minutes(roads, mapping, km) + absent
        return minutes, minutes
    forward, back = (_one_way(roads, mapping, km, *sides) for sides in (("", "back_"), ("back_", "")))
    return forward + absent, back + absent


def _one_way(roads: Table, mapping: FileMapping, km: Floats, side: str, other: str) -> Floats:
    """A negative time shuts a direction, as in ArcGIS's networks."""
    view = replace(roads, cells=dict(roads.cells), headings=dict(roads.headings))
    shut = np.zeros(len(roads), dtype=np.bool_)
    for name in (name for name in _MEASURES if name in roads and f"back_{name}" in roads):
        values = roads.numbers_or_nan(side + name)
        if name == "minutes":
            shut = values < 0
        if "oneway" not in roads and mapping.edges.two_way is None:
            fix = roads.setting("two_way = true")
            roads.refuse(
                ((values <= 0) | roads.blank(side + name)) & ~shut & (roads.numbers_or_nan(other + name) > 0),
                side + name,
                f"That direction could be closed, or not measured. Add a one-way column, or if all are open, {fix}.",
            )
        view.cells[name], view.headings[name] = roads.cells[side + name].copy(), roads.headings[side + name]
        view.cells[name][values <= 0] = ""
        if name == "minutes":
            view.cells[name][shut] = "0"
    logged = len(roads.import_log.left_out)
    minutes = road_minutes(view, mapping, km)
    if side:
        del roads.import_log.left_out[logged:]  # The other direction has entered the same rows.
    return np.where(shut, np.inf, minutes)
