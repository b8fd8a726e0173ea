import json
from dataclasses import replace

import pytest

from moveup.importing.build.builder import build_region
from moveup.importing.build.check.findings import find_faults
from moveup.region.region import Region
from moveup_services.cli.main import main


def append(path, text):
    path.write_text(path.read_text() + text)


@pytest.fixture
def town(tmp_path, village):
    """The village, with a road past each of its places and an island road that joins none."""
    (tmp_path / "roads").mkdir()
    places = ["48.50,3.50", "48.505,3.50", "48.52,3.50", "48.52,3.52", "48.51,3.51", "48.53,3.52", "48.531,3.52"]
    (tmp_path / "roads/nodes.csv").write_text("id,lat,lon\n" + "".join(f"{n},{p}\n" for n, p in enumerate(places)))
    (tmp_path / "roads/edges.csv").write_text("u,v,speed_kmh\n0,1,50\n1,2,50\n2,3,50\n3,4,50\n5,6,50\n")
    (tmp_path / "m.toml").write_text("[settings.travel]\ntime_factor = 1.5\n")
    return replace(village, roads=tmp_path / "roads", mapping=tmp_path / "m.toml")


def faults(folder, sources):
    report = build_region(folder, sources)
    return {f.kind: [site.id for site in f.sites] for f in find_faults(Region.load(folder), report)}


def test_a_sound_region_is_faulted_only_for_its_island(tmp_path, town):
    assert faults(tmp_path / "r", town) == {"roads-cut-off": []}


@pytest.mark.parametrize(
    ("file", "row", "kind", "ids"),
    [
        ("zones", "Z3,48.7,3.5,0.1", "unreachable-zones", ["Z3"]),
        ("zones", "Z3,48.55,3.5,0.1", "zones-beyond-target", ["Z3"]),
        ("zones", "Z3,48.48,3.5,0.1", "zones-far-from-roads", ["Z3"]),
        ("zones", "Z3,48.53,3.52,0.1", "zones-cut-off", ["Z3"]),
        ("stations", "S3,48.49,3.5,", "stations-far-from-roads", ["S3"]),
        ("stations", "S3,48.4,3.5,", "stations-covering-nothing", ["S3"]),
        ("stations", "S3,48.5001,3.5,", "stations-at-one-place", ["S1", "S3"]),
        ("hospitals", "H2,49.5,3.5", "hospitals-far-away", ["H2"]),
        ("mapping", "hour_factors = " + str([0.1] * 24), "odd-speeds", []),
    ],
)
def test_each_fault_is_found_and_its_places_named(tmp_path, town, file, row, kind, ids):
    append(getattr(town, file), row + "\n")
    assert faults(tmp_path / "r", town)[kind] == ids


def test_a_short_and_holey_log_with_no_drive_times_is_remarked_on(tmp_path, town):
    (tmp_path / "calls.csv").write_text("time,lat,lon\n2024-03-01 10:00,48.5,3.5\n2024-03-01 11:00,,\n")
    found = faults(tmp_path / "r", replace(town, calls=tmp_path / "calls.csv", mapping=None))
    assert found.keys() >= {"short-history", "rows-left-out", "speeds-not-fitted"}


def with_calls(tmp_path, village, calls_by_day):
    rows = (
        f"2024-03-{day:02} {8 + n // 4:02}:{n % 4 * 15:02},48.5,3.5\n"
        for day, calls in calls_by_day.items()
        for n in range(calls)
    )
    (tmp_path / "calls.csv").write_text("time,lat,lon\n" + "".join(rows))
    return build_region(tmp_path / "r", replace(village, calls=tmp_path / "calls.csv"))


def test_missing_days_are_named_and_calls_are_plotted_by_day(tmp_path, village, capsys):
    report = with_calls(tmp_path, village, {1: 40, 14: 40})
    assert main(["region", "check", str(tmp_path / "r")]) == 0
    told = capsys.readouterr().out
    assert "Nothing looks wrong" not in told and "no calls on 12 of its 14 days: 2024-03-02 to 2024-03-13." in told
    assert "Calls a day, against Date" in (tmp_path / "r" / "check.html").read_text()
    uncounted = find_faults(Region.load(tmp_path / "r"), report.model_copy(update={"calls_by_day": {}}))
    assert "only about 1 of the log's 14 days" in {f.kind: f.text for f in uncounted}["days-missing"]


@pytest.mark.parametrize(
    ("calls_by_day", "kinds"),
    [
        (dict.fromkeys(range(1, 21), 40) | {9: 0}, ["days-missing"]),
        (dict.fromkeys(range(1, 21), 40) | {9: 3}, ["days-incomplete"]),
        (dict.fromkeys(range(1, 21), 40) | {1: 3, 20: 2}, []),
        (dict.fromkeys([1, 2, 5, 6, 10, 11, 13, 17, 20], 2), []),
    ],
)
def test_a_day_with_few_calls_or_none_is_judged_by_the_other_days(tmp_path, village, calls_by_day, kinds):
    report = with_calls(tmp_path, village, calls_by_day)
    assert [f.kind for f in find_faults(Region.load(tmp_path / "r"), report) if f.kind.startswith("days-")] == kinds


def test_a_misplaced_station_is_listed_above_the_zones_that_it_leaves_out_of_reach(tmp_path, village):
    append(village.zones, "Z3,48.9,3.5,1\n")
    append(village.stations, "S3,48.9,4.5,\n")
    report = build_region(tmp_path / "r", village)
    cause, effect, *_ = find_faults(Region.load(tmp_path / "r"), report)
    assert (cause.kind, effect.kind) == ("stations-covering-nothing", "unreachable-zones")
    assert effect.text.endswith("may follow from a finding above.")


def test_the_command_writes_a_map_in_which_names_stay_text(tmp_path, village, capsys):
    build_region(tmp_path / "r", village)
    assert main(["region", "check", str(tmp_path / "r"), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["reachable_share"], [finding["kind"] for finding in result["findings"]]) == (1, ["no-roads"])
    page = (tmp_path / "r" / "check.html").read_text()
    assert "<svg" in page and "&lt;script&gt;alert(1)" in page and "<script" not in page


@pytest.mark.parametrize(
    ("settings", "kind", "text"),
    [
        ("[settings.response_plans]\ncrash = [{count = 7}]", "plan-cannot-be-met", "'crash' needs 7 units"),
        ('[settings.response_plans]\narrest = [{capabilities = ["ASL"]}]', "capability-off-ladder", "a slip for ALS"),
        ("[settings.coverage]\ntarget_minutes = [0.5]", "setting-cannot-be-met", "target_minutes has 0.5"),
        ("[settings.coverage]\ntarget_minutes = [15, 7]", "targets-out-of-order", "priority 1"),
        ("[settings.crew]\nlongest_drive_minutes = 2", "setting-cannot-be-met", "5 minutes apart"),
        ("[settings.crew]\ncooldown_minutes = 900", "setting-cannot-be-met", "cooldown_minutes"),
        ('[settings.feed]\npresets = ["eido"]', "feed-presets", "eido_priorities"),
        ("[settings.policies.dmexclp]\nbusy = -3", "policy-parameters", "[policies.dmexclp]"),
        ("[settings.policies.defualt]\nx = 1", "policy-parameters", "a slip for default"),
    ],
)
def test_a_plan_or_setting_that_nothing_could_meet_is_named(tmp_path, village, capsys, settings, kind, text):
    (tmp_path / "m.toml").write_text(settings)
    build_region(tmp_path / "r", replace(village, mapping=tmp_path / "m.toml"))
    assert main(["region", "check", str(tmp_path / "r"), "--json"]) == 0
    assert text in {f["kind"]: f["text"] for f in json.loads(capsys.readouterr().out)["findings"]}[kind]


@pytest.mark.parametrize(("first_hour", "found"), [(9, False), (22, True)])
def test_a_region_built_before_calls_were_checked_is_judged_by_its_demand(tmp_path, village, first_hour, found):
    rows = (f"2024-03-{day:02} {(first_hour + h) % 24:02}:10,48.5,3.5\n" for day in range(1, 15) for h in range(10))
    (tmp_path / "calls.csv").write_text("time,lat,lon\n" + "".join(rows))
    report = build_region(tmp_path / "r", replace(village, calls=tmp_path / "calls.csv"))
    findings = find_faults(Region.load(tmp_path / "r"), report.model_copy(update={"warnings": None}))
    assert ("night-peak" in [finding.kind for finding in findings]) == found
