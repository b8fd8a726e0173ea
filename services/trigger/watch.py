"""One region's trigger rules, fed by whichever of `changes` and `coverage` brings a state first."""

from moveup.messages.triggers import Trigger
from moveup.pipeline.trigger.merge import merge_triggers
from moveup.pipeline.trigger.rules import TriggerRules
from moveup.region.region import Region

from ..runtime.records.bus import Record
from ..runtime.records.origin import earliest_origin
from ..runtime.records.state_changes import STATES_KEPT, RecentStates, read_change_message, state_and_base, state_id
from ..runtime.records.state_codec import StateReader
from ..runtime.records.topics import Topic
from ..runtime.records.triggers import TriggerWriter


class Watch:
    def __init__(self, region: Region) -> None:
        self._region = region
        self.writer = TriggerWriter()
        self.fired: Trigger | None = None
        """One trigger for all that have fired and are not yet written."""
        self.origin: float | None = None
        self._rules = TriggerRules(region)
        self._reader = StateReader()
        self._states = RecentStates()
        self._early: dict[bytes | None, Record] = {}
        """Changes by the id of a base that is still on its way through `coverage`."""

    def follow(self, region: Region) -> None:
        """Take up changed region files."""
        if region is not self._region:
            self._region, self._rules = region, TriggerRules(region)

    def read(self, record: Record) -> None:
        """Raises `ValidationError` for what is neither a state nor a change."""
        name, base = state_and_base(record)
        if name in self._states:
            return
        if record.topic is Topic.COVERAGE:
            state = self._states.add(self._reader.state(record.value))
        elif base in self._states:
            state = self._states.apply(base, read_change_message(record.value))
        else:
            read_change_message(record.value)
            self._early[base] = record
            if len(self._early) > STATES_KEPT:
                del self._early[next(iter(self._early))]
            return
        if trigger := self._rules.observe(state):
            self.fired = merge_triggers([self.fired, trigger]) if self.fired else trigger
            self.origin = self.origin or earliest_origin([record])
        if following := self._early.pop(state_id(state), None):
            self.read(following)
