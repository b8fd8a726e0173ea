import pytest

from moveup.importing.calls.log import call_history, read_call_table
from moveup.importing.mapping import CallOptions
from moveup.importing.places.sites import read_stations
from moveup.importing.tables.import_log import ImportLog
from moveup.importing.tables.options import TableOptions
from moveup.region.settings import Settings
from moveup.region.sites import Station


@pytest.fixture
def write(tmp_path):
    def write(content, name="file.csv"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def import_log():
    return ImportLog()


@pytest.fixture
def read_calls(write, import_log):
    """Reads a log's text for a region with one station, at 48.5 N 3.5 E."""

    def read(content, zone="Europe/Paris", **stated):
        options = CallOptions(**stated)
        table = read_call_table(write(content), options, import_log)
        return call_history(table, options, Settings(name="r", timezone=zone), [Station("S", 48.5, 3.5)]).log

    return read


@pytest.fixture
def stations(import_log):
    return lambda path, near=None, **stated: read_stations(path, TableOptions(**stated), near, import_log)
