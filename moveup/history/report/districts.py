"""Which district each call is in."""

from dataclasses import dataclass
from typing import Literal

import h3

from ...arrays import Floats, Ints
from ...importing.places.nearest import nearest_points
from ...region.region import Region

Kind = Literal["stations", "zones"]
_MOST_ZONES = 100
"""More than this are a grid for planning, and no districts that a chief knows."""


@dataclass(frozen=True)
class Districts:
    """The region's zones, or the area nearest to each station."""

    region: Region
    kind: Kind

    @classmethod
    def of(cls, region: Region, kind: Kind | None = None) -> "Districts":
        own_zones = len(region.zones) <= _MOST_ZONES and not h3.is_valid_cell(region.zones[0].id)
        return cls(region, kind or ("zones" if own_zones else "stations"))

    @property
    def names(self) -> dict[str, str]:
        """By id, in the order that `find` numbers them."""
        if self.kind == "zones":
            return {zone.id: zone.id for zone in self.region.zones}
        return {station.id: station.name or station.id for station in self.region.stations}

    def find(self, lat: Floats, lon: Floats) -> Ints:
        sites = self.region.zones if self.kind == "zones" else self.region.stations
        index, _ = nearest_points(lat, lon, [site.lat for site in sites], [site.lon for site in sites])
        if self.kind == "zones" and self.region.zone_shapes:
            from shapely import contains_xy
            from shapely.geometry import shape

            for number, zone in sorted(enumerate(self.region.zones), key=lambda entry: -entry[1].area_km2):
                if outline := self.region.zone_shapes.get(zone.id):
                    index[contains_xy(shape(dict(outline)), lon, lat)] = number
        return index
