import os

import pytest

from testbed.reference import reference_folder

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
pytest_plugins = ["tests.support.kafka"]
WITH_SERVERS = ("tests/services/kafka/", "tests/services/operations/", "tests/services/recorder/")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """In a parallel run, one process has all the tests on Kafka or PostgreSQL, and a file's others stay together."""
    for item in items:
        servers = item.nodeid.startswith(WITH_SERVERS) or "kafka_bootstrap" in item.fixturenames
        item.add_marker(pytest.mark.xdist_group("servers" if servers else item.nodeid.partition("::")[0]))


@pytest.fixture(scope="session")
def shared_data():
    folder = reference_folder()
    if not (folder / "san_francisco").is_dir():
        absent = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        absent(f"no reference data in {folder}: set MOVEUP_REFERENCE_DATA")
    return folder
