"""Several policies on the same calls."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Bools
from ...errors import InputError
from ...policies import load_policy
from ...region.call_log import CallLog
from ...region.region import Region
from ...relocation.static.homes import tuned_homes
from ...wording import counted
from ..conditions import Conditions
from ..outcome import Outcome, joined, joined_logs
from ..rosters.roster import Fleet, Roster, as_roster, by_unit, on_duty
from ..runs import Run, run_all
from ..synthetic import for_span, synthetic_calls
from ..world.jobs import OUTSIDE_KM, inside
from .extra_units import extra_units
from .intervals import FEWEST_DAYS
from .match import match_record
from .match_text import match_verdict
from .scores import Comparison
from .scoring import Scorer
from .verdict import clearly_beats_static, label, verdict, yardstick_sentences

_SILENCE_SECONDS = 3 * 86_400
_SWAMPED_SHARE = 0.25
_QUICK_POLICIES = ("static", "dmexclp")


@dataclass(frozen=True)
class Study:
    """The figures, with what a report needs to draw them."""

    region: Region
    comparison: Comparison
    outcomes: Mapping[str, Outcome]
    scorer: Scorer
    calls: CallLog


def day_span(region: Region, first: dt.date | None, last: dt.date | None) -> tuple[float, float]:
    """Epoch seconds from the first to the last of two local days, both included."""
    if first and last and first > last:
        raise InputError(f"--from {first} is after --to {last}")
    start = dt.datetime.combine(first, dt.time.min, region.timezone).timestamp() if first else -np.inf
    return start, dt.datetime.combine(last, dt.time.max, region.timezone).timestamp() if last else np.inf


def on_days(calls: CallLog, region: Region, first: dt.date | None, last: dt.date | None) -> CallLog:
    """The calls from the first to the last of two local days, both included."""
    return calls.select(within_days(calls, region, first, last))


def within_days(calls: CallLog, region: Region, first: dt.date | None, last: dt.date | None) -> Bools:
    start, end = day_span(region, first, last)
    chosen = (calls.epoch_seconds >= start) & (calls.epoch_seconds <= end)
    if not chosen.any():
        known = " to ".join(str(local_date(region, time)) for time in calls.epoch_seconds[[0, -1]].tolist())
        raise InputError(f"no call lies in those days: the calls run from {known}. Change --from and --to.")
    return chosen


def stretches(calls: CallLog) -> list[CallLog]:
    """A log, cut where it is silent for days: that is missing data, or a wrong date, and no time on duty."""
    cuts = np.flatnonzero(np.diff(calls.epoch_seconds) > _SILENCE_SECONDS) + 1
    return [calls.select(rows) for rows in np.split(np.arange(len(calls)), cuts)]


def synthetic_weeks(region: Region, weeks: int, seed: int, like: CallLog | None, load: float = 1.0) -> list[CallLog]:
    """Each is played on its own."""
    region = for_span(region)
    monday = dt.datetime(2026, 1, 5, tzinfo=region.timezone)
    starts = [monday + dt.timedelta(weeks=week) for week in range(weeks)]
    return [synthetic_calls(region, 168, 1000 * seed + n, start, like, load) for n, start in enumerate(starts)]


def compare(
    region: Region,
    logs: Sequence[CallLog],
    fleet: Fleet,
    policies: Sequence[str],
    conditions: Conditions | None = None,
    *,
    synthetic: bool = False,
    real_fleet: bool = False,
    practice: str | None = None,
    yardsticks: bool = False,
    workers: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Study:
    """Every policy meets the same calls, stage times and noise, from the same homes.

    `real_fleet` says that this is the fleet that answered these calls, so its response times can be shown too.
    They are set beside those of `practice`, the policy nearest to its own, or if that is not played, of the first.
    `yardsticks` adds the ideal, and the search for how many more units `static` would need, each step of which adds
    to the total that `progress` is told.
    """
    conditions = conditions or Conditions()
    region = conditions.applied_to(region)
    for name in policies:
        load_policy(name, region)
    roster = as_roster(region, fleet)
    units = len(by_unit(roster))
    given = sum(map(len, logs))
    logs = [kept for log in logs if len(kept := log.select(inside(region, log)))]
    if not logs:
        outside = f"all {given:,} calls lie over {OUTSIDE_KM:g} km outside the region. Check the region and the file."
        raise InputError(outside if given else "there are no calls to play: the region has no demand")
    calls = joined_logs(logs)

    before = 0

    def play(entries: Sequence[tuple[Roster, str, Conditions]]) -> list[Outcome]:
        nonlocal before
        runs = [
            Run(log, lines, name, replace(world, seed=world.seed + 1_000_003 * n))
            for lines, name, world in entries
            for n, log in enumerate(logs)
        ]
        told = progress and (lambda done, total: progress(before + done, before + total))
        played = run_all(region, runs, workers, told)
        before += len(entries) * len(calls)
        return [joined(played[first : first + len(logs)]) for first in range(0, len(runs), len(logs))]

    slowest_first = sorted(policies, key=lambda name: name in _QUICK_POLICIES)
    jumping = [(roster, "static", replace(conditions, jumps=True))] * yardsticks
    played = play([(roster, name, conditions) for name in slowest_first] + jumping)
    outcomes = {name: played[slowest_first.index(name)] for name in policies}
    scorer = Scorer(region, calls)
    scores = scorer.scores(outcomes)
    hours = max(outcome.hours for outcome in outcomes.values())
    stopped = all(outcome.overloaded for outcome in outcomes.values())
    comparison = Comparison(
        region=region.name,
        units=units,
        source="synthetic" if synthetic else "log",
        first_day=local_date(region, calls.epoch_seconds.min()),
        last_day=local_date(region, calls.epoch_seconds.max()),
        calls=len(calls),
        calls_outside_region=given - len(calls),
        target_minutes={p: region.target_minutes(p) for p in np.unique(calls.priority).tolist()},
        seed=conditions.seed,
        travel_noise=conditions.travel_noise,
        shifts=conditions.shifts,
        break_minutes=conditions.break_minutes,
        gps_seconds=conditions.gps_seconds,
        field=conditions.is_field,
        calibrated=conditions.calibration is not None,
        move_delay_seconds=conditions.move_delay_seconds,
        rejected_move_share=conditions.rejected_move_share,
        answer_seconds=conditions.answers.seconds if conditions.answers else None,
        closed_sites=sorted({event.site_id for event in conditions.site_events}),
        roster=any(line.weekdays for line in roster),
        mean_units_on_duty=float(on_duty(roster).mean()),
        policies=scores,
        record=None if synthetic or stopped else scorer.record(hours, real_fleet),
        verdict=verdict(scores, units),
        warnings=[],
    )
    if real_fleet and not stopped:
        whole = [name for name, outcome in outcomes.items() if not outcome.overloaded]
        name = practice if practice in whole else whole[0]
        comparison.match = match_record(region, calls, name, [outcomes[name]])
    if comparison.match:
        comparison.verdict[1:1] = match_verdict(comparison.match)
    if yardsticks and not played[-1].overloaded:
        comparison.ideal = scorer.responses(played[-1])
    if yardsticks and (best := clearly_beats_static(scores)):
        comparison.extra_units = extra_units(
            region,
            roster,
            best,
            outcomes[best],
            outcomes["static"],
            lambda more: play([(more, "static", conditions)])[0],
        )
    comparison.verdict += yardstick_sentences(comparison)
    comparison.warnings += _warnings(region, comparison, outcomes, real_fleet)
    if on_duty(roster).max() > (room := int(region.capacities.sum())):
        comparison.warnings.append(f"The stations have room for {room:,} units, so some hold more than their capacity.")
    if isinstance(fleet, int) and "static" in policies and not stopped and not tuned_homes(region, fleet):
        comparison.warnings.append(
            f"The home stations are not tuned for {counted(fleet, 'unit')}, which may flatter other policies against "
            f"{label('static')}. `moveup tune` fits them."
        )
    return Study(region, comparison, outcomes, scorer, calls)


def _warnings(region: Region, comparison: Comparison, outcomes: Mapping[str, Outcome], real_fleet: bool) -> list[str]:
    warnings = []
    if outside := comparison.calls_outside_region:
        warnings.append(f"Calls left out for lying over {OUTSIDE_KM:g} km outside the region: {outside:,}.")
    for name, outcome in outcomes.items():
        if outcome.overloaded:
            warnings.append(
                f"Under {label(name)}, a fleet of {comparison.units} is too small to clear its queue, so the run "
                f"was stopped: {outcome.unanswered:,} of {comparison.calls:,} calls are unanswered, and count as late. "
                "Try more units."
            )
        elif (kept_waiting := int((outcome.wait_minutes > 60).sum())) > _SWAMPED_SHARE * comparison.calls:
            warnings.append(
                f"Under {label(name)}, a fleet of {comparison.units} is too small to keep up with its queue: "
                f"{kept_waiting:,} of {comparison.calls:,} calls waited over an hour for a unit. Try more units."
            )
        if quick := outcome.orders.quick_postings:
            warnings.append(
                f"Under {label(name)}, the policy failed or ran out of time for {quick:,} postings or moves."
            )
    for need, count in next(iter(outcomes.values())).eased_needs.items():
        warnings.append(
            f"No unit of this fleet could ever meet the need for {need!r}, so {counted(count, 'call')} got any unit "
            "instead. Give the units their capabilities in a --roster."
        )
    if (comparison.last_day - comparison.first_day).days + 1 < FEWEST_DAYS:
        warnings.append(f"With under {FEWEST_DAYS} days of calls, the intervals are rough.")
    if real_fleet and not (comparison.match or (comparison.record and comparison.record.responses)):
        warnings.append("Too few of these calls have a response time to show what the fleet really did.")
    if region.roads is None:
        warnings.append("The region has no roads or travel times, so drives follow straight lines.")
    if not region.hospitals:
        warnings.append("The region has no hospitals, so units come free where their calls were.")
    return warnings


def local_date(region: Region, epoch_seconds: float) -> dt.date:
    return dt.datetime.fromtimestamp(epoch_seconds, region.timezone).date()
