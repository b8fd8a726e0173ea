"""Which faults strike together, and in what order. The seed alone settles it."""

import itertools
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from moveup_services.runtime.process.processes import SERVICES, STAGES

from .fault import Fault
from .input_faults import Abort, Duplicate, Malformed, Oversized, Reorder
from .process_faults import HangSolver, Join, Kill, Leave, LoseBroker, Pause, RestartBroker, RestartKafka


@dataclass(frozen=True)
class Kind:
    """`share` is how many of it there are in a deck, which is dealt out whole before the next is shuffled."""

    name: str
    fault: type[Fault]
    target: str
    share: int = 1


_OF_THE_FEED = (Abort, Duplicate, Reorder, Malformed, Oversized)
# In the order in which they strike within a round, so that bad input is in flight when a process dies.
KINDS = (
    *(
        Kind(fault.__name__.lower(), fault, fault.__name__, 4)
        for fault in (Abort, Duplicate, Reorder, Malformed, Oversized)
    ),
    Kind("hang-solver", HangSolver, "optimizer", 3),
    *(Kind(f"join-{stage}", Join, stage) for stage in STAGES),
    *(Kind(f"leave-{stage}", Leave, stage) for stage in STAGES),
    *(Kind(f"pause-{stage}", Pause, stage, 4 if stage == "optimizer" else 1) for stage in STAGES),
    *(Kind(f"kill-{service}", Kill, service, 4) for service in SERVICES),
    Kind("restart-broker", RestartBroker, "kafka", 2),
    Kind("lose-broker", LoseBroker, "kafka", 2),
    Kind("restart-kafka", RestartKafka, "kafka", 2),
)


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
