"""What each simulated call needs, out of what the fleet has."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from ...messages.needs import Need
from ...region.capabilities import Ladder
from ...region.region import Region
from ...region.response_plans import ResponsePlans
from ..rosters.roster import Roster, RosterLine, by_unit


@dataclass(frozen=True, slots=True)
class CallPlan:
    """`stated` is False for a call that only asks for so many ambulances."""

    needs: tuple[Need, ...]
    stated: bool
    units: int
    ladder: Ladder | None
    """None where every unit of the fleet suits every need, so that counting will do."""

    def lacking(self, sent: Sequence[RosterLine]) -> int:
        """How many more units it needs than these."""
        return len(self.ladder.unmet(self.needs, sent)) if self.ladder else max(0, self.units - len(sent))

    def is_suited_by(self, unit: RosterLine) -> bool:
        return self.ladder is None or any(self.ladder.suits(unit, need) for need in self.needs)

    def can_be_led_by(self, unit: RosterLine) -> bool:
        """If the plan asks for an ambulance, the patient is in the care of one that suits."""
        needs = [need for need in self.needs if need.transports] or self.needs
        return self.ladder is None or any(self.ladder.suits(unit, need) for need in needs)


class Plans:
    """A need that no unit on the roster could meet would keep its call open for ever, so it is eased, and noted."""

    def __init__(self, region: Region, roster: Roster) -> None:
        self.eased: Counter[str] = Counter()
        """Each need that asked for a capability which the fleet lacks, with the number of its calls."""
        self._ladder, self._by_name = region.ladder, ResponsePlans(region.settings.response_plans)
        self._crews = roster
        self._ablest = [
            max(lines, key=lambda crew: (crew.transports, len(region.ladder.skills(crew))))
            for lines in by_unit(roster).values()
        ]
        self._fitted: dict[Hashable, tuple[CallPlan, set[str]]] = {}

    def for_call(
        self,
        priority: int,
        units: int,
        needs: tuple[Need, ...],
        call_type: str,
        transport_expected: bool,
        capabilities: tuple[str, ...] = (),
    ) -> CallPlan:
        needs = needs or self._by_name.needs_of(call_type, priority, units, capabilities, transport_expected)
        key = needs, units, transport_expected, capabilities
        if key not in self._fitted:
            plain = Need(capabilities=capabilities, transports=transport_expected, count=units)
            self._fitted[key] = self._fit(needs or (plain,), bool(needs))
        plan, eased = self._fitted[key]
        if eased:
            self.eased.update(eased)
        return plan

    def _fit(self, needs: tuple[Need, ...], stated: bool) -> tuple[CallPlan, set[str]]:
        """First what no unit has is struck out, and then what there are too few units for."""
        ladder, eased = self._ladder, set()
        wanted: Counter[Need] = Counter()
        for need in needs:
            one = need.model_copy(update={"count": 1})
            if not any(ladder.suits(crew, one) for crew in self._crews):
                eased.add(str(one))
                one = Need(transports=need.transports)
            wanted[one] += need.count
        unmet = Counter(ladder.unmet(list(wanted.elements()), self._ablest))
        wanted = wanted - unmet or Counter(list(wanted)[:1])
        fitted = tuple(need.model_copy(update={"count": count}) for need, count in wanted.items())
        any_will_do = all(ladder.suits(crew, need) for crew in self._crews for need in fitted)
        return CallPlan(fitted, stated, wanted.total(), None if any_will_do else ladder), eased
