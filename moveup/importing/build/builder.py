"""From people's files to a region folder."""

import datetime as dt
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from pydantic import ValidationError

from ...errors import InputError, describe
from ...region.base_map import write_base_map
from ...region.folder import LEFT_OUT_FILE, MAPPING_FILE, REPORT_FILE, save_region
from ...region.region import Region
from ...region.settings import Settings
from ...region.sites import Hospital, Station
from ...region.swap import current
from ...region.travel.network import RoadNetwork
from ..calls.log import call_history, read_call_table
from ..mapping import FileMapping, read_mapping
from ..places.crs import UnknownSystemError
from ..places.landmarks import landmark_of, time_zone_landmark
from ..places.sites import read_hospitals, read_stations
from ..places.zones import read_zones
from ..roads.matrix import Sites, read_matrix
from ..tables.import_log import ImportLog
from . import rebuild
from .fitted_settings import fitted_settings
from .report import BuildReport, RowsLeftOut
from .road_source import anchor_minutes, read_road_source
from .zone_demand import demand_from_calls, demand_from_zones


@dataclass(frozen=True)
class Sources:
    """What a region is made from. It needs calls, zones with their demand, or both."""

    name: str
    timezone: str
    stations: Path
    hospitals: Path
    calls: Path | None = None
    zones: Path | None = None
    roads: Path | None = None
    travel_times: Path | None = None
    mapping: Path | None = None
    first_day: dt.date | None = None
    """With `last_day`, the local days that everything is fitted on, in place of the mapping's."""
    last_day: dt.date | None = None


def build_region(folder: Path, sources: Sources, import_log: ImportLog | None = None) -> BuildReport:
    """Build a region, or rebuild one and keep its edited settings. On any error the folder is left as it was."""
    import_log = import_log or ImportLog()
    given = (sources.stations, sources.hospitals, sources.calls, sources.zones, sources.roads, sources.travel_times)
    inputs = [path for path in given if path]
    if absent := next((path for path in inputs if not path.exists()), None):
        raise InputError(f"{absent}: there is no such file. Check the path.")
    rebuild.refuse_overwriting(folder, inputs, sources.mapping)
    kept = current(folder) / MAPPING_FILE
    if sources.mapping or not kept.is_file():
        return _build(folder, sources, import_log)
    import_log.note(f"used the mapping of the last build, {kept}")
    try:
        return _build(folder, replace(sources, mapping=kept), import_log)
    except InputError as error:
        raise InputError(f"{error} (The last build's mapping was used. To do without it, delete {kept}.)") from None


def _build(folder: Path, sources: Sources, import_log: ImportLog) -> BuildReport:
    mapping = read_mapping(sources.mapping, import_log) if sources.mapping else FileMapping()
    mapping_bytes = sources.mapping.read_bytes() if sources.mapping else None
    try:
        defaults = Settings(name=sources.name, timezone=sources.timezone)
    except ValidationError as error:
        raise InputError(f"--{describe(error)}.") from None
    stated = rebuild.call_text_setting(folder) | dict(rebuild.flattened(mapping.settings))
    settings = rebuild.with_changes(defaults, stated | rebuild.edited_settings(folder))

    stations, hospitals = _read_sites(sources, mapping, import_log)
    near = landmark_of(stations)
    zone_file = read_zones(sources.zones, mapping.zones, near, import_log) if sources.zones else None
    if sources.calls:
        codes = zone_file.codes if zone_file else None
        table = read_call_table(sources.calls, mapping.calls, import_log, codes)
        history = call_history(table, mapping.calls, settings, stations, codes)
        del table
        days = {"first_day": sources.first_day, "last_day": sources.last_day}
        options = mapping.fit.model_copy(update=days) if any(days.values()) else mapping.fit
        fit = demand_from_calls(sources.calls, history, options, zone_file, stations, settings, import_log)
    elif zone_file and sources.zones:
        fit = demand_from_zones(sources.zones, zone_file)
    else:
        raise InputError("A region needs its demand. Give --calls, or --zones with a demand column, or both.")

    region = Region(settings, stations, hospitals, fit.zoning.zones, fit.demand, zone_shapes=fit.zoning.shapes)
    base_map = None
    if sources.roads:
        network, base_map = read_road_source(sources.roads, mapping, stations, (*hospitals, *region.zones), import_log)
        region = replace(region, roads=network)
    elif sources.travel_times:
        sites: Sites = {"stations": stations, "zones": region.zones, "hospitals": hospitals}
        region = replace(region, roads=read_matrix(sources.travel_times, mapping.travel_times, sites, import_log))
    fitted, speed_fit = fitted_settings(region, fit, mapping.fit.speeds, import_log)
    advice = rebuild.hospital_advice_setting(folder, hospitals, import_log)
    built = rebuild.with_changes(defaults, fitted | advice | stated)
    stored_minutes = anchor_minutes(region, import_log)

    edits = rebuild.edited_settings(folder)  # Again, for an edit made while the build ran.
    if edits:
        import_log.note(f"kept your edits to region.toml: {', '.join('.'.join(keys) for keys in edits)}")
    final = rebuild.with_changes(built, edits)
    if final.travel.off_road_minutes_per_km != settings.travel.off_road_minutes_per_km:
        stored_minutes = None
    tuning = rebuild.surviving_tuning(folder, region, import_log)
    region = replace(region, settings=final, anchor_minutes=stored_minutes, tuning=tuning)
    if region.roads is None:
        kmh = final.travel.straight_line_speed_kmh / final.travel.time_factor
        import_log.note(f"with no roads or travel times, drives follow straight lines at {kmh:.0f} km/h")
    report = BuildReport(
        name=final.name,
        stations=len(stations),
        hospitals=len(hospitals),
        zones=len(region.zones),
        travel="roads" if sources.roads else "matrix" if sources.travel_times else "straight-line",
        road_nodes=len(region.roads.lat) if isinstance(region.roads, RoadNetwork) else 0,
        calls=len(fit.history.log) if fit.history else 0,
        first_day=min(fit.calls_by_day, default=None),
        last_day=max(fit.calls_by_day, default=None),
        calls_by_day=fit.calls_by_day,
        calls_an_hour=float(np.sum(fit.demand.mean_rates)),
        demand_score=fit.score,
        speed_fit=speed_fit,
        assumptions=import_log.notes,
        left_out=[RowsLeftOut(file=file, reason=why, rows=rows) for (file, why), rows in import_log.counts().items()],
        warnings=import_log.warnings,
        zone_names=zone_file.names if zone_file else {},
        zone_id_heading=zone_file.id_heading if zone_file else "",
        built_settings=built.model_dump(mode="json"),
    )

    def write_records(staged: Path) -> None:
        (staged / REPORT_FILE).write_text(report.model_dump_json(indent=2), encoding="utf-8")
        import_log.write_left_out(staged / LEFT_OUT_FILE)
        if base_map:
            write_base_map(base_map, staged)
        if mapping_bytes is not None:
            (staged / MAPPING_FILE).write_bytes(mapping_bytes)

    import_log.progress("Writing the region", None)
    save_region(region, folder, write_records)
    return report


def _read_sites(
    sources: Sources, mapping: FileMapping, import_log: ImportLog
) -> tuple[tuple[Station, ...], tuple[Hospital, ...]]:
    """The stations show which system the hospitals' bare X and Y are in, or else the hospitals show the stations'."""
    city = time_zone_landmark(sources.timezone)
    try:
        stations = read_stations(sources.stations, mapping.stations, city, import_log)
    except UnknownSystemError as unknown:
        try:
            hospitals = read_hospitals(sources.hospitals, mapping.hospitals, city, import_log)
        except InputError:
            raise unknown from None
        near = landmark_of(hospitals, "the hospitals")
        return read_stations(sources.stations, mapping.stations, near, import_log), hospitals
    return stations, read_hospitals(sources.hospitals, mapping.hospitals, landmark_of(stations), import_log)
