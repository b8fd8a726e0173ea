"""Fields that a CAD may leave out, or may already use for something else."""

import pytest

from moveup.messages.fields import Point
from moveup.messages.state import STATE
from moveup.pipeline.intake import Intake
from moveup.region.settings_file import read_settings, settings_text
from tests.support.town import at, call, going, placed, town, unit

FAR = {"lat": 11.3, "lon": 20.0}


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("standby", "at the gate"),
        ("standby", 1),
        ("destination", "Mrs Brown's flat"),
        ("destination", {"street": "High Street"}),
        ("destination", {"lat": 0, "lon": 0}),
        ("destination", {"lat": -60, "lon": 20}),
        ("specialties", [{"code": 4}]),
        ("reserved", "by the mayor"),
        ("vehicle", "Sprinter 516"),
        ("vehicle", {"plate": "AB-12"}),
        ("hospital_id", 4711),
        ("hospital_id", ["H"]),
    ],
)
def test_a_value_that_does_not_fit_is_ignored_and_flagged(field, value):
    of_call = field in ("standby", "destination", "specialties")
    message = (call(1, "X", 0) if of_call else unit(1, "A", "transporting")) | {field: value}
    assert Intake([town()]).check(message).ignored_fields == (field,)
    engine = placed(A=0)
    engine.handle(message)
    subject = engine.state.calls["X"] if of_call else engine.state.units["A"]
    assert "ignored_field" in subject.warnings
    assert not getattr(subject, field)


def test_every_optional_field_of_a_call_may_be_a_misfit_at_once():
    names = ["address", "call_type", "description", "needs", "pickup_time", "specialties", "standby"]
    message = call(1, "X", 0, destination="nowhere", ignored_fields=7, **{name: {"a": 1} for name in names})
    assert set(Intake([town()]).check(message).ignored_fields) == {*names, "destination", "ignored_fields"}


@pytest.mark.parametrize(("sent", "kept"), [("H", "H"), (FAR | {"name": "Burns unit"}, Point(**FAR))])
def test_an_update_keeps_what_it_leaves_out(sent, kept):
    engine = placed(A=(0, {"reserved": True, "vehicle": "Helicopter"}))
    engine.handle(call(1, "X", 0, standby=True, destination=sent, specialties="pci, stroke"))
    engine.handle_all([call(2, "X", 0), unit(2, "A")])
    state = STATE.validate_json(STATE.dump_json(engine.state))
    waiting, crew = state.calls["X"], state.units["A"]
    assert (waiting.standby, waiting.destination, waiting.specialties) == (True, kept, ("PCI", "STROKE"))
    assert (crew.reserved, crew.vehicle, crew.warnings) == (True, "Helicopter", ())


@pytest.mark.parametrize("then", ["available", "transporting"])
def test_a_hospital_is_kept_until_the_patient_is_handed_over(then):
    engine = placed(A=0)
    engine.handle_all([call(1, "X", 0), going(2, "A", "X"), unit(300, "A", "transporting", hospital_id="H")])
    engine.handle(unit(900, "A", "at_hospital"))
    assert engine.state.units["A"].hospital_id == "H"
    engine.handle(unit(1800, "A", then, call_id="X"))
    assert engine.state.units["A"].hospital_id is None


@pytest.mark.parametrize(("fields", "place"), [({}, FAR), ({"hospital_id": "H"}, at(15))])
def test_a_unit_with_no_gps_is_at_the_hospital_that_it_or_its_call_names(fields, place):
    engine = placed(A=0)
    engine.handle_all([call(1, "X", 0, destination=FAR), going(2, "A", "X"), unit(9000, "A", "at_hospital", **fields)])
    assert engine.state.units["A"].lat == place["lat"]


def test_a_region_changes_a_built_in_vehicle_and_adds_its_own(tmp_path):
    settings = town(vehicles={"Helicopter": {"turnout_minutes": 4}, "motor_bike": {"time_factor": 0.7}}).settings
    (path := tmp_path / "region.toml").write_text(settings_text(settings))
    settings = read_settings(path)
    assert settings.vehicle("helicopter").model_dump() == {"turnout_minutes": 4, "straight_line_speed_kmh": 200}
    assert settings.vehicle("Motorbike").model_dump() == {"time_factor": 0.7}
    with pytest.raises(ValueError, match="not both"):
        town(vehicles={"boat": {"time_factor": 2, "straight_line_speed_kmh": 30}})
