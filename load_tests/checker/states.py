"""Every published state, and not only the last, equals the clean fold at its version."""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from moveup.messages.state import STATE, FleetState
from moveup_services.runtime.records.topics import Topic

from .transcript import Transcript, Violation


class StateCheck:
    """After an upgrade, the release has folded the start of the log by its own rules, so only statuses must agree."""

    def __init__(self, transcript: Transcript, region: str, upgraded: bool = False) -> None:
        self._region, self._upgraded = region, upgraded
        self._published: dict[int, list[bytes]] = defaultdict(list)
        self._published_revision = self._folded_revision = 0
        for record in transcript.of(Topic.COVERAGE, region):
            state = json.loads(record.value)
            self._published[state["version"]].append(record.value)
            self._published_revision = state["revision"]

    def observe(self, states: list[FleetState]) -> Iterator[Violation]:
        """The states of one version. One that was published must equal one of them."""
        version, self._folded_revision = states[-1].version, states[-1].revision
        for text in self._published.pop(version, ()):
            published, folds = self._compared(text), (self._compared(STATE.dump_json(state)) for state in states)
            differences = ([name for name in folded if published.get(name) != folded[name]] for folded in folds)
            if differing := min(differences, key=len):
                yield self._wrong(f"version {version} differs from the clean fold in {', '.join(differing)}")

    def finish(self) -> Iterator[Violation]:
        """Ticks and fixes may trail the last state. A call, a status, a road or an answer may not."""
        for version in self._published:
            yield self._wrong(f"version {version} was published, and the log does not lead to it")
        if self._published_revision != self._folded_revision and not self._upgraded:
            yield self._wrong(f"the last state is revision {self._published_revision} of {self._folded_revision}")

    def _compared(self, text: bytes) -> dict[str, Any]:
        state: dict[str, Any] = json.loads(text)
        if self._upgraded:
            return {"units": {name: (unit["status"], unit["call_id"]) for name, unit in state["units"].items()}}
        return state

    def _wrong(self, evidence: str) -> Violation:
        return Violation("wrong state", f"{self._region}: {evidence}")
