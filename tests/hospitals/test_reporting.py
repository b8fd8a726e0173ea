"""Hospitals in the metrics, the audit, the region check and the chief's report."""

from dataclasses import replace

from prometheus_client import generate_latest

from moveup.history.audit import Audit
from moveup.history.report.districts import Districts
from moveup.history.report.page import report_page
from moveup.history.report.summary import summary
from moveup.importing.build.check.hospital_findings import hospital_findings
from moveup_services.runtime.process.metrics import Metrics
from moveup_services.runtime.stages.hospital_metrics import observe_hospitals
from tests.support.hospitals import HOSPITALS, HOUR, Shift, hospital_town, on_scene, waiting
from tests.support.record import in_time_order, reported, reviewed
from tests.support.town import event, unit


def transport(hour, unit_id, minutes, km=10, **at_hospital):
    """On scene at kilometre 10 so many hours after noon, and at the hospital 20 minutes later."""
    start = hour * HOUR
    return [
        *on_scene(start, unit_id),
        unit(start + 600, unit_id, "transporting"),
        unit(start + 1200, unit_id, "at_hospital", km, **at_hospital),
        unit(start + 1200 + 60 * minutes, unit_id, "off_duty"),
    ]


def test_the_gauges_give_each_hospitals_waits_and_drop_one_that_has_left_the_files():
    state, metrics = Shift(*waiting(0, "GEN"), *on_scene(HOUR)).engine.state, Metrics()
    observe_hospitals(metrics, hospital_town(), state)
    said = generate_latest(metrics.registry).decode()
    for name, value in (("waiting_crews", 4), ("longest_wait_seconds", 3600), ("long_hand_overs", 4)):
        assert f'moveup_hospital_{name}{{hospital="GEN",region="town"}} {value}.0' in said
    assert 'moveup_hospital_expected_wait_seconds{hospital="WEST",region="town"} 1800.0' in said
    observe_hospitals(metrics, hospital_town(HOSPITALS[:1]), state)
    assert "GEN" not in generate_latest(metrics.registry).decode()


def test_a_calls_audit_has_the_advice_with_its_alternatives():
    audit = Audit(call_id="a")
    audit.advise(Shift(*waiting(0, "GEN"), *on_scene(HOUR)).last["A"])
    (entry,) = audit.entries()
    assert entry.text.startswith("A to hospital WEST. ")
    assert entry.text.endswith("GEN, 1 min away, about 60 min to hand over.")


def test_the_region_check_names_settings_that_could_never_apply():
    sound = hospital_town(specialties={"stemi": ["pci"]}, specialist_only=["HEART"])
    assert list(hospital_findings(sound)) == []
    slips = hospital_town(specialties={"stemi": ["PIC"]}, specialist_only=["Heart"])
    assert [finding.kind for finding in hospital_findings(slips)] == ["unknown-hospital", "specialty-not-listed"]


def test_the_report_gives_the_hours_lost_by_hospital_and_hour_and_how_often_advice_was_followed():
    events = [
        *transport(0, "A", 90),
        *transport(2, "B", 20),
        *transport(3, "C", 60, hospital_id="WEST"),
        *transport(4, "D", 45, km=60),
    ]
    report = reported(in_time_order(events), hospital_town())
    hospitals = report.hospitals
    lost = {key: (each.hand_overs, each.unit_hours_lost) for key, each in hospitals.by_hospital.items()}
    assert lost == {"GEN": (2, 1), "WEST": (1, 0.5), "": (1, 0.25)}
    assert {hour: each.unit_hours_lost for hour, each in hospitals.by_hospital["GEN"].by_hour.items()} == {12: 1, 14: 0}
    assert (hospitals.median_minutes, hospitals.over_target, hospitals.unit_hours_lost) == (52.5, 3, 1.75)
    assert (hospitals.transports_advised, hospitals.transports_followed) == (3, 2)
    assert summary(report)[-1].endswith("lost 1.8 unit-hours there beyond 30 min a patient (General: 57%).")
    assert report.advice.calls_advised == 0, "hospital advice is no dispatch"


def test_going_to_the_second_choice_after_a_rejection_is_not_following_the_advice():
    rejection = event("feedback", 5, decision_id="town-1", status="rejected")
    hospitals = reported(in_time_order([*transport(0, "A", 20, km=5), rejection]), hospital_town()).hospitals
    assert (hospitals.transports_advised, hospitals.transports_followed) == (1, 0)


def test_a_stay_is_counted_once_and_one_with_no_believable_end_is_left_out():
    events = [
        *transport(0, "A", 40),
        unit(1500, "A", "at_hospital", capabilities=["ALS"], hospital_id="WEST"),
        *transport(1, "B", 9 * 60),
        *transport(2, "C", 0)[:-1],
    ]
    hospitals = reported(in_time_order(events), hospital_town(), policy=None).hospitals
    assert {key: each.longest_minutes for key, each in hospitals.by_hospital.items()} == {"WEST": 40}
    assert hospitals.left_out == {"unfinished": 1, "probably_not_reported": 1}


def test_the_page_shows_a_hospitals_name_as_text(tmp_path):
    region = hospital_town((HOSPITALS[0], replace(HOSPITALS[1], name="<b>General")))
    report = reviewed(in_time_order([*transport(0, "A", 90), *transport(2, "B", 50, km=5)]), region).report()
    report_page(report, Districts.of(region)).write(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "Time lost at hospital" in page
    assert "&lt;b&gt;General" in page and "<b>General" not in page
