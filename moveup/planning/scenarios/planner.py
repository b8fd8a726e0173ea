"""Plays a baseline and its what-ifs on the same calls."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from pydantic import BaseModel

from ...errors import InputError
from ...simulation.rosters.roster import Roster
from ..study.findings import Findings, Fleet, Measured, change_words, findings, late_words, second_opinion
from ..study.playing import Plan, by_engine, by_fast_model, is_fast
from ..study.study import Study
from .file import Scenario
from .what_if import plan_of


class Played(BaseModel):
    policy: str
    fleet: Fleet
    engine: Measured
    fast_model: Measured | None
    """None if it does not play the policy, or knows nothing of what the scenario changes."""


class WhatIf(Played):
    sentence: str
    notes: list[str]
    late_change_by_hour: list[float]
    late_change_by_zone: dict[str, float]
    """Late calls a week, by hour of the week from Monday 00:00 and by zone: the fast model's, where there is one."""


class ScenarioResults(Findings):
    baseline: Played
    scenarios: dict[str, WhatIf]


def play_scenarios(
    study: Study, roster: Roster, scenarios: Mapping[str, Scenario], source: Path
) -> tuple[dict[str, Plan], ScenarioResults]:
    """`source` is the scenarios' file. Every one of them is checked before any is played."""
    baseline, plans, notes = Plan(study.region, roster, study.policy), {}, {}
    for name, scenario in scenarios.items():
        try:
            plans[name], notes[name] = plan_of(scenario, baseline, source.parent)
        except InputError as error:
            raise InputError(f"{source}: scenarios.{name}: {error}") from None
    quick = [name for name, plan in plans.items() if is_fast(plan.policy)]
    estimates = (by_fast_model(study, [baseline, *(plans[name] for name in quick)]) if quick else None) or []
    fast_base = estimates[0] if estimates else None
    fast = {
        n: one for n, one in zip(quick, estimates[1:], strict=False) if not np.array_equal(one.late, estimates[0].late)
    }
    base, *engine = by_engine(study, [baseline, *plans.values()])

    what_ifs = {}
    for (name, plan), played in zip(plans.items(), engine, strict=True):
        measured, estimated = Measured.of(played, base), Measured.of(fast[name], fast_base) if name in fast else None
        after, before = (fast[name], fast_base) if name in fast and fast_base else (played, base)
        by_zone = after.late_by_zone(len(study.region.zones)) - before.late_by_zone(len(study.region.zones))
        fleet = Fleet.of(plan.roster, played)
        what_ifs[name] = WhatIf(
            policy=plan.policy,
            fleet=fleet,
            engine=measured,
            fast_model=estimated,
            sentence=_sentence(name, measured, estimated, fleet.unit_hours - Fleet.of(roster, base).unit_hours),
            notes=notes[name],
            late_change_by_hour=np.round(after.late_by_hour() - before.late_by_hour(), 4).tolist(),
            late_change_by_zone={z.id: round(v, 4) for z, v in zip(study.region.zones, by_zone.tolist(), strict=True)},
        )
    today = Played(
        policy=study.policy,
        fleet=Fleet.of(roster, base),
        engine=Measured.of(base),
        fast_model=Measured.of(fast_base) if fast_base else None,
    )
    answer = [
        f"In the baseline of {today.fleet.unit_hours:,g} unit-hours a week, {late_words(today.engine.all.late_share)}."
    ]
    answer += [what_if.sentence for what_if in what_ifs.values()]
    warnings = [
        f"In {name}, the fleet cannot keep up: the queue never cleared, and unanswered calls count as late."
        for name, one in (("the baseline", today), *what_ifs.items())
        if one.engine.overloaded
    ]
    return plans, ScenarioResults(
        **dict(findings(study, answer, base, warnings, roster)), baseline=today, scenarios=what_ifs
    )


def _sentence(name: str, engine: Measured, fast: Measured | None, more_hours: float) -> str:
    assert engine.change is not None
    hours = f", for {abs(more_hours):,g} {'more' if more_hours > 0 else 'fewer'} unit-hours a week" * bool(more_hours)
    late, share = engine.all.late_calls_per_week.value, engine.all.late_share.value
    sentence = f"{name}: {change_words(engine.change)}{hours}. That makes {late:,.1f} a week, or {share:.1%} of calls."
    if engine.unsuited_share:
        sentence += f" For a further {engine.unsuited_share:.1%}, the first unit that suits the call is late."
    return sentence + (second_opinion(engine.change, fast.change, fast.weeks) if fast else "")
