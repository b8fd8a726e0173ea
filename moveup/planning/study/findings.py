"""What every planner reports: what its figures rest on, and how each plan did."""

import datetime as dt
from typing import Self

import numpy as np
from pydantic import BaseModel

from ...simulation.calibration.stored import calibration_sentence, load_calibration
from ...simulation.rosters.roster import Roster, by_unit
from ...simulation.scoring.verdict import label
from ...wording import counted
from .duty import is_special, unit_hours
from .responses import Change, Figure, Figures, Responses
from .study import Study

_WEEK_SECONDS = 7 * 86_400
_OTHER_RATE_SHARE = 0.2


class Measured(BaseModel):
    """One plan in one simulator. A change is from the plan that it is compared with."""

    weeks: int
    overloaded: bool
    all: Figures
    unsuited_share: float
    """In the engine: calls that were reached in time, but not by a unit that suits them."""
    by_priority: dict[int, Figures]
    change: Change | None = None
    change_by_priority: dict[int, Change] = {}

    @classmethod
    def of(cls, responses: Responses, before: Responses | None = None) -> Self:
        priorities = responses.priorities
        measured = cls(
            weeks=responses.weeks,
            overloaded=responses.overloaded,
            all=responses.figures(),
            unsuited_share=responses.unsuited_calls / max(1, len(responses.late)),
            by_priority={priority: responses.figures(priority) for priority in priorities},
        )
        if before is not None:
            measured.change = responses.change_from(before)
            measured.change_by_priority = {priority: responses.change_from(before, priority) for priority in priorities}
        return measured


class Fleet(BaseModel):
    unit_hours: float
    """In a week."""
    vehicles: int
    overtime_hours: float
    """In a week, in the engine: time on calls past the end of a shift."""

    @classmethod
    def of(cls, roster: Roster, engine: Responses) -> Self:
        overtime = round(engine.overtime_hours / engine.weeks, 1)
        return cls(unit_hours=unit_hours(roster), vehicles=len(by_unit(roster)), overtime_hours=overtime)


class Findings(BaseModel):
    format_version: int = 1
    region: str
    policy: str
    calibrated: bool
    calls_per_week: float
    plan_for: tuple[dt.date, dt.date] | None
    seed: int
    effort: float
    answer: list[str]
    """The first sentence is the headline. The last two say what the figures rest on."""
    warnings: list[str]


def findings(study: Study, answer: list[str], engine: Responses, warnings: list[str], roster: Roster = ()) -> Findings:
    """`engine` is any of the plans that it confirmed."""
    region = study.region
    when = f"the mean week of {study.span[0]} to {study.span[1]}" if study.span else "a typical week"
    basis = (
        f"The engine played {weeks_text(engine.weeks)} of calls ({len(engine.late):,}) drawn for {when}, under field "
        f"conditions and the policy {label(study.policy)}."
    )
    return Findings(
        region=region.name,
        policy=study.policy,
        calibrated=load_calibration(region) is not None,
        calls_per_week=round(study.calls_per_week, 1),
        plan_for=study.span,
        seed=study.seed,
        effort=study.effort,
        answer=[*filter(None, answer), basis, calibration_sentence(region)],
        warnings=[*warnings, *_doubts(study, roster)],
    )


def _doubts(study: Study, roster: Roster) -> list[str]:
    doubts = []
    if any(map(is_special, roster)):
        doubts.append(
            "The fast model leaves out reserved units, and drives special vehicles as ambulances. The engine does not."
        )
    if study.effort < 1:
        doubts.append(f"At --effort {study.effort:g} the search is cut short, and the intervals are wider.")
    if study.examples is None:
        doubts.append("Priorities and times on scene and at hospital are built-in guesses. Give --calls for your own.")
    if study.like is not None and not study.span and (weeks := np.ptp(study.like.epoch_seconds) / _WEEK_SECONDS) > 0.9:
        logged = len(study.like) / weeks
        if abs(logged / study.calls_per_week - 1) > _OTHER_RATE_SHARE:
            doubts.append(
                f"The log has about {logged:,.0f} calls a week, but this is for the {study.calls_per_week:,.0f} that "
                "the region expects. If the log is right, build the region again from it."
            )
    if study.region.roads is None:
        doubts.append("The region has no roads or travel times, so drives follow straight lines.")
    return doubts


def weeks_text(weeks: int) -> str:
    return counted(weeks, "week")


def percent(share: float, signed: bool = False) -> str:
    return f"{share:{'+' * signed}.{1 if abs(share) < 0.0995 else 0}%}"


def late_words(share: Figure) -> str:
    """Such as `21.3% of calls are late (95% interval 20.1% to 22.5%)`."""
    low, high = share.interval
    return f"{share.value:.1%} of calls are late (95% interval {low:.1%} to {min(high, 1):.1%})"


def change_words(change: Change) -> str:
    """Such as `12% fewer late calls (95% interval 9.0% to 15%)`. What could be chance is not called a change."""
    late = change.late_calls
    if late is None:
        return f"{change.late_calls_per_week.value:.1f} late calls a week, where there were none"
    if late.interval == (0, 0):
        return "no change in late calls"
    if not late.is_clear:
        low, high = (percent(end, signed=True) for end in late.interval)
        return f"no clear change in late calls ({percent(late.value, signed=True)}, 95% interval {low} to {high})"
    least, most = sorted(map(abs, late.interval))
    way = "more" if late.value > 0 else "fewer"
    return f"{percent(abs(late.value))} {way} late calls (95% interval {percent(least)} to {percent(most)})"


def second_opinion(engine: Change, fast: Change | None, fast_weeks: int) -> str:
    """The fast model's figure, as a sentence to follow the engine's, if it says more or says otherwise."""
    if fast is None or fast.late_calls is None or engine.late_calls is None:
        return ""
    finds = f"The fast model, over {weeks_text(fast_weeks)}, finds {change_words(fast)}"
    if abs(fast.late_calls.value - engine.late_calls.value) > 1.5 * (fast.late_calls.margin + engine.late_calls.margin):
        return f" {finds}: where the two differ, trust the engine."
    return f" {finds}." if not engine.late_calls.is_clear and engine.late_calls.margin else ""


def cell(figure: Figure | None, form: str) -> str:
    """A figure with its interval, for a table. `form` is a format such as `+.1%`."""
    if figure is None:
        return ""
    return f"{figure.value:{form}} ({figure.interval[0]:{form}} to {figure.interval[1]:{form}})"
