"""A history says what happened, in the names and the time that dispatchers use."""

from dataclasses import replace

import pytest

from moveup_services.cli.main import main
from tests.support.gateway import eventually, free_unit, now_event, open_call
from tests.support.town import town


@pytest.fixture
def gateway(serve):
    region = town(roads=True, dispatch={"expiry_seconds": 600})
    stations = (replace(region.stations[0], name="Mill Lane"), *region.stations[1:])
    settings = region.settings.model_copy(update={"timezone": "Asia/Tokyo"})
    served = serve(replace(region, stations=stations, settings=settings), policy="static")
    served.send(free_unit("A", "S0"), free_unit("B", "S20"), open_call("C1", 9, priority=2))
    eventually(served.standing)
    return served


def history(gateway, query):
    return [entry["text"] for entry in gateway.get(f"/v1/regions/town/audit?{query}").json["entries"]]


def test_the_closure_that_changed_an_order_is_listed_before_it_and_no_other(gateway):
    gateway.send(now_event("road", status="closed", road_ids=["km5"], until="2099-01-01T03:00:00Z"))
    eventually(lambda: gateway.standing() and gateway.standing()[0]["decision_id"] != "town-1")
    gateway.send(now_event("road", status="closed", road_ids=["km25"]))
    eventually(lambda: len(gateway.state()["closures"]) == 2)
    _, _, closure, withdrawal, _ = history(gateway, "call=C1")
    assert closure == "Road km5 closed, until 2099-01-01 12:00."
    assert withdrawal.startswith("Withdrawn: A to call C1")


def test_a_dispatchers_choice_is_not_put_down_to_the_cad(gateway):
    gateway.post("/v1/regions/town/decisions/town-1/feedback", {"status": "accepted", "unit_id": "B"})
    [withdrawal] = eventually(lambda: [text for text in history(gateway, "call=C1") if text.startswith("Withdrawn")])
    assert "dispatcher chose B" in withdrawal and "CAD" not in withdrawal


def test_the_command_names_stations_and_tells_the_regions_time(gateway, capsys):
    assert main(["audit", "--unit", "A", "--url", gateway.url]) == 0
    [line] = [line for line in capsys.readouterr().out.splitlines() if "A available" in line]
    assert " JST " in line and line.endswith("A available, Mill Lane.")
