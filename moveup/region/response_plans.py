"""Finding a call's response plan in `[response_plans]`."""

import re
from collections.abc import Mapping

from ..messages.needs import Need


def plan_key(name: str) -> str:
    """Names match whatever their case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]", "", name).casefold()


class ResponsePlans:
    def __init__(self, plans: Mapping[str, tuple[Need, ...]]) -> None:
        self._plans = {plan_key(name): plan for name, plan in plans.items()}
        self._by_type = any(not re.fullmatch(r"priority\d", key) for key in self._plans)

    def find(self, call_type: str | None, priority: int) -> tuple[Need, ...]:
        """The plan for this type, or else for this priority. Empty if there is neither."""
        by_type = self._plans.get(plan_key(call_type)) if call_type else None
        return by_type or self._plans.get(f"priority{priority}", ())

    def is_unknown(self, call_type: str | None, priority: int) -> bool:
        """Whether the region goes by type, yet has no plan at all for this call."""
        return self._by_type and call_type is not None and not self.find(call_type, priority)
