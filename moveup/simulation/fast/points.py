"""The places that the fast model knows, and the drives between them."""

import numpy as np
from scipy.spatial import KDTree

from ...arrays import Floats, Ints
from ...region.call_log import CallLog
from ...region.demand import HOURS_A_WEEK
from ...region.region import Region
from .kernel.state import Roads

MOST_CALL_PLACES = 1500
_MOST_TICKS = np.iinfo(np.uint16).max
_ROWS_AT_ONCE = 256


class Points:
    """The stations, zones and hospitals, and then places of these calls. Any other call is put at the nearest."""

    def __init__(self, region: Region, calls: CallLog) -> None:
        spots = np.unique(np.column_stack([calls.lat, calls.lon]), axis=0)
        spots = spots[np.random.default_rng(0).permutation(len(spots))[:MOST_CALL_PLACES]]
        others = [(site.lat, site.lon) for site in region.hospitals] + [(lat, lon) for lat, lon in spots.tolist()]
        places = [*region.anchors, *(region.place(lat, lon) for lat, lon in others)]
        minutes = np.empty((len(places), len(places)), dtype=np.float32)
        for first in range(0, len(places), _ROWS_AT_ONCE):
            minutes[first : first + _ROWS_AT_ONCE] = region.travel.table(places[first : first + _ROWS_AT_ONCE], places)
        np.fill_diagonal(minutes, 0)
        self._tick_minutes = max(float(minutes.max()), 1.0) / _MOST_TICKS
        self._ticks_from = np.rint(minutes / self._tick_minutes).astype(np.uint16)
        self._ticks_to = np.ascontiguousarray(self._ticks_from.T)

        lat, lon = np.array([(place.lat, place.lon) for place in places]).T
        anchors = len(region.anchors)
        self._anchors = np.asarray(KDTree(_on_globe(lat[:anchors], lon[:anchors])).query(_on_globe(lat, lon))[1])
        self._anchors[:anchors] = np.arange(anchors)
        self.hospitals: Ints = anchors + np.arange(len(region.hospitals))
        self._sites = np.r_[len(region.stations) : anchors, len(places) - len(spots) : len(places)]
        self._site_index = KDTree(_on_globe(lat[self._sites], lon[self._sites]))
        self._nearest_hospitals = np.full(len(places), -1)
        if region.hospitals:
            self._nearest_hospitals = self._ticks_from[:, self.hospitals].argmin(axis=1)

    def sites(self, calls: CallLog) -> Ints:
        return np.asarray(self._sites[self._site_index.query(_on_globe(calls.lat, calls.lon))[1]])

    def nearest_hospitals(self, sites: Ints) -> Ints:
        """By the region's numbers, or -1 if it has none."""
        return self._nearest_hospitals[sites]

    def bare_minutes(self, sites: Ints, stations: int) -> Floats:
        """These points by stations: from each station, with no turnout or speed factors."""
        return np.asarray(self._ticks_to[sites, :stations] * np.float32(self._tick_minutes))

    def roads(self, region: Region) -> Roads:
        """At this region's speeds."""
        travel = region.settings.travel
        siren = travel.time_factor * np.resize(travel.hour_factors, HOURS_A_WEEK)
        return Roads(
            ticks_from=self._ticks_from,
            ticks_to=self._ticks_to,
            tick_minutes=self._tick_minutes,
            anchors=self._anchors,
            turnout_minutes=float(travel.turnout_minutes),
            siren_factors=siren,
            quiet_factors=siren * travel.no_siren_factor,
            siren_priority=travel.siren_priority,
        )


def _on_globe(lat: Floats, lon: Floats) -> Floats:
    north, east = np.radians(lat), np.radians(lon)
    return np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
