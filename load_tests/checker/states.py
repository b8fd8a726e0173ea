"""Every published state, and not only the last, equals the clean fold at its version."""

import json
from collections import defaultdict
from collections.abc import Iterator

from moveup.messages.state import STATE, FleetState
from moveup_services.runtime.records.topics import Topic

from .transcript import Transcript, Violation


class StateCheck:
    def __init__(self, transcript: Transcript, region: str) -> None:
        self._region = region
        self._published: dict[int, list[bytes]] = defaultdict(list)
        self._published_revision = self._folded_revision = 0
        for record in transcript.of(Topic.COVERAGE, region):
            state = json.loads(record.value)
            self._published[state["version"]].append(record.value)
            self._published_revision = state["revision"]

    def observe(self, state: FleetState) -> Iterator[Violation]:
        self._folded_revision = state.revision
        for text in self._published.pop(state.version, ()):
            published, folded = json.loads(text), json.loads(STATE.dump_json(state))
            if differing := [name for name in folded if published.get(name) != folded[name]]:
                yield self._wrong(f"version {state.version} differs from the clean fold in {', '.join(differing)}")

    def finish(self) -> Iterator[Violation]:
        """Ticks and fixes may trail the last state. A call, a status, a road or an answer may not."""
        for version in self._published:
            yield self._wrong(f"version {version} was published, and the log does not lead to it")
        if self._published_revision != self._folded_revision:
            yield self._wrong(f"the last state is revision {self._published_revision} of {self._folded_revision}")

    def _wrong(self, evidence: str) -> Violation:
        return Violation("wrong state", f"{self._region}: {evidence}")
