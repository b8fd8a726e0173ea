"""Demand scenarios, from a region's rates and a call history, or from tables."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...importing.places.rates import hourly_demand
from ...importing.tables.headings import Column
from ...importing.tables.reader import read_table
from ...importing.tables.table import Table
from ...region.call_log import CallLog
from ...region.region import Region
from ...wording import counted
from ..columns import positions, probabilities, refuse_repeats
from .problem import Scenarios

_NAMES = ("optimistic", "normal", "pessimistic")
_LEAST_DAYS = 4
_EDGE_HOURS = 3


@dataclass(frozen=True)
class Outlook:
    """Named scenarios with their probabilities, and the factor by which each scales a single pattern of demand."""

    names: tuple[str, ...] = _NAMES
    probability: tuple[float, ...] = (0.25, 0.5, 0.25)
    factor: tuple[float, ...] = (0.8, 1.0, 1.2)

    def scaling(self, periods: tuple[str, ...], hours: Floats, calls: Floats) -> Scenarios:
        """`calls` is [period, zone], or [scenario, period, zone]."""
        scaled = np.array(self.factor)[:, None, None] * calls
        return Scenarios(self.names, np.array(self.probability), periods, hours, scaled)


def assumed_outlook(notes: list[str]) -> Outlook:
    notes.append("Without --calls or --scenarios, demand is taken as 20% lower one day in four, and 20% higher in one.")
    return Outlook()


def read_outlook(path: Path, notes: list[str]) -> Outlook:
    table = read_table(
        path, [Column("scenario", ("name", "id")), Column("probability"), Column("factor", required=False)]
    )
    probability = probabilities(table, "probability")
    if abs(probability.sum() - 1) > 0.011:
        raise table.file_error(f"the probabilities sum to {probability.sum():g}. Make them sum to 1.")
    factor = table.numbers("factor", default=1, minimum=0, maximum=1000)
    notes += table.notes
    return Outlook(tuple(table.ids("scenario", unique=True)), tuple(probability / probability.sum()), tuple(factor))


def region_pattern(region: Region) -> tuple[tuple[str, ...], Floats, Floats]:
    """The region's periods, their hours, and its calls on an average day as [period, zone]."""
    demand, starts = region.demand, region.demand.period_start_hours
    period = np.array([demand.period(hour % 24) for hour in range(len(demand.week_factors))])
    weeks_hours = np.bincount(period, demand.week_factors, len(starts))
    names = tuple(f"{start:02}-{end:02}" for start, end in zip(starts, (*starts[1:], starts[0]), strict=True))
    return names, np.bincount(period) / 7, (demand.one_unit + demand.two_unit) * weeks_hours[:, None] / 7


def from_history(region: Region, log: CallLog, source: Path, notes: list[str]) -> Scenarios:
    """The quietest quarter of the days, the middle half and the busiest quarter.

    Each has its own days' mean calls in every period. They are spread over the zones by the region's shares, since a
    few days are too little to say where calls come from.
    """
    periods, hours, _ = region_pattern(region)
    times = [datetime.fromtimestamp(seconds, region.timezone) for seconds in log.epoch_seconds.tolist()]
    days, day = np.unique(np.array([time.toordinal() for time in times], int), return_inverse=True)
    counts = np.zeros((len(days), len(periods)))
    np.add.at(counts, (day, np.array([region.demand.period(time.hour) for time in times], int)), 1)
    if times:  # A log may start or end in mid-day.
        counts = counts[int(times[0].hour >= _EDGE_HOURS) : len(days) - int(times[-1].hour < 24 - _EDGE_HOURS)]
    if len(counts) < _LEAST_DAYS:
        raise InputError(
            f"{source}: has {counted(len(counts), 'whole day')} with calls, and scenarios need {_LEAST_DAYS}. "
            "Give a longer history, or --scenarios."
        )
    quarter = round(len(counts) / 4)
    groups = np.split(counts[counts.sum(axis=1).argsort(kind="stable")], [quarter, len(counts) - quarter])
    notes.append(f"Scenarios are from the {len(counts)} whole days with calls in {source.name}.")
    calls = np.array([group.mean(axis=0)[:, None] * region.demand.shares for group in groups])
    return Scenarios(_NAMES, np.array([len(group) / len(counts) for group in groups]), periods, hours, calls)


def from_table(
    table: Table, zones: tuple[str, ...], outlook: Outlook | None, periods_path: Path | None, notes: list[str]
) -> Scenarios:
    """Calls an hour by zone, and perhaps by scenario and period. A combination that is not listed has none."""
    if "scenario" in table and outlook is None:
        names = tuple(dict.fromkeys(table.ids("scenario")))
        outlook = Outlook(names, (1 / len(names),) * len(names), (1.0,) * len(names))
        notes.append("Without --scenarios, the scenarios are taken as equally likely.")
    elif outlook is None:
        outlook = assumed_outlook(notes)
    periods, hours = _periods(table, periods_path, notes)
    cell = (
        positions(table, "scenario", outlook.names, "--scenarios") if "scenario" in table else [0] * len(table),
        positions(table, "period", periods, "--periods") if "period" in table else [0] * len(table),
        positions(table, "zone", zones, "the region's zones"),
    )
    refuse_repeats(table, *cell)
    for name, listed, used in (("scenario", outlook.names, cell[0]), ("period", periods, cell[1])):
        if name in table and (absent := set(range(len(listed))) - set(used)):
            raise table.file_error(f"has no row for {name} {listed[min(absent)]!r}. Add its demand, even if 0.")
    rates = np.zeros((max(cell[0]) + 1, max(cell[1]) + 1, len(zones)))
    rates[cell], span = hourly_demand(table)
    if span != "hour":
        table.note(f"demand is in calls per {span}")
    return outlook.scaling(periods, hours, rates * hours[:, None])


def _periods(demand: Table, path: Path | None, notes: list[str]) -> tuple[tuple[str, ...], Floats]:
    if path:
        table = read_table(path, [Column("period", ("name", "id")), Column("hours")])
        hours = table.numbers("hours", minimum=0.01, maximum=24)
        if hours.sum() > 24.01:
            raise table.file_error(f"the periods last {hours.sum():g} hours. Make them fit in a day.")
        notes += table.notes
        return tuple(table.ids("period", unique=True)), hours
    names = tuple(dict.fromkeys(demand.ids("period"))) if "period" in demand else ("day",)
    if len(names) > 1:
        notes.append("Without --periods, the periods are taken as equal parts of a day.")
    return names, np.full(len(names), 24 / len(names))
