"""The recorder's PostgreSQL, and the check that it holds every recommendation once."""

import json
from collections import Counter
from contextlib import ExitStack
from importlib import import_module
from itertools import chain
from typing import Any

import psycopg

from moveup_services.runtime.kafka.reader import Reader
from moveup_services.runtime.records.topics import DECISIONS

from ..checker import Violation
from .rig import Rig, StuckError


def has_postgres() -> bool:
    return bool(import_module("tests.support.postgres").programs())


def start_database(stack: ExitStack) -> Any:
    database = import_module("tests.support.postgres").Postgres()
    stack.callback(database.remove)
    database.start()
    return database


def check_record(rig: Rig) -> list[Violation]:
    """Waits for the recorder to catch up with the decisions made so far."""
    with Reader(rig.pipeline.connection) as reader:
        batches = chain.from_iterable(map(reader.read, DECISIONS.values()))
        proposed = {json.loads(record.value)["decision_id"] for record in chain.from_iterable(batches)}
    with psycopg.connect(rig.database.url, autocommit=True) as connection:

        def rows() -> Counter[str]:
            return Counter(row[0] for row in connection.execute("SELECT decision_id FROM recommendations"))

        try:
            rig.wait("the record to catch up", lambda: proposed <= rows().keys(), seconds=90, pause=1)
        except StuckError:
            return [Violation("lost record", f"{name} is not in the database") for name in proposed - rows().keys()]
        return [Violation("lost record", f"{name} was recorded {n} times") for name, n in rows().items() if n > 1]
