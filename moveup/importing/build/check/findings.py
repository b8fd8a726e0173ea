"""What looks wrong with a region, in plain words, each with its fix."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from ....arrays import Bools, Floats
from ....geometry import distances_km
from ....region.region import Region
from ....region.sites import Zone
from ....region.travel.network import RoadNetwork
from ....wording import counted
from ...places.nearest import nearest_points
from ...tables.import_log import BY_CHOICE
from ...times.daily_pattern import describe_day, fits_better_shifted, peaks_at_night
from ...times.zones import offset_seconds
from ..report import BuildReport
from .finding import Finding, Site
from .missing_days import missing_day_findings
from .setting_findings import setting_findings

_SITE_FROM_ROAD_KM = 0.5
_ZONE_FROM_ROAD_KM = 1.5
_SAME_PLACE_KM = 0.03
_HOSPITAL_AWAY_KM = 50.0
_USUAL_KMH = (12.0, 100.0)
_FEWEST_DAYS = 14
_LEVELS = ("problem", "warning", "note")
_OUT_OF_REACH = ("unreachable-zones", "zones-beyond-target")
_EFFECTS = {
    "stations-far-from-roads": ("stations-covering-nothing", *_OUT_OF_REACH),
    "stations-at-one-place": _OUT_OF_REACH,
    "odd-speeds": ("stations-covering-nothing", *_OUT_OF_REACH),
    "stations-covering-nothing": _OUT_OF_REACH,
    "zones-far-from-roads": _OUT_OF_REACH,
    "zones-cut-off": _OUT_OF_REACH,
    "days-missing": ("short-history", "demand-no-better-than-flat"),
    "days-incomplete": ("demand-no-better-than-flat",),
}
"""The kinds of finding that each kind can bring about. A kind comes before those that it can."""


def best_response_minutes(region: Region) -> Floats:
    """For each zone, the response from its quickest station, with sirens, at the day's mean speed."""
    return np.asarray(region.drive_times().station_reach.min(axis=0))


def reachable_share(region: Region) -> float:
    """The share of demand that some station reaches within the most urgent target: the best any fleet could do."""
    rates = region.demand.mean_rates
    return float(rates[best_response_minutes(region) <= region.target_minutes(1)].sum() / (rates.sum() or 1))


def headline(region: Region, findings: Sequence[Finding]) -> tuple[str, str]:
    counts = {level: sum(finding.level == level for finding in findings) for level in ("problem", "warning")}
    found = " and ".join(counted(count, level) for level, count in counts.items() if count)
    return (
        f"{found} to look at." if found else "Nothing looks wrong.",
        f"{reachable_share(region):.1%} of the demand is within {region.target_minutes(1):g} minutes of a station.",
    )


def find_faults(region: Region, report: BuildReport | None, others: Iterable[Finding] = ()) -> list[Finding]:
    """`report` adds what only the build knew, and `others` what only higher layers know."""
    found = [
        *_reach(region),
        *_roads(region),
        *_sites(region),
        *_speeds(region),
        *setting_findings(region),
        *others,
        *(_history(region, report) if report else ()),
    ]
    return _ranked(found)


def _ranked(found: Sequence[Finding]) -> list[Finding]:
    """The gravest first, except that a likely cause goes before its effects, since mending it may end them."""

    def rank(finding: Finding) -> tuple[int, int]:
        effects = [other for other in found if other.kind in _EFFECTS.get(finding.kind, ())]
        gravest = min(_LEVELS.index(each.level) for each in (finding, *effects))
        return gravest, list(_EFFECTS).index(finding.kind) if effects else len(_EFFECTS)

    def told(finding: Finding) -> Finding:
        follows = any(finding.kind in _EFFECTS.get(other.kind, ()) for other in found)
        return replace(finding, text=f"{finding.text} This may follow from a finding above.") if follows else finding

    return [told(finding) for finding in sorted(found, key=rank)]


def _marked(sites: Sequence[Site], marks: Bools) -> tuple[Site, ...]:
    return tuple(site for site, marked in zip(sites, marks, strict=True) if marked)


def _places(sites: Sequence[Site]) -> tuple[Floats, Floats]:
    return np.array([site.lat for site in sites]), np.array([site.lon for site in sites])


def _named(sites: Sequence[Site], details: Sequence[str] = ()) -> str:
    names = [
        f"{site.name} ({site.id})" if not isinstance(site, Zone) and site.name not in ("", site.id) else site.id
        for site in sites
    ]
    shown = [f"{name}, {detail}" for name, detail in zip(names, details, strict=True)] if details else names
    return "; ".join(shown[:5]) + (f"; and {len(shown) - 5} more" if len(shown) > 5 else "")


def _zones(region: Region, marks: Bools) -> str:
    share = region.demand.mean_rates[marks].sum() / (region.demand.mean_rates.sum() or 1)
    return f"{marks.sum():,} {'zone' if marks.sum() == 1 else 'zones'} with {share:.1%} of the demand"


def _reach(region: Region) -> Iterator[Finding]:
    best, target, widest = (
        best_response_minutes(region),
        region.target_minutes(1),
        region.settings.coverage.radii_minutes[2],
    )
    if (beyond := best > widest).any():
        text = (
            f"Over {widest:g} minutes from every station: {_zones(region, beyond)}. Look for stray calls, missing "
            "roads or a missing station, or widen radii_minutes."
        )
        yield Finding("problem", "unreachable-zones", text, _marked(region.zones, beyond))
    if (late := best > target).any():
        grave = region.demand.mean_rates[late].sum() > 0.1 * region.demand.mean_rates.sum()
        text = (
            f"Beyond the {target:g} minute target from every station: {_zones(region, late)}. "
            "Add a post there, or check target_minutes and [travel] in region.toml."
        )
        yield Finding("warning" if grave else "note", "zones-beyond-target", text, _marked(region.zones, late))
    if idle := _marked(region.stations, region.drive_times().station_reach.min(axis=1) > target):
        text = f"No zone is within {target:g} minutes of {_named(idle)}. Check the coordinates, or use finer zones."
        yield Finding("warning", "stations-covering-nothing", text, idle)


def _roads(region: Region) -> Iterator[Finding]:
    roads = region.roads
    if roads is None:
        text = "Drives follow straight lines, so rivers and one-way streets are ignored. Build with --roads if you can."
        yield Finding("note", "no-roads", text)
        return
    used = roads.connected if isinstance(roads, RoadNetwork) else np.ones(len(roads.lat), dtype=np.bool_)
    what = "a connected road" if isinstance(roads, RoadNetwork) else "any place in the travel times"
    for kind, sites in (("stations", region.stations), ("hospitals", region.hospitals)):
        if not sites:
            continue
        _, km = nearest_points(*_places(sites), roads.lat[used], roads.lon[used])
        if far := _marked(sites, km > _SITE_FROM_ROAD_KM):
            listed = _named(far, [f"{away:.1f} km" for away in km[km > _SITE_FROM_ROAD_KM]])
            text = f"Far from {what}: {listed}. Check the coordinates, or add what is missing."
            yield Finding("warning", f"{kind}-far-from-roads", text, far)
    _, km = nearest_points(*_places(region.zones), roads.lat[used], roads.lon[used])
    if (remote := km > _ZONE_FROM_ROAD_KM).any():
        text = (
            f"Over {_ZONE_FROM_ROAD_KM:g} km from {what}: {_zones(region, remote)}. Drive times there are guesses. "
            "Add the missing roads or bridges, or look for stray calls."
        )
        yield Finding("problem", "zones-far-from-roads", text, _marked(region.zones, remote))
    if not used.all():
        _, to_cut = nearest_points(*_places(region.zones), roads.lat[~used], roads.lon[~used])
        if (cut_off := (to_cut + _SITE_FROM_ROAD_KM < km) & ~remote).any():
            text = (
                f"The nearest roads of {_zones(region, cut_off)} do not lead both to and from the rest. Look for a "
                "missing bridge or a wrong one-way street."
            )
            yield Finding("problem", "zones-cut-off", text, _marked(region.zones, cut_off))
        text = (
            f"{(~used).sum():,} of {len(used):,} road nodes cannot be driven both to and from, and are not used. "
            "A few, at the edge of an extract, are normal."
        )
        yield Finding("warning" if used.mean() < 0.8 else "note", "roads-cut-off", text)


def _sites(region: Region) -> Iterator[Finding]:
    lat, lon = _places(region.stations)
    if twins := _marked(
        region.stations, (distances_km(lat[:, None], lon[:, None], lat, lon) < _SAME_PLACE_KM).sum(1) > 1
    ):
        text = f"These stations share a place with another: {_named(twins)}. Merge them and add up their capacities."
        yield Finding("warning", "stations-at-one-place", text, twins)
    away = np.array([region.outside_km(site.lat, site.lon) > _HOSPITAL_AWAY_KM for site in region.hospitals])
    if far := _marked(region.hospitals, away):
        text = f"Over {_HOSPITAL_AWAY_KM:g} km outside the region: {_named(far)}. Check the coordinates."
        yield Finding("warning", "hospitals-far-away", text, far)


def _speeds(region: Region) -> Iterator[Finding]:
    lat, lon = _places(region.stations)
    km = distances_km(lat[:, None], lon[:, None], *_places(region.zones))
    minutes = region.drive_times().station_reach - region.settings.travel.turnout_minutes
    if (drives := (km > 1) & (minutes > 0)).any():
        kmh = float(np.median(km[drives] / minutes[drives] * 60))
        if not _USUAL_KMH[0] <= kmh <= _USUAL_KMH[1]:
            text = f"A typical response covers {kmh:.0f} km/h as the crow flies. Check the units, and [travel]."
            yield Finding("warning", "odd-speeds", text)


def _history(region: Region, report: BuildReport) -> Iterator[Finding]:
    for warning in report.warnings or ():
        yield Finding("warning", warning.kind, warning.text)
    if report.warnings is None:
        yield from _hours(region, report)
    yield from missing_day_findings(report)
    unfitted = report.speed_fit is None or report.speed_fit.time_factor is None
    if unfitted and report.travel == "roads" and region.settings.travel.time_factor == 1:
        text = (
            "Drives are at the speed limit, which is quicker than real ones in a city. Set time_factor in "
            "region.toml, or build from a log with drive times and starting points."
        )
        yield Finding("warning", "speeds-not-fitted", text)
    lost = sum(group.rows for group in report.left_out if not group.reason.startswith(BY_CHOICE))
    if lost > 0.05 * max(report.calls, 1):
        text = f"{lost:,} rows could not be used. If they share an area or an hour, demand is skewed: see left_out.csv."
        yield Finding("warning", "rows-left-out", text)
    span = (report.last_day - report.first_day).days + 1 if report.first_day and report.last_day else 0
    if 0 < (days := len(report.calls_by_day) or span) < _FEWEST_DAYS:
        text = f"Demand rests on only {days} of the {_FEWEST_DAYS} days of calls that weekday patterns need."
        yield Finding("note", "short-history", text)
    if report.demand_score:
        flat, *_, fitted = report.demand_score.forecasts
        if fitted.deviance_per_call > flat.deviance_per_call:
            text = "On held-out days, fitted demand did worse than a flat forecast. Use more days, or larger zones."
            yield Finding("warning", "demand-no-better-than-flat", text)


def _hours(region: Region, report: BuildReport) -> Iterator[Finding]:
    """Judge the fitted demand, for a region whose build did not judge the calls themselves."""
    day = region.demand.week_rates.reshape(7, 24).sum(axis=0)
    counts = day * report.calls / (day.sum() or 1)
    offset = offset_seconds(dt.datetime(2024, 1, 1, tzinfo=ZoneInfo(region.settings.timezone))) / 3600
    if peaks_at_night(counts) or any(fits_better_shifted(counts, hours) for hours in (offset, -offset)):
        text = f"The {describe_day(counts)}. The log's time zone was probably misread: build the region again."
        yield Finding("warning", "night-peak", text)
