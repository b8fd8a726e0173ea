"""Which units suit which needs. This is the only place that says so."""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby
from operator import attrgetter
from typing import Protocol

from ..messages.needs import Need
from ..messages.state import TRANSPORT, Call

Skills = frozenset[str]
"""Capabilities, with `TRANSPORT` among them where that is given or asked for."""
_Kind = tuple[tuple[str, ...], bool, bool]
_KIND = attrgetter("capabilities", "capabilities_known", "transports")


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
        self._met = lru_cache(4096)(self._count_met)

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
        wanted = [single for need in plan for single in [_single(need)] * need.count]
        if len(wanted) > 1:
            wanted.sort(key=lambda need: (-len(self.asked(need) - {TRANSPORT}), not need.transports))
        return self.unmet_in_order(wanted, sent) if sent else wanted

    def unmet_in_order(self, wanted: Sequence[Need], sent: Sequence[Equipped]) -> list[Need]:
        """`unmet` for single needs, of which the earlier are met first."""
        if len(wanted) == 1:
            return [] if any(self.suits(unit, wanted[0], sent=True) for unit in sent) else list(wanted)
        runs = [list(run) for _, run in groupby(wanted, id)]
        asked = tuple((self.asked(run[0]), len(run)) for run in runs)
        kinds = Counter(map(_KIND, sent))
        met = self._met(asked, frozenset(kinds.items()))
        return [need for run, count in zip(runs, met, strict=True) for need in run[count:]]

    def _count_met(self, asked: tuple[tuple[Skills, int], ...], kinds: frozenset[tuple[_Kind, int]]) -> list[int]:
        """How many of each run of like needs are met. Like units are counted together."""
        spare = dict(kinds)
        meeting: dict[_Kind, list[Skills]] = {kind: [] for kind in spare}

        def suits(kind: _Kind, skills: Skills) -> bool:
            capabilities, known, transports = kind
            counted = skills if known or capabilities else skills & {TRANSPORT}
            return counted <= self.with_included(capabilities, transports)

        def fill(skills: Skills, tried: set[_Kind]) -> bool:
            """An augmenting path: take a unit that is spare, or one whose need another unit can meet."""
            for kind in spare:
                if kind not in tried and suits(kind, skills):
                    tried.add(kind)
                    if spare[kind]:
                        spare[kind] -= 1
                    elif (moved := next((s for s in set(meeting[kind]) if fill(s, tried)), None)) is not None:
                        meeting[kind].remove(moved)
                    else:
                        continue
                    meeting[kind].append(skills)
                    return True
            return False

        return [sum(fill(skills, set()) for _ in range(count)) for skills, count in asked]

    def _with_included(self, capabilities: tuple[str, ...], transports: bool) -> Skills:
        included = (self._includes.get(capability, ()) for capability in capabilities)
        return frozenset(capabilities).union(*included, [TRANSPORT] * transports)


@lru_cache(256)
def _single(need: Need) -> Need:
    """The same object for equal needs, which makes comparing them quick."""
    return need if need.count == 1 else need.model_copy(update={"count": 1})
