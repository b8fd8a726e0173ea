"""Whether a region's zones are small enough for a model that takes each as a point."""

import numpy as np
from scipy.spatial import KDTree

from ...geometry import KM_PER_DEGREE
from ...region.region import Region
from ...relocation.compliance.reach import Reach
from ..service_map import flat_points

_LARGEST_SHARE = 1 / 3
"""Of the drive that the target allows, from a zone's centre to its edge."""
_DEMAND_SHARE = 0.2


def coarse_zones(region: Region, target_minutes: float) -> list[str]:
    """A warning, or none. A zone with no area is taken to reach halfway to the next."""
    km = np.sqrt(np.array([zone.area_km2 for zone in region.zones]) / np.pi)
    if len(km) > 1:
        points = flat_points([(zone.lat, zone.lon) for zone in region.zones]) * KM_PER_DEGREE
        km = np.where(km > 0, km, np.ravel(KDTree(points).query(points, [2])[0]) / 2)
    minutes, rates = km * Reach(region, 0).minutes_per_km, region.demand.mean_rates
    large = minutes > _LARGEST_SHARE * (target_minutes - region.settings.travel.turnout_minutes)
    if rates[large].sum() <= _DEMAND_SHARE * rates.sum():
        return []
    return [
        f"The zones are too large for a target of {target_minutes:g} minutes. {rates[large].sum() / rates.sum():.0%} "
        f"of calls are in zones whose edge is about {np.average(minutes[large], weights=rates[large]):.0f} minutes "
        "from the centre. The model takes each zone as a point, so its cover and drives cannot be trusted. "
        "Build the region with smaller zones."
    ]
