"""One round of dispatch: all open needs, matched with all the units that can still be had.

A unit can be had if it is free, only proposed for a call, or firmly on its way to a less urgent one. The needs are
matched in order of urgency, and each matching weighs the minutes that it saves against the orders that it changes.
Diversions and hand-overs are simply the differences between the result and how things stood.
"""

from collections.abc import Callable

from ..messages.state import FleetState, Unit
from ..region.region import Region
from . import preferences
from .board import DispatchPolicy
from .commitments import Commitments
from .draft import NOWHERE, Draft
from .first_help import complete_first_help
from .first_response import assign_first_response
from .needs_matching import match_needs
from .policy_choices import PolicyChoices
from .uncontested import have_their_nearest, take_their_nearest


def assign(
    region: Region,
    state: FleetState,
    commitments: Commitments,
    policy: DispatchPolicy,
    post_of: Callable[[Unit], str | None],
) -> Draft:
    draft = Draft(region, state, commitments)
    preferences.review(draft)
    by_priority: dict[int, list[int]] = {}
    for c, call in enumerate(draft.calls if draft.units else ()):
        by_priority.setdefault(call.priority, []).append(c)
    urgent = by_priority.pop(1, None)
    if urgent and not take_their_nearest(draft, urgent):
        placed = set(assign_first_response(draft))
        match_needs(draft, 1, placed, draft.settings.change_gain_minutes if draft.settings.hand_over else None)
        complete_first_help(draft, urgent)
    if by_priority:
        _assign_less_urgent(draft, by_priority, policy, PolicyChoices(draft, policy, post_of))
    preferences.settle(draft)
    return draft


def _assign_less_urgent(
    draft: Draft, by_priority: dict[int, list[int]], policy: DispatchPolicy, choices: PolicyChoices
) -> None:
    """The policy shares out the free units. Then each priority is matched, and what that frees goes back to it."""
    calls, hands_over = sorted(c for some in by_priority.values() for c in some), draft.settings.hand_over
    own_rule = getattr(policy, "hand_over", None) if hands_over else None
    hand_over_minutes = getattr(policy, "hand_over_minutes", None) if hands_over else None
    # A hand-over that the policy's own rule made stands until it is answered.
    replacing = {draft.column[i] for i in draft.commitments.replacing if own_rule and i in draft.column}
    _drop_surplus(draft, calls)
    choices.fill(calls)
    for priority in sorted(by_priority):
        if not have_their_nearest(draft, by_priority[priority]):
            before = draft.at.copy()
            match_needs(draft, priority, replacing, hand_over_minutes)
            if (draft.at != before).any():
                _drop_surplus(draft, [c for c in calls if draft.calls[c].priority > priority])
                choices.fill(calls)
    if own_rule:
        choices.hand_over(calls, own_rule)
        choices.fill(calls)


def _drop_surplus(draft: Draft, calls: list[int]) -> None:
    """Free the units that a call can do without, because the CAD has sent another or the call has changed."""
    for c in set(draft.at[draft.at != draft.firm].tolist()).intersection(calls):
        going = draft.going_to(c)
        optional = [k for k in going if draft.firm[k] != c]
        for k in sorted(optional, key=draft.eta[c].item, reverse=True):
            rest = [other for other in going if other != k]
            replaced = draft.column.get(draft.commitments.replacing.get(draft.units[k].unit_id, ""))
            others = [other for other in rest if other != replaced]
            if len(draft.unmet(c, others)) == len(draft.unmet(c, [*others, k])):
                draft.release(k)
                draft.proposed[k], going = NOWHERE, rest
