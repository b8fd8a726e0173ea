"""Finding a call's response plan in `[response_plans]`."""

import re
from collections.abc import Mapping

from ..messages.needs import Need


def plan_key(name: str) -> str:
    """Names match whatever their case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]", "", name).casefold()


class ResponsePlans:
    def __init__(self, plans: Mapping[str, tuple[Need, ...]]) -> None:
        self._plans = plans
        self._names = {plan_key(name): name for name in plans}
        self._by_type = any(not re.fullmatch(r"priority\d", key) for key in self._names)

    def name_for(self, call_type: str | None, priority: int) -> str | None:
        """That of the plan for this type, or else for this priority."""
        by_type = self._names.get(plan_key(call_type)) if call_type else None
        return by_type or self._names.get(f"priority{priority}")

    def find(self, call_type: str | None, priority: int) -> tuple[Need, ...]:
        """Empty if there is no plan."""
        name = self.name_for(call_type, priority)
        return () if name is None else self._plans[name]

    def needs_of(
        self,
        call_type: str | None,
        priority: int,
        units_needed: int,
        capabilities: tuple[str, ...],
        transport_expected: bool | None,
    ) -> tuple[Need, ...]:
        """The call's plan, to which its own `units_needed` and `capabilities` can only add. Empty if it has none."""
        needs = self.find(call_type, priority)
        if needs and capabilities:
            both = (tuple(dict.fromkeys(need.capabilities + capabilities)) for need in needs)
            needs = tuple(need.model_copy(update={"capabilities": b}) for need, b in zip(needs, both, strict=True))
        if needs and (more := units_needed - sum(need.count for need in needs)) > 0:
            needs += (Need(capabilities=capabilities, transports=transport_expected is not False, count=more),)
        return needs

    def is_unknown(self, call_type: str | None, priority: int) -> bool:
        """Whether the region goes by type, yet has no plan at all for this call."""
        return self._by_type and call_type is not None and not self.find(call_type, priority)
