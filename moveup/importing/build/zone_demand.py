"""A region's zones and their demand, from its calls or from the zones' own figures."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from ...arrays import Ints
from ...errors import InputError
from ...region.demand import Demand
from ...region.settings import Settings
from ...region.sites import Station
from ...sheets.text import to_texts
from ..calls.log import CallHistory
from ..mapping import FitOptions
from ..places.zones import ZoneFile
from ..tables.import_log import ImportLog, LeftOut
from ..times.zones import local_seconds
from .arrivals import Arrivals, covered_hours, day_number, day_of
from .demand_calendar import with_calendar
from .demand_fit import fit_demand
from .demand_score import score_on_last_days
from .report import DemandScore
from .zoning import EDGE_KM, Zoning, zones_from_file, zones_from_grid


@dataclass(frozen=True)
class ZoneDemand:
    zoning: Zoning
    demand: Demand
    history: CallHistory | None = None
    """The calls that were fitted on. No other call has any effect on the region."""
    local_hours: Ints | None = None
    score: DemandScore | None = None

    @cached_property
    def calls_by_day(self) -> dict[dt.date, int]:
        days, counts = np.unique([] if self.local_hours is None else self.local_hours // 24, return_counts=True)
        return dict(zip(map(day_of, days.tolist()), counts.tolist(), strict=True))


def demand_from_zones(path: Path, file: ZoneFile) -> ZoneDemand:
    if file.calls_an_hour is None or not file.calls_an_hour.any():
        raise InputError(f"{path}: gives no demand. Add a `demand` column of calls an hour, or give --calls.")
    rates = file.calls_an_hour[None, :]
    return ZoneDemand(zones_from_file(file, np.empty(0), np.empty(0)), Demand((0,), rates, np.zeros_like(rates)))


def demand_from_calls(
    path: Path,
    history: CallHistory,
    options: FitOptions,
    file: ZoneFile | None,
    stations: Sequence[Station],
    settings: Settings,
    import_log: ImportLog,
) -> ZoneDemand:
    local = local_seconds(history.log.epoch_seconds, ZoneInfo(settings.timezone))
    first, last = options.first_day or dt.date.min, options.last_day or dt.date.max
    wanted = (local // 86_400 >= day_number(first)) & (local // 86_400 <= day_number(last))
    if not wanted.any():
        raise InputError(
            f"{path}: its calls run from {day_of(local.min() / 86_400)} to {day_of(local.max() / 86_400)}, and none is "
            "on the days to fit on. Change --from and --to, or [fit] in the mapping."
        )
    if not wanted.all():
        import_log.note(
            f"{path.name}: calls on other days than those to fit on were not used: {(~wanted).sum():,} in all"
        )
    history, local = history.select(wanted), local[wanted]
    log = history.log
    import_log.progress("Fitting demand", None)
    if file:
        zoning = zones_from_file(file, log.lat, log.lon)
        if file.calls_an_hour is not None:
            import_log.note("demand is fitted to the calls, so the zones' own figures were not used")
    else:
        zoning, resolution = zones_from_grid(log.lat, log.lon, stations, options.h3_resolution)
        import_log.note(f"zones are H3 cells of resolution {resolution}, about {zoning.zones[0].area_km2:.2g} km² each")
    inside = zoning.call_zones >= 0
    if not inside.any():
        raise InputError(f"{path}: no call lies in a zone. Check that --zones is this region's, or leave it out.")
    if not inside.all():
        reason = f"the call is over {EDGE_KM:g} km outside every zone"
        import_log.left_out.append(
            LeftOut(path.name, reason, history.rows[~inside], to_texts(log.ids[~inside].tolist()))
        )
    hours = (local[inside] // 3600).astype(np.int64)
    arrivals = Arrivals(
        hours, zoning.call_zones[inside], log.units_needed[inside] > 1, covered_hours(local, import_log)
    )
    demand = fit_demand(arrivals, zoning.zones, options.period_start_hours)
    return ZoneDemand(
        zoning,
        with_calendar(demand, arrivals, settings.timezone, options.holidays, import_log),
        history.select(inside),
        hours,
        score_on_last_days(arrivals, zoning.zones, options.period_start_hours),
    )
