"""Which units suit which needs. This is the only place that says so."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Protocol

from ..messages.needs import Need
from ..messages.state import TRANSPORT, Call

Skills = frozenset[str]
"""Capabilities, with `TRANSPORT` among them where that is given or asked for."""


class Equipped(Protocol):
    """A unit, as far as it matters here."""

    @property
    def capabilities(self) -> tuple[str, ...]: ...

    @property
    def capabilities_known(self) -> bool: ...

    @property
    def transports(self) -> bool: ...


class Ladder:
    """Levels of care, lowest first. A capability that is not on the ladder includes no other."""

    def __init__(self, levels: Sequence[str]) -> None:
        self._levels = frozenset(levels)
        self._includes = {level: frozenset(levels[: rung + 1]) for rung, level in enumerate(levels)}
        self.with_included = lru_cache(1024)(self._with_included)

    def skills(self, unit: Equipped) -> Skills:
        """All that a unit can do."""
        return self.with_included(unit.capabilities, unit.transports)

    def level(self, unit: Equipped) -> int:
        """Its rung, from 1, or 0 if it is not on the ladder."""
        return len(self.skills(unit) & self._levels)

    def asked(self, need: Need) -> Skills:
        return self.with_included(need.capabilities, need.transports)

    def suits(self, unit: Equipped, need: Need, *, sent: bool = False) -> bool:
        """`sent` is for a unit that the CAD or a dispatcher chose: if its capabilities are unknown, it is trusted."""
        if sent and not (unit.capabilities_known or unit.capabilities):
            return unit.transports or not need.transports
        return self.asked(need) <= self.skills(unit)

    def open_needs(self, call: Call) -> list[Need]:
        """What the units that have arrived leave to be met, as `unmet` gives it."""
        if call.units_needed == 1 and not call.arrived:
            return list(call.plan)
        return list(call.unmet) or self.unmet(call.plan, [])[len(call.arrived) :]

    def unmet(self, plan: Sequence[Need], sent: Sequence[Equipped]) -> list[Need]:
        """What is left of a plan once these units have met all they can: single needs, the most demanding first."""
        wanted = [_single(need) for need in plan for _ in range(need.count)]
        if len(wanted) > 1:
            wanted.sort(key=lambda need: (-len(self.asked(need) - {TRANSPORT}), not need.transports))
        return self.unmet_in_order(wanted, sent) if sent else wanted

    def unmet_in_order(self, wanted: Sequence[Need], sent: Sequence[Equipped]) -> list[Need]:
        """`unmet` for single needs, of which the earlier are met first."""
        if len(wanted) == 1:
            return [] if any(self.suits(unit, wanted[0], sent=True) for unit in sent) else list(wanted)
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


def _single(need: Need) -> Need:
    return need if need.count == 1 else need.model_copy(update={"count": 1})
