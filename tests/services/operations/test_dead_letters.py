import base64
import json
from datetime import UTC, datetime, timedelta

import pytest

from moveup.pipeline.intake import Refusal
from moveup_services.runtime.kafka.reader import Reader
from moveup_services.runtime.kafka.writer import Writer
from moveup_services.runtime.records.bus import Record
from moveup_services.runtime.records.dead_letters import letter_record
from moveup_services.runtime.records.topics import INPUTS, Topic

LARGE = bytes(range(256)) * 3000


def letters(topic, offset, value, cause="invalid", hours_ago=0, partition=0, **labels):
    time = datetime.now(UTC) - timedelta(hours=hours_ago)
    made = Refusal(cause, "fix \x1b[2Jit").dead_letters(
        time, topic, value, partition=partition, offset=offset, **labels
    )
    return [letter_record(letter) for letter in made]


@pytest.fixture
def connection(kafka_connection):
    records = [
        *letters("calls", 1, b"an old call", hours_ago=2),
        *letters("calls", 2, b"a call", "unknown_region", key=b"k", headers=[("ce_id", b"7")]),
        *letters("calls", 3, b"an old call"),
        *letters("gps", 4, LARGE, "too_large") * 2,
        *letters("gps", 5, LARGE[::-1], "too_large")[1:],
        *letters("events", 6, b"not an input"),
        *letters("http", 7, b'{"type": "road"}', partition=None),
        *letters("http", 8, b"[]", partition=None),
        Record(Topic.DEAD_LETTERS, b"not a letter"),
    ]
    with Writer(kafka_connection) as writer:
        writer.publish(records)
    return kafka_connection


def resent(connection):
    with Reader(connection) as reader:
        records = {topic: [record for batch in reader.read(topic) for record in batch] for topic in INPUTS.values()}
    return {topic: records[topic] for topic in records if records[topic]}


def test_the_list_joins_parts_counts_repeats_once_and_keeps_text_as_text(connection, moveup):
    _, listed, _ = moveup(connection, "dead-letters", "list", "--json")
    by_id = {message["id"]: message for message in listed}
    assert list(by_id) == [*(f"calls:0:{n}" for n in (1, 2, 3)), "gps:0:4", "gps:0:5", "events:0:6", "http:7", "http:8"]
    assert base64.urlsafe_b64decode(by_id["gps:0:4"]["value"]) == LARGE
    assert (by_id["gps:0:4"]["whole"], by_id["gps:0:5"]["whole"]) == (True, False)
    assert (by_id["calls:0:2"]["text"], by_id["gps:0:4"]["text"]) == ("a call", None)

    _, shown, _ = moveup(connection, "dead-letters", "list", "--topic", "calls", "--cause", "unknown_region")
    assert [line.split()[0] for line in shown.splitlines()] == ["ID", "calls:0:2"]
    assert "\x1b" not in shown


def test_resending_all_leaves_old_calls_and_what_cannot_go(connection, moveup):
    assert moveup(connection, "dead-letters", "resend", "--all", "--dry-run")[1] == "Would send 3 again, and left 4.\n"
    assert resent(connection) == {}
    _, result, _ = moveup(connection, "dead-letters", "resend", "--all", "--json")
    assert list(result["left"]) == ["calls:0:1", "gps:0:5", "events:0:6", "http:8"]
    sent = resent(connection)
    assert [(r.value, r.key, r.headers) for r in sent[Topic.CALLS]] == [(b"a call", b"k", (("ce_id", b"7"),))]
    assert [r.value for r in sent[Topic.GPS]] == [LARGE]
    assert [json.loads(r.value) for r in sent[Topic.ROADS]] == [{"type": "road"}]


def test_a_named_message_goes_however_old_or_as_its_mended_copy(connection, moveup, tmp_path):
    (tmp_path / "corrected").write_bytes(b"corrected")
    assert moveup(connection, "dead-letters", "resend", "calls:0:1")[0] == 0
    assert moveup(connection, "dead-letters", "resend", "calls:0:2", "--file", tmp_path / "corrected")[0] == 0
    assert [record.value for record in resent(connection)[Topic.CALLS]] == [b"an old call", b"corrected"]


def test_a_mistake_exits_with_2_and_sends_nothing(connection, moveup):
    for words, message in [
        ((), "--all"),
        (("--all", "--file", "f"), "exactly one ID"),
        (("--all", "--hours", "nan"), "above 0"),
        (("calls:0:2", "calls:0:99"), "calls:0:99"),
        (("calls:0:2", "events:0:6"), "only inputs"),
    ]:
        code, _, notes = moveup(connection, "dead-letters", "resend", *words)
        assert (code, message in notes) == (2, True)
    assert resent(connection) == {}


def test_cloud_events_that_differ_only_in_their_headers_both_go(kafka_connection, moveup):
    subjects = [(("ce_subject", unit_id),) for unit_id in (b"M1", b"M2")]
    with Writer(kafka_connection) as writer:
        for offset, headers in enumerate(subjects):
            writer.publish(letters("unit-status", offset, b'{"status": "available"}', headers=headers))
    moveup(kafka_connection, "dead-letters", "resend", "--all")
    assert [record.headers for record in resent(kafka_connection)[Topic.UNIT_STATUS]] == subjects
