"""One region's triggers, from their records until they can be acted on."""

from collections.abc import Sequence
from contextlib import suppress

from pydantic import ValidationError

from moveup.messages.triggers import Trigger
from moveup.pipeline.trigger.merge import merge_triggers

from ..runtime.records.bus import Record
from ..runtime.records.dead_letters import set_aside
from ..runtime.records.origin import earliest_origin
from ..runtime.records.triggers import Bases, TriggerReader
from ..runtime.stages.stage import Deployment
from .state_age import StateAge


class Inbox:
    """Triggers that wait together become one, with all their reasons and the newest state."""

    def __init__(self, deployment: Deployment) -> None:
        self._deployment = deployment
        self._reader = TriggerReader()
        self._age = StateAge()
        self._searched = False
        self._origin: float | None = None
        self.waiting: Trigger | None = None

    async def read(self, records: Sequence[Record]) -> list[Record]:
        """Gives the dead letters."""
        letters = []
        for record in records:
            if not self._reader.can_read(record) and not self._searched:
                await self._read_bases(record)
            try:
                self.add(self._reader.read(record))
                self._searched = False
            except (ValidationError, KeyError) as error:
                letters += set_aside(record, error, self._deployment.metrics)
        self._origin = self._origin or earliest_origin(records)
        return letters

    def add(self, trigger: Trigger) -> None:
        self.waiting = merge_triggers([self.waiting, trigger]) if self.waiting else trigger

    def take(self) -> tuple[Trigger, float | None] | None:
        """The trigger, and when the input behind it was published. None if there is none, or its state is stale."""
        trigger, origin, deployment = self.waiting, self._origin, self._deployment
        if trigger is None:
            return None
        if deployment.clock == "wall" and not self._age.is_current(trigger.state.time, deployment.now()):
            return None
        self.waiting = self._origin = None
        return trigger, origin

    async def _read_bases(self, record: Record) -> None:
        """As on taking over. If they are gone, it is not tried again until a whole state has come."""
        self._searched, bases = True, Bases(record)
        await self._deployment.transport.read_back(record, bases.add)
        with suppress(ValidationError, KeyError):
            for base in bases.records:
                self._reader.read(base)
