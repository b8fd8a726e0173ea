"""Why no plan exists, and the least change to the limits that would give one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Bools
from ..deadline import Deadline, OutOfTimeError
from .model import AssignmentModel
from .pooled import PooledModel
from .problem import Goal, RobustProblem
from .program import Program
from .step import SMALL_MODEL

_NAMED_ZONES = 8


@dataclass(frozen=True)
class _Limit:
    """A limit's looser values, the nearest first. Whatever one value allows, the next allows too."""

    values: Sequence[float]
    loosened: Callable[[RobustProblem, float], RobustProblem]
    wording: str


def plain_obstacles(problem: RobustProblem) -> list[str]:
    """The causes that need no solver, because they hold even with every station open."""
    standard, stations, calls = problem.standard, problem.stations, problem.scenarios.calls
    usable, causes = stations.room[:, None] > 0, []
    if problem.units > stations.room.sum():
        causes.append(f"The stations have room for {stations.room.sum()} units, not {problem.units}.")
    reached = np.asarray((problem.within_r2 & usable).any(axis=0))
    if not reached.all():
        causes.append(f"No station is within r2 ({standard.r2_minutes:g} minutes) of {_zones(problem, ~reached)}.")
    near = problem.within_r1 & usable
    depth = near.sum(axis=0) if standard.backup_site else stations.room @ near
    for share, met, what in ((standard.alpha, near.any(axis=0), "a station"), (standard.backup, depth > 1, "backup")):
        totals = calls.sum(axis=2)
        best = float((calls[..., met].sum(axis=2)[totals > 0] / totals[totals > 0]).min(initial=1))
        if best < share - 1e-9:
            causes.append(
                f"Only {best:.1%} of demand can have {what} within r1 ({standard.r1_minutes:g} minutes), "
                f"not {share:.1%}: there is none for {_zones(problem, np.logical_not(met))}."
            )
    most = stations.calls_per_unit * np.minimum(stations.room, problem.units)
    within = most[:, :, None] * problem.within_r2
    if problem.split:
        shares = np.divide(within.sum(axis=1), calls, out=np.ones_like(calls), where=calls > 0)
        servable = shares.sum(axis=1) >= 1 - 1e-9
    else:
        servable = (within.max(axis=1) >= calls - 1e-9).any(axis=1)
    if (heavy := reached & ~servable.all(axis=0)).any():
        causes.append(f"In no period can the stations within r2 take the calls of {_zones(problem, heavy)}.")
    return causes


def explain(problem: RobustProblem, deadline: Deadline) -> str:
    """One message for a problem that has no plan."""
    causes, limits = plain_obstacles(problem), _limits(problem)
    fixes: list[str] = []
    try:
        causes = causes or [_binding_rule(problem, deadline)]
        for limit in limits:
            if (value := _least(problem, limit, deadline)) is not None:
                fixes.append(limit.wording.format(value))
        if not problem.split and _has_plan(replace(problem, split=True), deadline):
            fixes.append("--split")
        together = [] if fixes else _least_together(problem, limits, deadline)
        ending = f"No single change is enough. These are, together: {'; '.join(together)}." if together else ""
        ending = ending or ("" if fixes else "No change of limits fixes it: add a station that reaches those zones.")
    except OutOfTimeError:
        ending = "The time limit ended the search for fixes."
    if fixes:
        ending = f"The least changes that would each fix it: {'; or '.join(fixes)}. {ending}"
    return " ".join(["No plan exists.", *causes, ending]).strip()


def _binding_rule(problem: RobustProblem, deadline: Deadline) -> str:
    """The first rule that cannot be met, adding them one by one."""
    standard = problem.standard
    fleet = "1 unit is too few to" if problem.units == 1 else f"{problem.units} units are too few to"
    rules = (
        (replace(standard, alpha=0, backup=0), f"put one within r2 ({standard.r2_minutes:g} minutes) of every zone"),
        (
            replace(standard, backup=0),
            f"give {standard.alpha:.1%} of demand one within r1 and every zone one within r2",
        ),
        (standard, f"give {standard.backup:.1%} of demand backup within r1 as well as the other cover"),
    )
    for rule, wording in rules:
        if not _solvable(Program(replace(problem, standard=rule)), deadline):
            return f"{fleet} {wording}."
    return f"{fleet} serve every zone in some period, at the calls that each can take."


def _zones(problem: RobustProblem, which: Bools) -> str:
    busiest = [i for i in np.argsort(-problem.scenarios.calls.sum(axis=(0, 1)), kind="stable") if which[i]]
    names = ", ".join(problem.zones[i] for i in busiest[:_NAMED_ZONES])
    more = f" and {len(busiest) - _NAMED_ZONES} more" if len(busiest) > _NAMED_ZONES else ""
    return f"zone{'s' if len(busiest) > 1 else ''} {names}{more}"


def _limits(problem: RobustProblem) -> list[_Limit]:
    standard, room = problem.standard, int(problem.stations.room.sum())
    radii = np.unique(np.ceil(problem.minutes[np.isfinite(problem.minutes)] * 10 - 1e-6) / 10).tolist()
    shares = (np.arange(999, -1, -1) / 1000).tolist()
    factors = [*(np.arange(101, 1000) / 100).tolist(), *range(10, 1001)]

    def rule(name: str) -> Callable[[RobustProblem, float], RobustProblem]:
        return lambda p, value: replace(p, standard=replace(p.standard, **{name: value}))  # type: ignore[arg-type]

    def with_room(p: RobustProblem, extra: float) -> RobustProblem:
        return replace(p, stations=replace(p.stations, room=p.stations.room + int(extra)))

    def with_capacity(p: RobustProblem, factor: float) -> RobustProblem:
        return replace(p, stations=replace(p.stations, calls_per_unit=p.stations.calls_per_unit * factor))

    fleets = [room] if problem.units > room > 0 else range(problem.units + 1, room + 1)
    return [
        _Limit(fleets, lambda p, units: replace(p, units=int(units)), "--units {}"),
        _Limit([r for r in radii if r > standard.r2_minutes], rule("r2_minutes"), "--r2 {:g}"),
        _Limit([r for r in radii if standard.r1_minutes < r <= standard.r2_minutes], rule("r1_minutes"), "--r1 {:g}"),
        _Limit([share for share in shares if share < standard.alpha], rule("alpha"), "--alpha {:g}"),
        _Limit([share for share in shares if share < standard.backup], rule("backup"), "--backup {:g}"),
        _Limit(range(1, problem.units + 1), with_room, "room for {} more at each station"),
        _Limit(factors, with_capacity, "{:g} times as many calls for each unit"),
    ]


def _least(problem: RobustProblem, limit: _Limit, deadline: Deadline) -> float | None:
    """The nearest value that gives a plan, by bisection."""
    low, high = 0, len(limit.values) - 1
    if high < 0 or not _has_plan(limit.loosened(problem, limit.values[high]), deadline):
        return None
    while low < high:
        middle = (low + high) // 2
        if _has_plan(limit.loosened(problem, limit.values[middle]), deadline):
            high = middle
        else:
            low = middle + 1
    return limit.values[high]


def _least_together(problem: RobustProblem, limits: list[_Limit], deadline: Deadline) -> list[str]:
    """Loosen every limit, then take each back as far as it will go. No change in the answer can be made smaller."""
    values = {index: limit.values[-1] for index, limit in enumerate(limits) if limit.values}

    def loosened() -> RobustProblem:
        changed = problem
        for index, value in values.items():
            changed = limits[index].loosened(changed, value)
        return changed

    if not _has_plan(loosened(), deadline):
        return []
    for index in reversed(list(values)):
        loosest = values.pop(index)
        if not _has_plan(others := loosened(), deadline):
            least = _least(others, limits[index], deadline)
            values[index] = loosest if least is None else least
    return [limits[index].wording.format(values[index]) for index in sorted(values)]


def _has_plan(problem: RobustProblem, deadline: Deadline) -> bool:
    """Exact for a small model. A large one is judged by its relaxation, which may accept slightly too much."""
    if plain_obstacles(problem) or not _solvable(Program(problem), deadline):
        return False
    form = AssignmentModel if problem.assignments <= SMALL_MODEL else PooledModel
    return _solvable(form(problem, Goal("any")), deadline)


def _solvable(program: Program, deadline: Deadline) -> bool:
    outcome = program.solve(deadline)
    if not outcome.found and not outcome.infeasible:
        raise OutOfTimeError
    return outcome.found
