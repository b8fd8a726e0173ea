"""A planned roster in sentences."""

from collections.abc import Mapping, Sequence

from ...region.region import Region
from ...simulation.rosters.roster import Roster, by_unit, on_duty
from ...wording import counted
from ..study.duty import unit_hours
from ..study.findings import Measured, change_words, late_words, second_opinion
from ..study.stations import station_name
from ..study.study import Study
from .result import ExtraShift, Rival

NAMES = {
    "present": "the present roster",
    "round_the_clock": "the same hours round the clock",
    "square_root": "the same hours by the square-root rule",
}
_UNSPENT_SHARE = 0.02


def answer(
    region: Region,
    roster: Roster,
    engine: Measured,
    against: Mapping[str, Rival],
    extra_shifts: Sequence[ExtraShift],
    fast_weeks: int,
    target: float | None,
) -> list[str]:
    late = engine.all.late_share
    headline = f"With this roster of {unit_hours(roster):,g} unit-hours a week, {late_words(late)}"
    if target is not None:
        meets = (
            "meets"
            if late.interval[1] <= target
            else "misses"
            if late.interval[0] > target
            else "is too near to tell from"
        )
        headline += f", which {meets} the target of {target:.1%}"
    sentences = [f"{headline}."]
    if engine.unsuited_share:
        sentences.append(f"For a further {engine.unsuited_share:.1%}, the first unit that suits the call is late.")
    for name, rival in against.items():
        which = f"of {rival.fleet.unit_hours:,g} unit-hours" if name == "present" else "at tuned homes"
        sentences.append(
            f"Against {NAMES[name]}, {which}, it has {change_words(rival.change)}."
            + second_opinion(rival.change, rival.fast_model_change, fast_weeks)
        )
    starts = len({line.start_minute for line in roster if line.weekdays})
    sentences.append(
        f"It has {counted(starts, 'start time')}, at most {counted(int(on_duty(roster).max()), 'unit')} on duty at "
        f"once, and {counted(len(by_unit(roster)), 'vehicle')}."
    )
    if extra_shifts and (saved := extra_shifts[0].change.late_calls_per_week).interval[1] < 0:
        shift = extra_shifts[0].shift
        sentences.append(
            f"One more shift does most {shift.when} at {station_name(region, shift.home)}: in the fast model it saves "
            f"{-saved.value:.1f} late calls a week (95% interval {-saved.interval[1]:.1f} to {-saved.interval[0]:.1f})."
        )
    return sentences


def warnings(
    study: Study, roster: Roster, budget: float, engine: Measured, against: Mapping[str, Rival], fast_policy: str
) -> list[str]:
    found = []
    if engine.overloaded:
        found.append("This roster cannot keep up with the calls: the engine's queue never cleared. Add unit-hours.")
    for name, rival in against.items():
        if rival.engine.overloaded:
            found.append(f"With {NAMES[name]} the queue never cleared, and unanswered calls count as late.")
    if (unspent := budget - unit_hours(roster)) > _UNSPENT_SHARE * budget:
        found.append(f"{unspent:,g} unit-hours are left unspent: no further shift both fits the limits and helps.")
    if fast_policy != study.policy:
        found.append(f"The fast model does not play {study.policy}, so the search and its figures are for static.")
    return found
