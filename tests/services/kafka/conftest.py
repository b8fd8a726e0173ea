import pytest

from moveup_services.runtime.kafka.writer import Writer


@pytest.fixture
def writer(kafka_connection):
    with Writer(kafka_connection) as writer:
        yield writer
