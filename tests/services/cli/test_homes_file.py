from argparse import Namespace
from dataclasses import replace

import pytest

from moveup.errors import InputError
from moveup_services.cli.simulate.fleet_options import read_fleet
from tests.support.town import town

NAMES = ["Harbour Road", "Mill", "Mill", "S0"]
REGION = replace(town(), stations=tuple(replace(s, name=n) for s, n in zip(town().stations, NAMES, strict=True)))


def homes(tmp_path, text):
    (tmp_path / "homes.csv").write_text(text)
    return read_fleet(Namespace(homes=tmp_path / "homes.csv"), REGION, None, None)[0]


def test_stations_go_by_name_or_by_id_and_an_id_wins(tmp_path):
    assert homes(tmp_path, "station,units\nharbour road,2\nS20,1\nS0,1\n") == ["S0", "S0", "S20", "S0"]
    assert homes(tmp_path, "Station name\nHarbour Road\n") == ["S0"]


def test_a_name_that_two_stations_share_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"row 2.*'Mill'.*name of several"):
        homes(tmp_path, "station\nMill\n")
