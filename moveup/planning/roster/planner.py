"""Plans a roster, and confirms it in the engine against the rosters that a service would otherwise have."""

from dataclasses import replace
from itertools import count, islice

import numpy as np

from ...errors import InputError
from ...region.region import Region
from ...simulation.rosters.roster import Roster, by_unit, on_duty
from ..study.duty import Room, gives_cover, pattern, unit_hours, units_by_hour
from ..study.findings import Fleet, Measured, findings
from ..study.playing import Plan, by_engine, by_fast_model
from ..study.study import Study
from .designer import Designer
from .edits import Editor
from .limits import Limits
from .need import ideal_units
from .result import Budget, ExtraShift, Hours, Rival, RosterPlan, Shift, ShiftChange
from .sizing import least_roster
from .staffing import is_als
from .wording import answer, warnings

_BUDGET_STEP = 0.1
_EXTRA_SHIFTS = 4


def plan_roster(
    study: Study,
    limits: Limits,
    budget: float | None = None,
    late_share: float | None = None,
    present: Roster = (),
) -> tuple[Roster, RosterPlan]:
    """For a `budget` of unit-hours a week, or the least that meets `late_share`, or else with the present hours."""
    region, limits = study.region, _following(study.region, limits, present)
    if limits.vehicles is not None and len(by_unit(limits.fixed)) > limits.vehicles:
        raise InputError(f"the fixed shifts alone use {len(by_unit(limits.fixed))} vehicles, which is over the limit.")
    designer = Designer(study, limits)
    if late_share is not None:
        roster, editor = least_roster(designer, late_share)
        budget = unit_hours(roster)
        flat, shaped = designer.round_the_clock(budget), designer.square_root(budget, roster)
    else:
        budget = unit_hours(present) if budget is None else budget
        flat, shaped, roster, editor = designer.for_budget(budget)
    search, roster = designer.search, _renumbered(roster, len(limits.fixed))

    rivals = {"present": present, "round_the_clock": flat, "square_root": shaped}
    rivals = {name: lines for name, lines in rivals.items() if lines}
    plans = [Plan(region, lines, study.policy) for lines in (roster, *rivals.values())]
    ours, *theirs = by_engine(study, plans)
    fast = by_fast_model(study, plans)
    against = {
        name: Rival(
            fleet=Fleet.of(lines, theirs[n]),
            engine=Measured.of(theirs[n]),
            change=ours.change_from(theirs[n]),
            fast_model_change=fast[0].change_from(fast[n + 1]) if fast else None,
        )
        for n, (name, lines) in enumerate(rivals.items())
    }
    budgets, extra_shifts = _more_and_less(editor, roster)
    engine, fleet = Measured.of(ours), Fleet.of(roster, ours)
    sentences = answer(region, roster, engine, against, extra_shifts, fast[0].weeks if fast else 0, late_share)
    doubts = warnings(study, roster, budget, engine, against, search.policy)
    if (Room(region, search.capacity, roster).spare_for(roster[0]) < 0).any():
        doubts.append("The fixed shifts put more units at a station than it has room for.")
    return roster, RosterPlan(
        **dict(findings(study, sentences, ours, doubts, roster)),
        late_share_target=late_share,
        fleet=fleet,
        most_on_duty=int(on_duty(roster).max()),
        shifts=[Shift.of(line) for line in roster],
        engine=engine,
        against=against,
        hours=Hours(
            on_duty=units_by_hour(roster).tolist(),
            need=ideal_units(editor.costs, unit_hours(roster))[0].tolist(),
            busy=np.round(designer.load, 2).tolist(),
            present=units_by_hour(present).tolist() if present else None,
        ),
        fast_model_policy=search.policy,
        budgets=budgets,
        extra_shifts=extra_shifts,
        changes=_changes(present, roster) if present else [],
    )


def _following(region: Region, limits: Limits, present: Roster) -> Limits:
    """Unless told otherwise, the present mix of crews is kept, and so are cars, reserved units and special vehicles."""
    ambulances, named = [line for line in present if gives_cover(line)], by_unit(limits.fixed)
    if limits.als_share is None and (als := unit_hours([line for line in ambulances if is_als(region, line)])):
        limits = replace(limits, als_share=als / unit_hours(ambulances))
    cars = [line for line in present if not gives_cover(line) and line.unit_id not in named]
    return replace(limits, fixed=(*limits.fixed, *cars))


def _renumbered(roster: Roster, fixed: int) -> Roster:
    """The search leaves gaps in the vehicles' numbers. Their order stays, because it sets the timetable of breaks."""
    kept = by_unit(roster[:fixed])
    unused = (name for n in count(1) if (name := f"M{n}") not in kept)
    names = {unit: unit if unit in kept else next(unused) for unit in by_unit(roster)}
    return tuple(replace(line, unit_id=names[line.unit_id]) for line in roster)


def _more_and_less(editor: Editor, roster: Roster) -> tuple[list[Budget], list[ExtraShift]]:
    """In the fast model: other budgets, reached by adding or dropping shifts, and single further shifts."""
    search, step = editor.search, max(1, round(_BUDGET_STEP * len(roster)))
    smaller, larger = editor.with_fewer(roster, step), editor.with_more(roster, step)
    sizes = list(
        dict.fromkeys([roster, editor.with_fewer(smaller, step), smaller, larger, editor.with_more(larger, step)])
    )
    extras = list(islice(editor.additions(roster, search.survey(roster, search.policy)), _EXTRA_SHIFTS))
    rosters = [*sizes, *((*roster, line) for line in extras)]
    played = by_fast_model(search.study, [Plan(search.region, lines, search.policy) for lines in rosters], share=0.5)
    assert played is not None
    budgets = [
        Budget(unit_hours=unit_hours(lines), late_share=responses.figures().late_share)
        for lines, responses in zip(sizes, played, strict=False)
    ]
    shifts = [
        ExtraShift(shift=Shift.of(line), unit_hours=unit_hours([line]), change=responses.change_from(played[0]))
        for line, responses in zip(extras, played[len(sizes) :], strict=True)
    ]
    shifts.sort(key=lambda extra: extra.change.late_calls_per_week.value / extra.unit_hours)
    return sorted(budgets, key=lambda budget: budget.unit_hours), shifts


def _changes(present: Roster, planned: Roster) -> list[ShiftChange]:
    """Lines are matched by hours, crew and home, and then by hours and crew alone. Vehicles' names do not count."""
    old, new, changes = list(present), list(planned), []
    for kind in ("keep", "move"):
        for line in list(old):
            alike = (n for n in new if (pattern(n), n.capabilities) == (pattern(line), line.capabilities))
            if match := next((n for n in alike if kind == "move" or n.home == line.home), None):
                old.remove(line)
                new.remove(match)
                changes.append(ShiftChange(change=kind, present=Shift.of(line), planned=Shift.of(match)))
    changes += [ShiftChange(change="drop", present=Shift.of(line), planned=None) for line in old]
    return changes + [ShiftChange(change="add", present=None, planned=Shift.of(line)) for line in new]
