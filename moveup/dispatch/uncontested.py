"""Seeing at a glance that calls need no matching, which is so in most rounds. It changes no result."""

import numpy as np

from .draft import NOWHERE, Draft


def have_their_nearest(draft: Draft, calls: list[int]) -> bool:
    """Whether each of these calls has just the units that it needs, and no other unit would be sooner by enough."""
    settings = draft.settings
    least_gain = min(settings.change_gain_minutes, settings.first_help_gain_minutes)
    for c in calls:
        going = draft.going_to(c)
        if len(going) != len(draft.needs[c]) or draft.unmet(c, going):
            return False
        limit = 0.0
        for k in going:
            unit, firm = draft.units[k], draft.firm.item(k)
            if unit.is_missing or unit.status == "on_break" or firm not in (c, NOWHERE):
                return False
            kept = firm == c or draft.proposed.item(k) == c
            limit = max(limit, draft.eta.item(c, k) - least_gain * kept)
        if np.count_nonzero(draft.eta[c] < limit) > sum(draft.eta.item(c, k) < limit for k in going):
            return False
    return np.count_nonzero(draft.at != draft.firm) == 0 or not _firm_unit_taken(draft, calls)


def take_their_nearest(draft: Draft, calls: list[int]) -> bool:
    """Give each call that needs one unit and has none the nearest, if that is free and then no call needs matching."""
    before = draft.at.copy()
    for c in calls:
        if len(draft.needs[c]) == 1 and not draft.going_to(c):
            k = int(draft.eta[c].argmin())
            clear = len(draft.kinds[0]) == 1 or np.count_nonzero(draft.eta[c] <= draft.eta[c, k] + 0.1) == 1
            if clear and draft.at[k] == NOWHERE and k not in draft.surplus and k not in draft.barred(c):
                draft.at[k] = c
    if have_their_nearest(draft, calls):
        return True
    draft.at = before
    return False


def _firm_unit_taken(draft: Draft, calls: list[int]) -> bool:
    """A unit that is proposed for a diversion might yet go back."""
    leaving = draft.firm[(draft.at != draft.firm) & (draft.firm != NOWHERE)]
    return not set(leaving.tolist()).isdisjoint(calls)
