"""A reader does without an optional topic, and takes it up when it appears."""

from moveup_services.runtime.kafka import reader as readers
from moveup_services.runtime.kafka.admin import create_topics
from moveup_services.runtime.kafka.reader import Reader
from moveup_services.runtime.kafka.writer import Writer
from moveup_services.runtime.records.bus import Record
from moveup_services.runtime.records.topics import DECISIONS, Topic
from testbed.pipeline import wait_for
from tests.support.kafka import topics_but


def test_a_missing_topic_reads_as_empty_and_is_followed_from_its_start_once_made(kafka_bootstrap, monkeypatch):
    connection, heard = topics_but(kafka_bootstrap, Topic.DESTINATION), []

    def hears(count):
        heard.extend(record.value for record in reader.poll(0.1))
        return len(heard) >= count

    with Reader(connection) as reader, Writer(connection) as writer:
        assert list(reader.read(Topic.DESTINATION)) == []
        reader.follow(list(DECISIONS.values()))
        writer.publish([Record(Topic.DISPATCH, b"1")])
        wait_for(lambda: hears(1))
        create_topics(connection)
        writer.publish([Record(Topic.DESTINATION, b"2"), Record(Topic.DISPATCH, b"3")])
        monkeypatch.setattr(readers, "LOOK_FOR_OPTIONAL_SECONDS", 0)
        wait_for(lambda: hears(3))
    assert sorted(heard) == [b"1", b"2", b"3"]
