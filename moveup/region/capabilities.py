"""Which units suit which needs. This is the only place that says so."""

from collections.abc import Sequence
from functools import lru_cache

from ..messages.needs import Need
from ..messages.state import TRANSPORT, Unit

Skills = frozenset[str]
"""Capabilities, with `TRANSPORT` among them where that is given or asked for."""


class Ladder:
    """Levels of care, lowest first. A capability that is not on the ladder includes no other."""

    def __init__(self, levels: Sequence[str]) -> None:
        self._includes = {level: frozenset(levels[: rung + 1]) for rung, level in enumerate(levels)}
        self.with_included = lru_cache(1024)(self._with_included)

    def skills(self, unit: Unit) -> Skills:
        """All that a unit can do."""
        return self.with_included(unit.capabilities, unit.transports)

    def asked(self, need: Need) -> Skills:
        return self.with_included(need.capabilities, need.transports)

    def suits(self, unit: Unit, need: Need, *, sent: bool = False) -> bool:
        """`sent` is for a unit that the CAD or a dispatcher chose: if its capabilities are unknown, it is trusted."""
        if sent and not (unit.capabilities_known or unit.capabilities):
            return unit.transports or not need.transports
        return self.asked(need) <= self.skills(unit)

    def unmet(self, plan: Sequence[Need], sent: Sequence[Unit]) -> list[Need]:
        """What is left of a plan once these units have met all that they can, the most demanding needs first.

        A need comes once for each unit that it lacks.
        """
        wanted = sorted((need for need in plan for _ in range(need.count)), key=lambda need: -len(self.asked(need)))
        if not sent:
            return wanted
        meets: dict[int, Need] = {}

        def fill(need: Need, tried: set[int]) -> bool:
            """An augmenting path: take a unit that is spare, or one whose need another unit can meet."""
            for k, unit in enumerate(sent):
                if k not in tried and self.suits(unit, need, sent=True):
                    tried.add(k)
                    if k not in meets or fill(meets[k], tried):
                        meets[k] = need
                        return True
            return False

        return [need for need in wanted if not fill(need, set())]

    def _with_included(self, capabilities: tuple[str, ...], transports: bool) -> Skills:
        included = (self._includes.get(capability, ()) for capability in capabilities)
        return frozenset(capabilities).union(*included, [TRANSPORT] * transports)
