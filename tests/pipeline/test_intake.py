import base64
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from moveup import InputError
from moveup.messages.dead_letters import DeadLetter
from moveup.pipeline.intake import Intake, Refusal
from tests.support.town import at, call, event, gps, staffed, time, town, unit

PLAIN = Intake([town(roads=True)])
CODED = Intake(
    [
        town(
            feed={
                "presets": ["eido", "mpds"],
                "unit_statuses": {"10-8": "available", "Meal": "available"},
                "call_statuses": {"NEW": "open"},
                "priorities": {"3": 1, "2": 2, "C": 1},
            }
        )
    ]
)


def read(message, intake=PLAIN, kind=None, headers=()):
    return intake.read(message if isinstance(message, bytes) else json.dumps(message).encode(), kind, headers)


@pytest.mark.parametrize(
    ("message", "cause", "named"),
    [
        (b"", "not_json", "JSON"),
        (b"\xff\xfe", "not_json", "UTF-8"),
        (b"[" * 5000, "not_json", "JSON"),
        (b"[1]", "invalid", "object"),
        (b" " * 70_000, "too_large", "limit"),
        (call(0, "C", 0) | {"type": "tick"}, "invalid", "type"),
        (call(0, "C", 0) | {"time": "2026-01-05T12:00:00"}, "invalid", "time"),
        (call(0, "C", 0) | {"time": 20260105}, "invalid", "RFC 3339"),
        (call(0, "C", 0) | {"lat": float("nan")}, "invalid", "lat"),
        (call(0, "C", 0) | {"lat": None}, "invalid", "needs lat"),
        (call(0, "C", 0, priority=0), "invalid", "priority"),
        (call(0, "C", 0, priority=True), "invalid", "priority"),
        (call(0, "C", 0) | {"region": "elsewhere"}, "unknown_region", "town"),
        (call(0, "C", 0) | {"lat": 20, "lon": 10}, "outside_region", "swapped"),
        (unit(0, "A", capabilities=["ß" + "a" * 31]), "invalid", "capabilities"),
        (unit(0, "A", "asleep"), "invalid", "feed.unit_statuses"),
        (event("road", 0, status="closed"), "invalid", "road_ids"),
        (event("road", 0, status="closed", road_ids=["nowhere"]), "unknown_road", "road_ids"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_is_refused_with_its_cause(message, cause, named):
    with pytest.raises(Refusal, match=named) as refused:
        read(message)
    assert refused.value.cause == cause


def test_a_refusal_quotes_nothing_from_the_message():
    with pytest.raises(Refusal) as refused:
        read(call(0, "C", 0) | {"lat": "12 High Street", "lon": 512.25})
    assert "High" not in str(refused.value) and "512" not in str(refused.value)


def test_the_engine_refuses_a_bad_event_and_is_unchanged():
    engine = staffed(A="S0")
    with pytest.raises(InputError):
        engine.handle_all([unit(1, "A", "off_duty"), {"type": "call"}])
    assert (engine.state.version, engine.state.units["A"].status) == (1, "available")


def test_ordinary_liberties_are_taken_in_stride():
    taken = read(unit(0, 85, "On Scene", station_id="", call_id=1234, crew="two") | {"type": "ALS"}, kind="unit-status")
    assert (taken.unit_id, taken.status, taken.station_id, taken.call_id) == ("85", "on_scene", None, "1234")


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=4), inner, max_size=3),
    max_leaves=5,
)
TRACCAR = {
    "position": {
        "fixTime": "2026-01-05T12:00:00.000+00:00",
        "valid": True,
        "latitude": 10.1,
        "longitude": 20,
        "speed": 10,
    },
    "device": {"id": 7, "name": "Van", "uniqueId": "M1", "attributes": {}},
}
ENVELOPE = {"specversion": "1.0", "id": "1", "source": "/cad", "type": "org.example.gps", "time": time(0).isoformat()}
SAMPLES = [call(0, "C", 0), unit(0, "A"), gps(0, "A", 0), TRACCAR, ENVELOPE | {"data": gps(0, "A", 0)}]


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.sampled_from(SAMPLES), st.data())
def test_any_value_in_any_field_gives_an_event_or_a_refusal(sample, data):
    field = data.draw(st.sampled_from([*sample, "data_base64", "capabilities", "shift_end"]))
    try:
        assert read(sample | {field: data.draw(JSON)}, CODED).region == "town"
    except Refusal as refusal:
        assert refusal.detail


def test_an_oversized_message_is_kept_whole_across_letters():
    value = bytes(range(256)) * 5000
    letters = Refusal("too_large", "big").dead_letters(time(0), "moveup.calls", value, key=b"\xff")
    written = [letter.model_dump_json() for letter in letters]
    assert max(map(len, written)) < 1_000_000
    assert b"".join(DeadLetter.model_validate_json(text).value for text in written) == value


@pytest.mark.parametrize(
    ("code", "ours"),
    [
        ("10-8", "available"),
        ("Meal", "available"),  # the region's own table comes before the preset
        ("Break", "on_break"),
        ("EnRoute", "dispatched"),
        ("PatientContact", "on_scene"),
        ("Hospital", "at_hospital"),
        ("OutofService", "out_of_service"),
        ("NotAvailable", "out_of_service"),
        ("ConditionallyAvailable", "available"),
        ("NotAvailable,Transporting,Hospital", "transporting"),
        (["Arrived", "Hospital"], "at_hospital"),
        (["Available", "Hospital"], "available"),
        (["Available", "EnRoute", "Post"], "relocating"),
        (["Arrived", "Station"], "available"),
        (["NotAvailable", "Station"], "out_of_service"),
        (["Arrived", "Staging"], "dispatched"),
    ],
)
def test_unit_status_codes(code, ours):
    assert read(unit(0, "A", code), CODED).status == ours


@pytest.mark.parametrize(
    ("code", "ours"), [(3, 1), ("2", 2), ("C", 1), ("Echo", 1), ("10-D-2", 1), ("17B01G", 2), ("26-Ω-1", 3), ("a", 3)]
)
def test_priority_codes(code, ours):
    assert read(call(0, "C", 0, priority=code, status="new"), CODED).priority == ours


def test_a_number_missing_from_the_services_own_scale_is_not_guessed():
    with pytest.raises(Refusal, match=r"feed\.priorities"):
        read(call(0, "C", 0, priority=1), CODED)


def test_a_traccar_position_as_it_comes():
    fix = read(TRACCAR, kind="gps")
    assert (fix.region, fix.unit_id, fix.time, fix.lat, fix.speed_kmh) == ("town", "M1", time(0), 10.1, 18.52)


def test_among_several_regions_a_traccar_device_must_belong_to_one():
    regions = [town(), town("other", feed={"traccar_devices": {"M1": "Medic 1"}})]
    fix = read(TRACCAR, Intake(regions), "gps")
    assert (fix.region, fix.unit_id) == ("other", "Medic 1")
    stranger = TRACCAR | {"device": {"uniqueId": "M2", "attributes": {"region": "town"}}}
    assert read(stranger, Intake(regions), "gps").region == "town"
    with pytest.raises(Refusal, match="traccar_devices"):
        read(TRACCAR | {"device": {"uniqueId": "M2"}}, Intake(regions), "gps")


def test_cloud_events_in_every_mode_give_the_same_event():
    data = {"region": "town", "unit_id": "A", **at(1)}
    expected = read(gps(0, "A", 1))
    assert read(ENVELOPE | {"data": data}) == expected
    assert read(ENVELOPE | {"data_base64": base64.b64encode(json.dumps(data).encode()).decode()}) == expected
    for prefix in ("ce_", "Ce-"):
        assert read(data, headers=[(prefix + name, value.encode()) for name, value in ENVELOPE.items()]) == expected
