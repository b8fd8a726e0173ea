"""What an assignment means for each unit: the need that it meets, and whom it stands down."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from ..messages.needs import Need
from .problem import Assignment, Problem


@dataclass(frozen=True)
class Sending:
    """Unit k should go to call c, and has not been sent yet."""

    c: int
    k: int
    need: Need | None
    """None for first help."""
    replaces: int | None = None
    besides: int | None = None
    """A slower unit that meets the same need, and is not to be stood down."""


@dataclass
class Outcome:
    sendings: list[Sending] = field(default_factory=list)
    """Those of the most urgent calls first, and for each call the soonest first."""
    surplus: list[int] = field(default_factory=list)
    """Units firmly on their way that others, firm too, have made needless."""
    unneeded_help: list[int] = field(default_factory=list)
    """Units firmly on their way that meet no need, to calls that are not priority 1 and lack nothing."""
    unmet: dict[int, list[Need]] = field(default_factory=dict)


def outcome_of(problem: Problem, assigned: Assignment) -> Outcome:
    outcome = Outcome()
    for c, _ in sorted(enumerate(problem.calls), key=lambda entry: (problem.priority.item(entry[0]), entry[1].opened)):
        units = assigned.going_to(c)
        if len(units) > 1:
            units = sorted(units, key=lambda k: (problem.units[k].is_missing, problem.eta.item(c, k)))
        if unmet := problem.unmet(c, units):
            outcome.unmet[c] = unmet
        firm = [k for k in units if problem.firm.item(k) == c]
        all_needed = problem.needs_all(c, units)
        if len(firm) > 1 and not all_needed:
            outcome.surplus += _surplus(problem, assigned, c, firm)
            if problem.priority[c] > 1 and not problem.unmet(c, firm):
                outcome.unneeded_help += [k for k in firm if not problem.meets_a_need(c, k)]
        if len(firm) < len(units):
            outcome.sendings += _sendings(problem, c, units, firm, all_needed)
    return outcome


def _sendings(problem: Problem, c: int, units: list[int], firm: list[int], all_needed: bool) -> Iterator[Sending]:
    counted, needs = list(firm), dict.fromkeys(problem.needs[c])
    for k in (k for k in units if k not in firm):
        counted.append(k)
        need = next((need for need in needs if problem.ladder.suits(problem.units[k], need)), None)
        if all_needed or need is None or not problem.can_do_without(c, k, counted):
            yield Sending(c, k, need)
            continue
        # The call would have enough without it, so it is here for being sooner.
        slower = [h for h in reversed(counted) if h in firm and _is_needless(problem, c, h, counted)]
        replaced = next((h for h in slower if _may_stand_down(problem, c, h, units, by_then=True)), None)
        if replaced is not None:
            counted.remove(replaced)
        yield Sending(c, k, need, replaced, slower[0] if slower and replaced is None else None)


def _surplus(problem: Problem, assigned: Assignment, c: int, firm: list[int]) -> Iterator[int]:
    """Those that were passed over go first, then the slowest."""
    chosen = assigned.preferences.get(problem.calls[c].call_id, {}).values()
    passed = {problem.column.get(unit_id) for preference in chosen for unit_id in preference.passed_over}
    for k in sorted(firm, key=lambda k: (k in passed, problem.eta.item(c, k)), reverse=True):
        may_go = (k != firm[0] or k in passed) and _is_needless(problem, c, k, firm)
        if may_go and _may_stand_down(problem, c, k, firm, by_then=k not in passed):
            yield k
            firm = [other for other in firm if other != k]


def _is_needless(problem: Problem, c: int, k: int, units: list[int]) -> bool:
    """First help is not, though it meets no need."""
    return problem.can_do_without(c, k, units) and problem.meets_a_need(c, k)


def _may_stand_down(problem: Problem, c: int, k: int, units: list[int], by_then: bool) -> bool:
    """Not on a doubtful place, and not so that a priority 1 call gets a lower level of care, at all or `by_then`."""
    level, eta = problem.ladder.level, problem.eta[c]
    others = (level(problem.units[n]) for n in units if n != k and (eta[n] <= eta[k] or not by_then))
    lesser = problem.priority[c] == 1 and level(problem.units[k]) > max(others, default=0)
    return not (lesser or problem.doubtful[k])
