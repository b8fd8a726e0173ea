"""The drives from a scene to every hospital."""

from functools import lru_cache

from ..geometry import distance_km
from ..messages.state import FleetState, Unit
from ..region.region import Region
from ..region.travel.drive_times import DriveTimes
from .patients import Patient

_REMEMBERED_SCENES = 1000


class HospitalDrives:
    """Each crew on scene is looked at with every state, so its search of the roads is remembered."""

    def __init__(self, region: Region) -> None:
        self._region = region
        self._from_scene = lru_cache(_REMEMBERED_SCENES)(self._search)
        self._parted_from = lru_cache(_REMEMBERED_SCENES)(self._parted)

    def minutes(self, unit: Unit, patient: Patient, state: FleetState) -> dict[str, float]:
        """By hospital, without sirens, and with the time to get rolling. Do not change it."""
        region, rolling = self._region, self._region.settings.travel.turnout_minutes
        vehicle = region.settings.vehicle(unit.vehicle) if unit.vehicle else None
        if vehicle and (speed_kmh := vehicle.straight_line_speed_kmh):
            km = {site.id: distance_km(patient.lat, patient.lon, site.lat, site.lon) for site in region.hospitals}
            return {name: rolling + 60 * far / speed_kmh for name, far in km.items()}
        by_road = self._from_scene(region.drive_times(state.time, state.closures), patient.lat, patient.lon)
        if vehicle and (factor := vehicle.time_factor):
            return {name: rolling + factor * (minutes - rolling) for name, minutes in by_road.items()}
        return by_road

    def cut_off(self, unit: Unit, patient: Patient, state: FleetState) -> frozenset[str]:
        """While roads are closed: the hospitals that the unit cannot drive to."""
        vehicle = self._region.settings.vehicle(unit.vehicle) if unit.vehicle else None
        if not state.closures or (vehicle and vehicle.straight_line_speed_kmh):
            return frozenset()
        return self._parted_from(self._region.drive_times(state.time, state.closures), patient.lat, patient.lon)

    def _parted(self, drive_times: DriveTimes, lat: float, lon: float) -> frozenset[str]:
        """One that no road reaches at the best of times is only off the map, and its guess is as good as ever."""
        region, scene = self._region, self._region.place(lat, lon)
        places = {site.id: region.place(site.lat, site.lon) for site in region.hospitals}
        parted = (name for name, place in places.items() if drive_times.no_road(place, scene))
        return frozenset(name for name in parted if not region.drive_times().no_road(places[name], scene))

    def _search(self, drive_times: DriveTimes, lat: float, lon: float) -> dict[str, float]:
        region = self._region
        places = [region.place(site.lat, site.lon) for site in region.hospitals]
        minutes = drive_times.table([region.place(lat, lon)], places)[0].tolist() if places else []
        return dict(zip(region.hospital_index, minutes, strict=True))
