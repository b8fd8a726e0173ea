"""What to call each station in a report."""

from collections import Counter
from collections.abc import Collection, Mapping

from ..region.region import Region


def station_names(region: Region | None, given: Mapping[str, str] | None = None) -> dict[str, str]:
    """By id. One with no name goes by its id, and one that shares its name gets its id as well."""
    names = {station.id: station.name for station in region.stations} if region else {}
    names |= {id_: name or names.get(id_, "") for id_, name in (given or {}).items()}
    uses = Counter(name or id_ for id_, name in names.items())
    return {id_: f"{name} ({id_})" if uses[name] > 1 and name else name or id_ for id_, name in names.items()}


def closures(names: Mapping[str, str], opened: Collection[str]) -> str:
    """A sentence that names each of these stations that a plan does not open."""
    closed = [name for id_, name in names.items() if id_ not in opened]
    return (
        f"It closes {len(closed)} of the {len(names)} stations: {', '.join(closed)}." if closed else "It closes none."
    )
