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
from .first_response import assign_first_response
from .needs_matching import match_needs
from .policy_choices import PolicyChoices


def assign(
    region: Region,
    state: FleetState,
    commitments: Commitments,
    policy: DispatchPolicy,
    post_of: Callable[[Unit], str | None],
) -> Draft:
    draft = Draft(region, state, commitments)
    preferences.review(draft)
    settings = draft.settings
    priorities = sorted({call.priority for call in draft.calls}) if draft.units else []
    if 1 in priorities:
        placed = set(assign_first_response(draft))
        match_needs(draft, 1, placed, settings.change_gain_minutes if settings.hand_over else None)

    choices = PolicyChoices(draft, policy, post_of)
    less_urgent = [c for c, call in enumerate(draft.calls) if call.priority > 1]
    own_rule = getattr(policy, "hand_over", None) if settings.hand_over else None
    hand_over_minutes = getattr(policy, "hand_over_minutes", None) if settings.hand_over else None
    for priority in (priority for priority in priorities if priority > 1):
        _drop_surplus(draft, less_urgent)
        choices.fill(less_urgent)
        # A hand-over that the policy's own rule made stands until it is answered.
        replacing = {k for k in range(len(draft.units)) if own_rule and draft.units[k].unit_id in commitments.replacing}
        match_needs(draft, priority, replacing, hand_over_minutes)
    choices.fill(less_urgent)
    if own_rule:
        choices.hand_over(less_urgent, own_rule)
        choices.fill(less_urgent)
    preferences.settle(draft)
    return draft


def _drop_surplus(draft: Draft, calls: list[int]) -> None:
    """Free the units that a call can do without, because the CAD has sent another or the call has changed."""
    for c in calls:
        going = draft.going_to(c)
        optional = [k for k in going if draft.firm[k] != c]
        for k in sorted(optional, key=draft.eta[c].item, reverse=True):
            rest = [other for other in going if other != k]
            hands_over = draft.units[k].unit_id in draft.commitments.replacing and len(draft.unmet(c, [k])) < len(
                draft.needs[c]
            )
            if len(draft.unmet(c, rest)) == len(draft.unmet(c, going)) and not hands_over:
                draft.release(k)
                draft.proposed[k], going = NOWHERE, rest
