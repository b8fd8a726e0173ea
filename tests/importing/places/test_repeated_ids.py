import pytest

from moveup.errors import InputError
from moveup.importing.places.sites import read_stations
from moveup.importing.tables.options import TableOptions


@pytest.fixture
def ids(write, import_log):
    def ids(heading, **stated):
        path = write(f"{heading},Name,lat,lon\n1,North,48.5,3.5\n1,South,48.4,3.5\n2,East,48.5,3.6\n")
        return [station.id for station in read_stations(path, TableOptions(**stated), None, import_log)]

    return ids


@pytest.mark.parametrize("heading", ["Code", "No", "Station", "Station Number"])
def test_a_guessed_id_that_repeats_gives_way_to_the_names_with_a_warning(ids, import_log, heading):
    assert ids(heading) == ["North", "South", "East"]
    assert any(f"{heading!r} repeats" in warning.text for warning in import_log.warnings)


@pytest.mark.parametrize(("heading", "columns"), [("id", {}), ("Station ID", {}), ("Code", {"id": "Code"})])
def test_a_stated_id_that_repeats_is_refused(ids, heading, columns):
    with pytest.raises(InputError, match="is also in row 2"):
        ids(heading, columns=columns)
