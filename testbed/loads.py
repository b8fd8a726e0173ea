"""A region with more or fewer calls."""

from dataclasses import replace

from moveup.region.region import Region


def at_load(region: Region, load: float) -> Region:
    """A copy that expects `load` times the calls. It shares the region's finished road searches."""
    demand = replace(region.demand, one_unit=load * region.demand.one_unit, two_unit=load * region.demand.two_unit)
    changed = replace(region, demand=demand)
    vars(changed)["travel"] = region.travel
    return changed
