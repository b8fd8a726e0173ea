"""A valley on one straight road, busy by day, where a kilometre takes a minute and a call is late after seven."""

import json

import numpy as np

from moveup.region.demand import Demand
from moveup.region.region import Region
from moveup.region.settings import Settings
from moveup.region.sites import Hospital, Station, Zone
from moveup_services.cli.main import main
from tests.support.town import at


def valley(calls_a_day=30.0, stations=(0, 10, 20), **settings):
    """Villages at 0, 10 and 30 km, with 40%, 35% and 25% of the calls. Nobody lives at 20. Days are 4 times nights."""
    base = Settings(name="valley", timezone="UTC").changed(
        travel={"straight_line_speed_kmh": 60}, coverage={"target_minutes": (7,)}
    )
    rates = np.outer([0.8, 0.2], [0.4, 0.35, 0.25]) * calls_a_day / 12
    return Region(
        settings=base.changed(**settings),
        stations=tuple(Station(f"S{km}", **at(km), name=f"Station {km}", capacity=4) for km in stations),
        hospitals=(Hospital("WEST", **at(2)), Hospital("EAST", **at(28))),
        zones=tuple(Zone(f"Z{km}", **at(km), area_km2=3.0) for km in (0, 10, 30)),
        demand=Demand((8, 20), rates, 0 * rates),
    )


def planned(capsys, command, effort=0.03):
    """The JSON of a planning command."""
    capsys.readouterr()
    assert main([*command.split(), "--json", "--workers", "1", "--effort", str(effort)]) == 0, capsys.readouterr().err
    return json.loads(capsys.readouterr().out)


def refusal(capsys, command):
    capsys.readouterr()
    assert main([*command.split(), "--workers", "1", "--effort", "0.02"]) == 2
    return capsys.readouterr().err
