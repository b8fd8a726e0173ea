"""The kinds of cover that a mixed fleet gives. A unit stands in for another only in the layers that both are in."""

from collections.abc import Sequence, Set
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats
from ..messages.state import ON_DUTY, TRANSPORT, FleetState, Unit
from ..region.region import Region

# What each layer counts for. Calls are not yet known, so these say how often one is likely to need it.
_AMBULANCE_WEIGHT = 1.0
_PLANNED_SKILL_WEIGHT = 0.5  # on the ladder, or in a response plan
_FIRST_HELP_WEIGHT = 0.25  # any unit at all, where some cannot transport
_OTHER_SKILL_WEIGHT = 0.1
_MOST_LAYERS = 8  # each costs as much to plan for as a whole fleet does


class CoverLayers(NamedTuple):
    skills: list[str | None]
    """Weightiest first. None is the layer of all units, and the only one in a fleet whose units are alike."""
    weights: Floats
    region: Region

    def members(self, units: Sequence[Unit]) -> Bools:
        """Units by layers. A unit whose place is unknown is in none."""
        present = np.array([not unit.is_missing for unit in units], dtype=bool)[:, None]
        if self.skills == [None]:
            return present
        kinds: dict[frozenset[str], int] = {}
        kind_of = [kinds.setdefault(skills, len(kinds)) for skills in map(self.region.ladder.skills, units)]
        able = np.array([[skill is None or skill in kind for skill in self.skills] for kind in kinds], dtype=bool)
        return np.asarray(able.reshape(len(kinds), len(self.skills))[kind_of] & present)


def cover_layers(region: Region, state: FleetState) -> CoverLayers:
    return layers_for(region, {region.ladder.skills(unit) for unit in state.units.values() if unit.status in ON_DUTY})


def layers_for(region: Region, kinds: Set[frozenset[str]]) -> CoverLayers:
    """One for all units, and one for each skill that some of these kinds of unit have and others lack."""
    scarce = frozenset().union(*kinds) - frozenset.intersection(*kinds) if len(kinds) > 1 else frozenset()
    weights: dict[str | None, float] = {None: _FIRST_HELP_WEIGHT if TRANSPORT in scarce else _AMBULANCE_WEIGHT}
    if scarce:
        plans = region.settings.response_plans.values()
        asked = (skill for plan in plans for need in plan for skill in need.capabilities)
        known = dict.fromkeys((*region.settings.dispatch.capability_ladder, *asked), _PLANNED_SKILL_WEIGHT)
        known[TRANSPORT] = _AMBULANCE_WEIGHT
        weights |= {skill: known.get(skill, _OTHER_SKILL_WEIGHT) for skill in sorted(scarce)}
    skills = sorted(weights, key=lambda skill: -weights[skill])[:_MOST_LAYERS]
    return CoverLayers(skills, np.array([weights[skill] for skill in skills]), region)
