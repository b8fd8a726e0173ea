"""Turns a scenario into a plan that can be played."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np
from pydantic import ValidationError

from ...errors import InputError, describe
from ...policies import load_policy
from ...region.region import Region
from ...region.settings import Section
from ...region.sites import DEFAULT_CAPACITY, Hospital, Station
from ...simulation.conditions import Conditions
from ...simulation.rosters.file import read_roster
from ...simulation.rosters.roster import DAY_MINUTES, Roster, RosterLine, as_roster, by_unit, gaps
from ...simulation.world.jobs import OUTSIDE_KM
from ...wording import counted
from ..study.duty import Room
from ..study.playing import Plan
from ..study.stations import altered, sites, station_name, with_stations
from .file import NewUnit, Scenario

_FIELD_SETTINGS = ("break_minutes", "break_window", "shift_hours")
"""Field conditions have their own values for these, which a scenario's must replace."""


def plan_of(scenario: Scenario, baseline: Plan, folder: Path) -> tuple[Plan, list[str]]:
    """With a note of each thing that was assumed. A roster's path is taken from `folder`."""
    region = _with_settings(baseline.region, scenario.settings)
    closed = {_find(name, sites(region), "station or hospital") for name in scenario.close}
    added = _new_stations(region, scenario, closed)
    kept = [station for station in region.stations if station not in closed]
    hospitals = tuple(hospital for hospital in region.hospitals if hospital not in closed)
    if not kept + added or (region.hospitals and not hospitals):
        raise InputError("close leaves no station, or no hospital")
    everywhere = with_stations(region, [*region.stations, *added]) if added else region
    if closed or added:
        region = altered(with_stations(everywhere, [*kept, *added]), hospitals=hospitals)

    notes: list[str] = []
    roster = baseline.roster
    if scenario.roster is not None:
        roster = read_roster(folder / scenario.roster, everywhere).lines
    elif scenario.units is not None:
        roster = as_roster(region, scenario.units)
    if unknown := set(scenario.remove_units) - by_unit(roster).keys():
        raise InputError(f"remove_units: {min(unknown)!r} is not one of the units {_some(by_unit(roster))}")
    roster = [line for line in roster if line.unit_id not in scenario.remove_units]
    roster = _rehomed(everywhere, region, added, roster, notes)
    roster = as_roster(region, [*roster, *_new_units(region, scenario.add_units, roster)])

    policy = scenario.policy or baseline.policy
    load_policy(policy, region)
    if policy == "static" and (empty := [s.id for s in added if all(line.home != s.id for line in roster)]):
        notes.append(
            f"No unit is homed at {_some(empty)}, so none waits there. Give it one with add_units or a roster."
        )
    if (uncovered := gaps(roster)) and uncovered != gaps(baseline.roster):
        notes.append(f"No ambulance is on duty {_some(map(str, uncovered))}.")
    delays = _hospital_minutes(region, scenario.add_hospital_minutes)
    if len(set(delays.values())) + (len(delays) < len(region.hospitals)) > 1 and region.settings.hospitals.advise:
        notes.append("The added minutes fall on calls nearest to that hospital, even if advice sends them elsewhere.")
    crew = {
        key: getattr(region.settings.crew, key) for key in _FIELD_SETTINGS if key in scenario.settings.get("crew", {})
    }
    replace(Conditions.field(), **crew).applied_to(region)
    return Plan(_at_load(region, scenario.load), roster, policy, scenario.load, delays, crew), notes


def _some(names: Iterable[str]) -> str:
    listed = list(names)
    return ", ".join(listed[:12]) + ", …" * (len(listed) > 12)


def _find(name: str, sites: Sequence[Station | Hospital], kind: str) -> Station | Hospital:
    """By id, or else by name."""
    folded = name.strip().casefold()
    found = [s for s in sites if s.id == name] or [s for s in sites if folded in (s.id.casefold(), s.name.casefold())]
    if len(found) != 1:
        fault = "could be more than one" if found else "is no"
        raise InputError(f"{name!r} {fault} {kind} of this scenario. Use one of the ids {_some(s.id for s in sites)}")
    return found[0]


def _with_settings(region: Region, settings: Mapping[str, dict[str, object]]) -> Region:
    tables = [name for name, value in region.settings if isinstance(value, Section | dict)]
    if unknown := [name for name in settings if name not in tables]:
        raise InputError(f"settings: {unknown[0]!r} is not one of the tables {', '.join(tables)}")
    try:
        return region.with_settings(**settings) if settings else region
    except ValidationError as error:
        raise InputError(f"settings.{describe(error)}") from None


def _new_stations(region: Region, scenario: Scenario, closed: set[Station | Hospital]) -> list[Station]:
    """One with no capacity given can hold the units of any station that closes."""
    room = max([DEFAULT_CAPACITY, *(site.capacity for site in closed if isinstance(site, Station))])
    stations: list[Station] = []
    for new in scenario.add_stations:
        if any(site.id == new.id for site in (*sites(region), *stations)):
            raise InputError(f"add_stations: the id {new.id!r} is taken. Give the new station its own")
        if (km := region.outside_km(new.lat, new.lon)) > OUTSIDE_KM:
            raise InputError(f"add_stations: {new.id!r} is {km:,.0f} km outside the region. Check its lat and lon")
        stations.append(Station(new.id, new.lat, new.lon, new.name, new.capacity or room))
    return stations


def _rehomed(everywhere: Region, region: Region, added: Sequence[Station], roster: Roster, notes: list[str]) -> Roster:
    """A unit whose station closes goes to the nearest new one with room, or else to the nearest other one."""
    room = Room(region, region.capacities, [line for line in roster if line.home in region.station_index])
    columns = [everywhere.station_index[station.id] for station in region.stations]
    is_old, lines = np.array([station not in added for station in region.stations]), []
    moved: dict[tuple[str, str], set[str]] = {}
    for line in roster:
        if line.home not in region.station_index:
            minutes = everywhere.drive_times().moves([everywhere.station_index[line.home]])[0, columns]
            home = region.stations[np.lexsort((minutes, is_old, room.spare_for(line) <= 0))[0]].id
            moved.setdefault((line.home, home), set()).add(line.unit_id)
            room.take(line := replace(line, home=home))
        lines.append(line)
    for (old, new), units in moved.items():
        names = station_name(everywhere, old), station_name(everywhere, new)
        notes.append(f"{names[0]} hands {counted(len(units), 'unit')} to {names[1]}.")
    return lines


def _new_units(region: Region, units: Sequence[NewUnit], roster: Roster) -> list[RosterLine]:
    """One with no capabilities given is as able as the fleet's ablest ambulance."""
    names = (name for n in count(1) if (name := f"new-{n}") not in by_unit(roster))
    skills = [line.capabilities for line in roster if line.transports]
    ablest = max(skills, key=lambda own: len(region.ladder.with_included(own, True)), default=())
    lines = []
    for unit in units:
        capabilities = ablest if unit.capabilities is None else unit.capabilities
        line = RosterLine("new", _find(unit.home, region.stations, "station").id, capabilities, unit.transports)
        if unit.start is not None and unit.end is not None:
            minutes = (unit.end - unit.start) % DAY_MINUTES or DAY_MINUTES
            line = replace(line, weekdays=unit.days or tuple(range(7)), start_minute=unit.start, minutes=minutes)
        lines += [replace(line, unit_id=next(names)) for _ in range(unit.count)]
    return lines


def _hospital_minutes(region: Region, minutes: float | Mapping[str, float]) -> dict[str, float]:
    if minutes and not region.hospitals:
        raise InputError("add_hospital_minutes: the region has no hospitals")
    if isinstance(minutes, Mapping):
        return {_find(name, region.hospitals, "hospital").id: added for name, added in minutes.items()}
    return {hospital.id: minutes for hospital in region.hospitals if minutes}


def _at_load(region: Region, load: float) -> Region:
    """So that a policy expects the calls that it gets."""
    if load == 1:
        return region
    demand = replace(region.demand, one_unit=load * region.demand.one_unit, two_unit=load * region.demand.two_unit)
    return altered(region, demand=demand)
