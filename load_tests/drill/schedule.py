"""Which faults strike together, and in what order. The seed alone settles it."""

import itertools
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from moveup_services.runtime.process.processes import RECORDER, SERVICES, STAGES

from .database_faults import FreezeDatabase, LoseDatabase
from .fault import Fault
from .input_faults import Abort, Backlog, Duplicate, JumpClock, Malformed, Oversized, Reorder
from .link_faults import Cut, HalfOpen, Slow
from .process_faults import HangSolver, Join, Kill, Leave, LoseBroker, Pause, RestartBroker, RestartKafka
from .upgrade import ORDER, Upgrade


@dataclass(frozen=True)
class Kind:
    """`share` is how many of it there are in a deck, which is dealt out whole before the next is shuffled."""

    name: str
    fault: type[Fault]
    target: str
    share: int = 1

    @property
    def needs_database(self) -> bool:
        return self.target in ("database", RECORDER)


_OF_THE_FEED: dict[str, type[Fault]] = {
    "abort": Abort,
    "duplicate": Duplicate,
    "reorder": Reorder,
    "malformed": Malformed,
    "oversized": Oversized,
    "jump-clock": JumpClock,
}
_OF_A_LINK = {"slow": Slow, "cut": Cut, "half-open": HalfOpen}
# In the order in which they strike within a round, so that bad input is in flight when a process dies.
KINDS = (
    Kind("backlog", Backlog, "intake"),
    *(Kind(name, fault, name, 6) for name, fault in _OF_THE_FEED.items()),
    Kind("hang-solver", HangSolver, "optimizer"),
    *(Kind(f"join-{stage}", Join, stage) for stage in STAGES),
    *(Kind(f"leave-{stage}", Leave, stage) for stage in STAGES),
    *(
        Kind(f"{name}-link-{service}", fault, f"link of {service}", 1 if fault is HalfOpen else 2)
        for name, fault in _OF_A_LINK.items()
        for service in SERVICES
    ),
    *(Kind(f"pause-{stage}", Pause, stage, 2 if stage == "optimizer" else 1) for stage in STAGES),
    *(Kind(f"kill-{service}", Kill, service, 2) for service in (*SERVICES, RECORDER)),
    Kind("lose-database", LoseDatabase, "database", 3),
    Kind("freeze-database", FreezeDatabase, "database", 2),
    Kind("restart-broker", RestartBroker, "kafka"),
    Kind("lose-broker", LoseBroker, "kafka"),
    Kind("restart-kafka", RestartKafka, "kafka"),
)
UPGRADES = tuple(Kind(f"upgrade-{service}", Upgrade, service) for service in ORDER)


def upgrade_rounds(seed: int) -> list[list[Kind]]:
    """A service a round, amid faults of the feed that the release survives too. Then two stages are killed."""
    chance = random.Random(seed)
    beside = [kind for kind in KINDS if kind.name in _OF_THE_FEED and kind.fault is not JumpClock]
    last = [kind for kind in KINDS if kind.name in ("kill-aggregator", "kill-optimizer")]
    return [*([*chance.sample(beside, 2), upgrade] for upgrade in UPGRADES), last]


def rounds(kinds: Sequence[Kind], faults: int, overlap: int, seed: int) -> Iterator[list[Kind]]:
    """Up to `overlap` faults a round, no two with one target. Every kind comes once before any comes twice."""
    chance = random.Random(seed)

    def decks() -> Iterator[Kind]:
        while True:
            for deck in (list(kinds), [kind for kind in kinds for _ in range(kind.share - 1)]):
                yield from chance.sample(deck, len(deck))

    waiting = list(itertools.islice(decks(), faults))
    while waiting:
        together: dict[str, Kind] = {}
        size = chance.randint((overlap + 1) // 2, overlap)
        for kind in list(waiting):
            if len(together) < size and kind.target not in together:
                together[kind.target] = kind
                waiting.remove(kind)
        yield sorted(together.values(), key=KINDS.index)
