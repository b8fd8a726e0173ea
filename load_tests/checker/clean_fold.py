"""The states that one aggregator gives, which reads the log from its start and never stops."""

from collections.abc import Iterator

from moveup.messages.events import LogRecord
from moveup.messages.state import FleetState
from moveup.pipeline.aggregator import Aggregator
from moveup.region.region import Region
from moveup_services.runtime.records.topics import Topic

from .transcript import Transcript


def clean_fold(transcript: Transcript, region: Region) -> Iterator[FleetState]:
    """The state after each record, which is every state that the services could have published."""
    aggregator = Aggregator(region)
    for record in transcript.of(Topic.EVENTS, region.name):
        aggregator.fold(LogRecord.model_validate_json(record.value))
        yield aggregator.state()
