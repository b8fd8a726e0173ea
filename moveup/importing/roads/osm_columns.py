"""OpenStreetMap's tags in a GIS layer, as QGIS and ogr2ogr export them: in columns, or together in `other_tags`."""

import re

import numpy as np

from ...sheets.text import to_texts
from ..mapping import RoadOptions
from ..tables.headings import Column
from ..tables.table import Table
from .osm_access import Ambulance, is_seasonal
from .status import out_of_season

_KEYS = ("access", "vehicle", "motor_vehicle", "motorcar", "emergency", "maxheight", "maxwidth", "junction")
TAG_COLUMNS = tuple(Column(key, required=False) for key in (*_KEYS, "other_tags"))
_OWN_COLUMNS = {"oneway": "oneway", "maxspeed": "speed", "bridge": "bridge", "tunnel": "tunnel"}
_PAIR = re.compile(r'"([^"]+)"=>"([^"]*)"')


def apply_tags(table: Table, options: RoadOptions) -> None:
    """In a layer with a `highway` column, leave out what the tags shut, and fill in the columns that they imply."""
    if table.headings.get("class", "").lower() != "highway":
        return
    rows = [dict(_PAIR.findall(cell)) for cell in table.texts("other_tags")]
    for key, name in ({key: key for key in _KEYS} | {"highway": "class"} | _OWN_COLUMNS).items():
        for tags, cell in zip(rows, table.texts(name), strict=True):
            if cell:
                tags[key] = cell
    for tags in rows:
        if tags.get("highway") == "motorway" or tags.get("junction") == "roundabout":
            tags.setdefault("oneway", "yes")
    for key, name in _OWN_COLUMNS.items():
        if any(key in tags for tags in rows):
            table.cells[name] = to_texts([tags.get(key, "") for tags in rows])
            table.headings.setdefault(name, key)
    ambulance = Ambulance(options)
    other_lines = "other_tags" in table or bool({"waterway", "railway"} & set(table.all_headings))
    shut = np.array([ambulance.is_shut_out(tags) or (other_lines and "highway" not in tags) for tags in rows])
    if shut.all():
        raise table.file_error("has no road that its tags let an ambulance drive. Export the roads again.")
    table.leave_out(shut, "it is not a road that an ambulance may drive", "class")
    seasonal = out_of_season(table, ~shut & [is_seasonal(tags) for tags in rows], "class", options)
    table.select(~shut & ~seasonal)
