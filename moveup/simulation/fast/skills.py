"""Sets of skills, as the bits of a number."""

import threading

from ...errors import InputError
from ...messages.state import TRANSPORT
from ...region.capabilities import Skills

_MOST_SKILLS = 63


class SkillBits:
    """A skill gets its bit when it is first met. That of transport is `kernel.state.TRANSPORTS`."""

    def __init__(self) -> None:
        self._bits = {TRANSPORT: 1}
        self._lock = threading.Lock()

    def of(self, skills: Skills) -> int:
        with self._lock:
            if len(self._bits.keys() | skills) > _MOST_SKILLS:
                raise InputError(f"the roster and the calls name over {_MOST_SKILLS - 1} different capabilities")
            return sum(self._bits.setdefault(skill, 1 << len(self._bits)) for skill in sorted(skills))

    def names(self, bits: int) -> Skills:
        with self._lock:
            return frozenset(skill for skill, bit in self._bits.items() if bits & bit)
