"""What a finished draft means for each unit: the need that it meets, and whom it stands down."""

from dataclasses import dataclass, field

from ..messages.needs import Need
from .draft import Draft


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
    unmet: dict[int, list[Need]] = field(default_factory=dict)


def outcome_of(draft: Draft) -> Outcome:
    outcome = Outcome()
    for c, _ in sorted(enumerate(draft.calls), key=lambda entry: (entry[1].priority, entry[1].opened)):
        units = draft.going_to(c)
        if len(units) > 1:
            units = sorted(units, key=lambda k: (draft.units[k].is_missing, draft.eta.item(c, k)))
        unmet = draft.unmet(c, units)
        if unmet:
            outcome.unmet[c] = unmet
        firm = [k for k in units if k in draft.firm_at(c)]
        if len(firm) > 1:
            outcome.surplus += _surplus(draft, c, firm)
        if len(firm) < len(units):
            outcome.sendings += _sendings(draft, c, units, firm)
    return outcome


def _sendings(draft: Draft, c: int, units: list[int], firm: list[int]) -> list[Sending]:
    sendings, counted, ladder = [], list(firm), draft.region.ladder
    for k in (k for k in units if k not in firm):
        before = draft.unmet(c, counted)
        counted.append(k)
        after = draft.unmet(c, counted)
        suited = [need for need in draft.needs[c] if ladder.suits(draft.units[k], need)]
        if len(after) < len(before) or not suited:
            sendings.append(Sending(c, k, suited[0] if suited else None))
            continue
        # The call would have enough without it, so it is here for being sooner.
        slower = [h for h in reversed(counted) if h in firm and len(draft.unmet(c, _without(counted, h))) == len(after)]
        slower = [h for h in slower if len(draft.unmet(c, [h])) < len(draft.needs[c])]
        replaced = next((h for h in slower if _may_stand_down(draft, c, h, _no_later(draft, c, h, units))), None)
        if replaced is not None:
            counted.remove(replaced)
        sendings.append(Sending(c, k, suited[0], replaced, slower[0] if slower and replaced is None else None))
    return sendings


def _surplus(draft: Draft, c: int, firm: list[int]) -> list[int]:
    """Those that were passed over go first, then the slowest."""
    chosen = draft.commitments.preferences.get(draft.calls[c].call_id, {}).values()
    passed = {unit_id for preference in chosen for unit_id in preference.passed_over}
    surplus, lacking = [], len(draft.unmet(c, firm))
    for k in sorted(firm, key=lambda k: (draft.units[k].unit_id in passed, draft.eta.item(c, k)), reverse=True):
        rest = _without(firm, k)
        suits = len(draft.unmet(c, [k])) < len(draft.needs[c])
        instead = rest if draft.units[k].unit_id in passed else _no_later(draft, c, k, firm)
        needless = suits and len(draft.unmet(c, rest)) == lacking and _may_stand_down(draft, c, k, instead)
        if needless and (k != firm[0] or draft.units[k].unit_id in passed):
            surplus.append(k)
            firm = rest
    return surplus


def _may_stand_down(draft: Draft, c: int, k: int, others: list[int]) -> bool:
    """Not on a doubtful place, and not so that a priority 1 call gets a lower level of care from the `others`."""
    level = draft.region.ladder.level
    lesser = draft.calls[c].priority == 1 and level(draft.units[k]) > max(
        (level(draft.units[n]) for n in others), default=0
    )
    return not (lesser or draft.doubtful[k])


def _no_later(draft: Draft, c: int, k: int, units: list[int]) -> list[int]:
    return [other for other in _without(units, k) if draft.eta[c, other] <= draft.eta[c, k]]


def _without(units: list[int], k: int) -> list[int]:
    return [other for other in units if other != k]
