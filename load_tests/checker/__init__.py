"""Checks moveup's promises from the topics alone. Give it a deployment's whole history, once its input has ended."""

from collections.abc import Collection, Sequence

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
    transcript: Transcript, regions: Sequence[Region], acknowledged: Collection[tuple[Topic, bytes]] = ()
) -> list[Violation]:
    """Every broken promise. `acknowledged` is what senders were told had been stored."""
    violations = list(check_inputs(transcript, regions, acknowledged))
    for region in regions:
        violations += check_sequences(transcript, region.name)
        checks = OrderCheck(transcript, region), StateCheck(transcript, region.name)
        for state in clean_fold(transcript, region):
            for each in checks:
                violations += each.observe(state)
        for each in checks:
            violations += each.finish()
    return violations
