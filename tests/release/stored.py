"""What each release left behind: see `make_fixtures.py`."""

import json
from dataclasses import dataclass
from pathlib import Path

from moveup_services.runtime.records.bus import Record
from moveup_services.runtime.records.topics import Topic


@dataclass(frozen=True)
class Release:
    fixtures: Path

    def __str__(self):
        return self.fixtures.name

    @property
    def region(self):
        return self.fixtures / "riverton"

    def document(self, name):
        return json.loads((self.fixtures / f"{name}.json").read_text())

    def records(self, *topics):
        """Of these topics, or of all, in the order of the log."""
        found = []
        for line in map(json.loads, (self.fixtures / "records.jsonl").read_text().splitlines()):
            headers = tuple((name, value.encode()) for name, value in line["headers"].items())
            key = line["key"] and line["key"].encode()
            found.append(Record(Topic(line["topic"]), line["value"].encode(), key, headers))
        return [record for record in found if record.topic in topics or not topics]

    def newest(self, topic):
        return next(record for record in reversed(self.records(topic)) if record.key == b"riverton")

    def live_orders(self):
        orders = json.loads(self.newest(Topic.LEDGER).value)["orders"]
        return {unit: order["decision"] for unit, order in orders.items()}


RELEASES = FIRST, SECOND = [Release(Path(__file__).with_name("fixtures") / name) for name in ("daad1db", "9931800")]


def lost(old, new, path=""):
    """The paths at which `new` lacks or has changed something of `old`. It may have more."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [place for key in old for place in lost(old[key], new.get(key, ...), f"{path}.{key}")]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [place for n, pair in enumerate(zip(old, new, strict=True)) for place in lost(*pair, f"{path}[{n}]")]
    return [] if old == new else [f"{path}: {old!r} became {new!r}"]
