"""A calibration from start to end: fit on some days, and play the others in the engine."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel

from ...errors import InputError
from ...importing.calls.log import CallHistory
from ...policies import load_policy
from ...region.call_log import CallLog
from ...region.region import Region
from ..conditions import Conditions
from ..outcome import Outcome, joined
from ..rosters.roster import Roster
from ..runs import Run, run_all
from ..scoring.comparison import local_date, stretches
from ..scoring.match import LOCAL_SHARE, Match, match_record
from ..scoring.match_text import match_verdict
from ..scoring.verdict import label
from ..timings import PARTS, PartName, Timings
from .fit import Fit, Speeds, fit_timings, steps
from .live_times import LiveTimes, live_times
from .stored import Basis, Calibration, digest, sample_of

_PRACTICES = {"static": "that units return to their stations", "dmexclp": "that units are posted where cover is short"}
USUAL_POLICIES = tuple(_PRACTICES)
_BLIND = (
    " Its responses are hardly slower where the simulated units are farther off, so the fitted speeds lean on the "
    "region's own."
)
_CHECKED_CALLS, _MOST_PLAYS = 8000, 10


class Days(BaseModel):
    first_day: dt.date
    last_day: dt.date
    days: int
    calls: int

    def __str__(self) -> str:
        return f"{self.calls:,} calls on {self.days:,} days from {self.first_day} to {self.last_day}"


class Result(BaseModel):
    """What `moveup calibrate --json` prints."""

    format_version: Literal[1] = 1
    region: str
    policy: str
    fitted: Days
    held_out: Days
    starts_known: bool
    speeds_from: Speeds
    timings: Timings
    detail: dict[PartName, dict[str, bool | int]]
    """For each part that was fitted: whether it differs `by_priority`, and its number of `periods` of the day."""
    kept_edits: list[PartName]
    live_times: LiveTimes
    """The settings under `[travel]` that were changed."""
    match: Match
    saved: bool = False
    verdict: list[str]
    warnings: list[str] = []


@dataclass(frozen=True)
class Study:
    """`region` has any new live times. `plays` are of the held-out `calls`."""

    region: Region
    calibration: Calibration
    result: Result
    calls: CallLog
    plays: Sequence[Outcome]


def calibrate(
    region: Region,
    fitted: CallHistory,
    held_out: CallLog,
    roster: Roster,
    policies: Sequence[str] = USUAL_POLICIES,
    *,
    earlier: Calibration | None = None,
    set_live_times: bool = False,
    checked_calls: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Study:
    """Nothing is fitted or chosen on `held_out`. The parts of `earlier` that its user has edited are kept.

    The held-out calls are played until about `checked_calls` have been, so that the simulation's own luck is small.
    """
    for policy in policies:
        load_policy(policy, region)
    fitting = steps(policies) + steps(policies[:1]) * set_live_times
    ticks, edits = iter(range(1, fitting + 1)), earlier.edits if earlier else {}

    def fit_under(names: Sequence[str]) -> Fit:
        return fit_timings(region, fitted, roster, names, seed, edits, lambda: progress(next(ticks), 2 * fitting))

    fit, written = fit_under(policies), earlier.live_times if earlier else {}
    changes = live_times(region, fit.timings, written) if set_live_times else {}
    if changes:
        region = region.with_settings(travel=changes)
        fit = fit_under([fit.policy])

    plays = _engine_plays(
        region,
        held_out,
        roster,
        fit.policy,
        fit.timings,
        min(_MOST_PLAYS, max(1, round((checked_calls or _CHECKED_CALLS) / len(held_out)))),
        seed,
        workers,
        lambda done, total: progress(fitting + fitting * done // total, 2 * fitting),
    )
    if (match := match_record(region, held_out, fit.policy, plays)) is None:
        raise InputError("too few held-out calls have a time of arrival on scene to check on. Give a longer log.")

    days = _days(region, fitted.log)
    calibration = Calibration(
        policy=fit.policy,
        first_day=days.first_day,
        last_day=days.last_day,
        calls=days.calls,
        starts_known=fit.speeds_from == "starts",
        match=match.outcome,
        timings=fit.timings,
        fitted={name: digest(fit.timings.part(name)) for name in PARTS if name not in edits},
        live_times=written | changes,
        basis=Basis.of(region),
        typical_calls=sample_of(fitted.log),
    )
    result = Result(
        region=region.name,
        policy=fit.policy,
        fitted=days,
        held_out=_days(region, held_out),
        starts_known=fit.speeds_from == "starts",
        speeds_from=fit.speeds_from,
        timings=fit.timings,
        detail={name: detail._asdict() for name, detail in fit.details.items()},
        kept_edits=list(edits),
        live_times=changes,
        match=match,
        verdict=match_verdict(match),
    )
    result.verdict += _basis(result, policies)
    return Study(region, calibration, result, held_out, plays)


def _engine_plays(
    region: Region,
    calls: CallLog,
    roster: Roster,
    policy: str,
    timings: Timings,
    count: int,
    seed: int,
    workers: int | None,
    progress: Callable[[int, int], None],
) -> list[Outcome]:
    logs = stretches(calls)
    worlds = (Conditions.field(seed + 1_000_003 * n, calibration=timings) for n in range(count * len(logs)))
    runs = [Run(log, roster, policy, world) for log, world in zip(logs * count, worlds, strict=True)]
    outcomes = run_all(runs[0].conditions.applied_to(region), runs, workers, progress)
    return [joined(outcomes[first : first + len(logs)]) for first in range(0, len(runs), len(logs))]


def _days(region: Region, calls: CallLog) -> Days:
    days = sorted({local_date(region, time) for time in calls.epoch_seconds.tolist()})
    return Days(first_day=days[0], last_day=days[-1], days=len(days), calls=len(calls))


def _basis(result: Result, policies: Sequence[str]) -> list[str]:
    sentences = [f"It was fitted on {result.fitted}, and checked on other days: {result.held_out}."]
    if others := [label(policy) for policy in policies if policy != result.policy]:
        sentences.append(
            f"The service's practice was taken to be {_PRACTICES.get(result.policy, result.policy)}, since "
            f"{' or '.join(others)} fitted no better. If yours is another, name it with --policy."
        )
    if not result.starts_known:
        sentences.append(
            "The log does not say where units set out from, so slow roads and distant posts cannot be told apart."
            + _BLIND * (result.speeds_from == "region")
        )
    elif result.match.outcome == "differs":
        sentences.append(
            "Drives were fitted directly, from where each unit set out, so look for the cause in the roster, its home "
            "stations or the policy."
        )
    else:
        sentences.append("Drives were fitted directly, from where each unit set out.")
    for priority, factor in enumerate(result.timings.distance_factors, start=1):
        if factor != 1:
            sentences.append(
                f"At priority {priority}, simulated units start {'farther off' if factor < 1 else 'nearer'} or wait "
                f"{'longer' if factor < 1 else 'less'} than the recorded ones did. Their time on the road is "
                f"multiplied by {factor:.2f} to allow for that."
            )
    if result.live_times:
        sentences.append(f"The live drive times change too: {', '.join(result.live_times)} under [travel].")
    else:
        advice = " They are well off these, and --live-times would correct them."
        far_off = result.starts_known and abs(result.timings.drive.mean[0] - 1) > LOCAL_SHARE
        sentences.append("The drive times of live advice are unchanged." + advice * far_off)
    if result.kept_edits:
        sentences.append(f"Your own values were kept for: {', '.join(result.kept_edits)}.")
    return sentences
