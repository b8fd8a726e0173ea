"""Checks moveup's promises from the topics alone. Give it a deployment's whole history, once its input has ended."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import groupby

from moveup.region.region import Region
from moveup_services.runtime.records.topics import Topic

from .clean_fold import clean_fold
from .inputs import check_inputs
from .orders import OrderCheck
from .sequences import check_sequences
from .states import StateCheck
from .transcript import Transcript, Violation

__all__ = ["Transcript", "Violation", "check"]


def check(
    transcript: Transcript,
    regions: Sequence[Region],
    acknowledged: Collection[tuple[Topic, bytes]] = (),
    ended_unread: Collection[str] = (),
    upgraded_at: Mapping[str, int] | None = None,
) -> list[Violation]:
    """Every broken promise.

    `acknowledged` is what senders were told had been stored. `ended_unread` are calls that opened and ended while no
    intake ran. `upgraded_at` gives each region's version of the state when the last service of the release had gone.
    """
    violations = list(check_inputs(transcript, regions, acknowledged))
    for region in regions:
        violations += check_sequences(transcript, region.name)
        violations += _check_backlog(transcript, region.name, ended_unread)
        orders = OrderCheck(transcript, region, upgraded_at[region.name] if upgraded_at else 0)
        checks = orders, StateCheck(transcript, region.name, upgraded=bool(upgraded_at))
        for _, group in groupby(clean_fold(transcript, region), lambda state: state.version):
            states = list(group)
            for each in checks:
                violations += each.observe(states)
        for each in checks:
            violations += each.finish()
    return violations


def _check_backlog(transcript: Transcript, region: str, ended_unread: Collection[str]) -> Iterator[Violation]:
    for order, _ in transcript.decisions(region):
        if order.kind == "dispatch" and order.status == "proposed" and order.call_id in ended_unread:
            yield Violation("advice on a backlog", f"{order.decision_id} is for {order.call_id}, which had ended")
