"""Small invented road files, each built into a region and driven on."""

import json
import zipfile
from pathlib import Path

import pytest

from moveup import DispatchDecision, Engine, InputError, Region
from moveup.importing.build.builder import Sources, build_region
from moveup.region.base_map import read_base_map
from moveup.region.folder import BASE_MAP_FILE, folder_digest, save_region

CASES = Path(__file__).parent / "road_cases"


def build(folder, roads):
    case = (CASES / roads).parent
    files = {name: case / f"{name}.csv" for name in ("stations", "hospitals", "zones")}
    build_region(folder, Sources("t", "America/New_York", roads=CASES / roads, **files))
    return Region.load(folder)


def dispatch(region, events):
    engine = Engine(region)
    decisions = [d for line in events.read_text().splitlines() for d in engine.handle(json.loads(line))]
    return next(decision for decision in decisions if isinstance(decision, DispatchDecision))


@pytest.mark.parametrize(
    ("roads", "events", "minutes"),
    [
        ("osm-barriers/block.osm", "events", 16),
        ("osm-emergency-ways/crossover.osm", "events", 5),
        ("osm-emergency-ways/driveway.osm", "events", 5),
        ("osm-emergency-ways/pedestrian.osm", "events", 5),
        ("osm-josm-edits/added.osm", "events", 3),
        ("osm-josm-edits/deleted.osm", "events", 16),
        ("osm-overpass-order/roads.osm", "events", 3),
        ("osmnx-list-cells/roads", "events", 2),
        ("osmnx-list-cells/roads", "closed", 16),
    ],
)
def test_the_drive_is_the_one_that_an_ambulance_would_make(tmp_path, roads, events, minutes):
    region = build(tmp_path, roads)
    assert round(dispatch(region, (CASES / roads).with_name(f"{events}.jsonl")).eta_minutes) == minutes
    assert not region.drive_times().no_road(region.anchors[-1])


@pytest.mark.parametrize(
    ("case", "unit_id", "minutes", "other_minutes"),
    [
        ("osm-call-under-viaduct", "M_STREET", 2.2, 9.1),
        ("osm-divided-road-wrong-side", "M_SOUTH", 3.8, 9.5),
        ("osm-ice-road", "M_SAMESHORE", 5.0, 19.2),
    ],
)
def test_the_unit_that_is_nearest_by_road_goes(tmp_path, case, unit_id, minutes, other_minutes):
    order = dispatch(build(tmp_path, f"{case}/roads.osm"), CASES / case / "events.jsonl")
    assert order.unit_id == unit_id
    assert (order.eta_minutes, order.alternatives[0].eta_minutes) == pytest.approx((minutes, other_minutes), abs=0.05)


@pytest.mark.parametrize(("heading", "unit_id"), [(90, "M_SOUTH"), (270, "M_EASTBOUND")])
def test_a_fix_on_the_median_is_put_on_the_carriageway_of_its_heading(tmp_path, heading, unit_id):
    region = build(tmp_path / "region", "osm-divided-road-wrong-side/roads.osm")
    events = (CASES / "osm-divided-road-wrong-side" / "events.jsonl").read_text()
    events = events.replace('"lat": 60.0,', '"lat": 60.00011,').replace('"heading": 90', f'"heading": {heading}')
    (tmp_path / "events.jsonl").write_text(events)
    assert dispatch(region, tmp_path / "events.jsonl").unit_id == unit_id


def test_no_road_reaches_an_island(tmp_path):
    region = build(tmp_path, "ferry-island-eta/roads.osm")
    assert region.drive_times().no_road(region.anchors[-1])
    assert "no road" in dispatch(region, CASES / "ferry-island-eta" / "events.jsonl").reason.lower()


def test_the_base_map_outlives_tuning_decides_nothing_and_goes_with_its_roads(tmp_path):
    region = build(tmp_path, "osm-barriers/block.osm")
    save_region(region, tmp_path)
    drawn = read_base_map(tmp_path)
    assert (set(drawn.streets.ids), drawn.credit) == ({"10", "11"}, "© OpenStreetMap contributors")
    (tmp_path / BASE_MAP_FILE).write_bytes(b"PK")
    assert Region.load(tmp_path).digest == folder_digest(tmp_path) == region.digest
    with pytest.raises(InputError, match="is damaged"):
        read_base_map(tmp_path)
    with zipfile.ZipFile(tmp_path / BASE_MAP_FILE, "w") as archive:
        archive.writestr("map.json", '{"format_version": 2}')
    with pytest.raises(InputError, match="a later moveup"):
        read_base_map(tmp_path)
    build(tmp_path, "osmnx-list-cells/roads")
    assert read_base_map(tmp_path) is None
