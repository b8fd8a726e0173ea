"""Outputs as records: a plain JSON value, with CloudEvents 1.0 attributes in the headers (binary content mode)."""

from datetime import datetime
from urllib.parse import quote

from moveup.messages.decisions import Decision

from .bus import Headers, Record
from .topics import DECISIONS, Topic


def output_headers(topic: Topic, region: str | None, event_id: str, time: datetime) -> Headers:
    """The type is `moveup.<topic>` whatever the prefix. An id is unique within its source, and repeats in a resend."""
    source = f"/moveup/{quote(region, safe='')}/{topic}" if region else f"/moveup/{topic}"
    return (
        ("ce_specversion", b"1.0"),
        ("ce_type", f"moveup.{topic}".encode()),
        ("ce_source", source.encode()),
        ("ce_id", event_id.encode()),
        ("ce_time", time.isoformat().encode()),
        ("content-type", b"application/json"),
    )


def decision_record(decision: Decision, partition: int | None = None) -> Record:
    """The CloudEvents id is the sequence, since a proposal and its withdrawal share their `decision_id`."""
    topic = DECISIONS[decision.kind]
    headers = output_headers(topic, decision.region, str(decision.sequence), decision.time)
    return Record(topic, decision.model_dump_json().encode(), decision.region.encode(), headers, partition)
