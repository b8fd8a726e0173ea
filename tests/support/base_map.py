"""A base map for the town: its road is High Street, with a lane and a pond beside the hospital."""

import shapely

from moveup.region.base_map import BaseMap, Layer
from tests.support.town import at


def base_map():
    def line(*points):
        return shapely.LineString([(lon, at(km)["lat"]) for km, lon in points])

    road = [(line((km, 20), (km + 1, 20)), "High Street", "primary", f"km{km}") for km in range(30)]
    lane = line((15.3, 20), (15.3, 20.01)), "<i>Back</i> Lane", "service", "lane"
    pond = shapely.box(20.002, at(14.5)["lat"], 20.008, at(15.1)["lat"]), "Mill Pond", "water", "pond"
    return BaseMap(Layer.of([*road, lane]), Layer.of([pond]), credit="© <b>Town</b> survey")
