import re
import tomllib
from pathlib import Path

import pytest

from moveup.pipeline.intake import Intake, Refusal
from moveup.pipeline.intake.presets import preset_warnings
from moveup.region.settings import Settings
from tests.support.town import call, staffed, told, town, unit

EIDO = town(feed={"presets": ["eido"]})


def priority(code, **feed):
    return Intake([town(feed=feed)]).check(call(0, "C", 0, priority=code)).priority


@pytest.mark.parametrize("task", ["Meal", "Break", "Hospital", "OnScene", "Training", "Staging", "EnRoute", "Roster"])
def test_a_conditionally_available_unit_is_sent(task):
    engine = staffed(region=EIDO, Far="S30")
    engine.handle(unit(1, "Near", ["ConditionallyAvailable", task], km=1))
    assert told(engine.handle(call(2, "C", 0))) == ["Near>C"]


def test_one_on_its_way_to_a_call_keeps_it_until_a_more_urgent_one_comes():
    engine = staffed(region=EIDO, Far="S30", Near="S0")
    engine.handle(call(1, "Minor", 9, priority=3))
    assert told(engine.handle(unit(2, "Near", "ConditionallyAvailable,EnRoute", km=0, call_id="Minor"))) == []
    assert "Near>Arrest" in told(engine.handle(call(3, "Arrest", 1)))


@pytest.mark.parametrize(("task", "ours"), [("OffDuty", "off_duty"), ("Unmanned", "out_of_service")])
def test_a_unit_with_no_crew_is_never_free(task, ours):
    assert Intake([EIDO]).check(unit(0, "A", ["ConditionallyAvailable", task])).status == ours


def test_eido_priorities_run_the_other_way():
    assert [priority(code, presets=["eido_priorities"]) for code in range(11)] == [3] * 4 + [2] * 4 + [1] * 3
    assert [priority(code, presets=["eido_priorities"]) for code in ("10", 10.0)] == [1, 1]
    assert priority(7, presets=["eido_priorities"], priorities={"7": 1}) == 1
    for code in (11, -1, 2.5, "high"):
        with pytest.raises(Refusal, match="0 to 10"):
            priority(code, presets=["eido_priorities"])


def test_eido_alone_means_what_it_did_and_warns():
    assert [priority(code, presets=["eido"]) for code in (1, 9)] == [1, 9]
    with pytest.raises(Refusal, match="eido_priorities"):
        priority(10, presets=["eido"])
    assert "eido_priorities" in next(preset_warnings(EIDO.settings.feed))
    for feed in ({}, {"presets": ["eido", "eido_priorities"]}, {"presets": ["eido"], "priorities": {"1": 1}}):
        assert not list(preset_warnings(town(feed=feed).settings.feed))


def test_the_manual_shows_valid_settings():
    page = (Path(__file__).parents[2] / "docs" / "feeds.md").read_text()
    tables = [tomllib.loads(text) for text in re.findall(r"```toml\n(.*?)```", page, re.DOTALL)]
    codes, devices = (Settings(name="town", timezone="UTC", **table).feed for table in tables)
    assert codes.priorities and devices.traccar_devices
