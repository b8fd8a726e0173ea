import datetime as dt
import json
from dataclasses import replace

import numpy as np
import pytest

from moveup.errors import InputError
from moveup.importing.build.builder import build_region
from moveup.importing.calls.log import read_call_log
from moveup.region.region import Region
from moveup_services.cli.main import main


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def snapshot(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_clean_tables_alone_make_a_region_and_the_output_says_that_it_has_no_roads(tmp_path, village, capsys):
    words = ["region", "build", str(tmp_path / "r"), "--name", "village", "--timezone", "Europe/Paris"]
    words += [f"--{name}={getattr(village, name)}" for name in ("stations", "hospitals", "zones")]
    assert main(words) == 0
    assert "straight lines at 30 km/h" in capsys.readouterr().out
    assert main([*words, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["calls_an_hour"] == pytest.approx(2)
    region = Region.load(tmp_path / "r")
    assert region.demand.mean_rates == pytest.approx([1.5, 0.5])
    assert region.stations[0].name == "=1+1"
    assert ",'=1+1," in (tmp_path / "r" / "stations.csv").read_text()


@pytest.mark.parametrize(
    ("zone", "station", "calls"),
    [
        ("UTC", "0.5,0.5", ["2024-03-01 10:00,0.5,0.5,5"]),
        ("Pacific/Fiji", "-16.8,179.99", [f"2024-03-0{n} 10:00,-16.8,{(-1) ** n * 179.995},5" for n in range(1, 9)]),
        ("Asia/Kathmandu", "27.7,85.3", [f"2024-03-01 10:{n:02},27.7,85.3,5" for n in range(60)]),
        ("Arctic/Longyearbyen", "78.2,15.6", [f"20{n}-03-01 10:00,78.2{n},15.6,5" for n in range(10, 25)]),
    ],
    ids=["one call", "across the date line", "one place and one drive time", "a call a year"],
)
@pytest.mark.filterwarnings("error")
def test_odd_regions_build_and_check(tmp_path, village, zone, station, calls):
    village.stations.write_text(f"lat,lon\n{station}")
    (tmp_path / "calls.csv").write_text("time,lat,lon,drive_minutes\n" + "\n".join(calls))
    odd = replace(village, timezone=zone, hospitals=village.stations, zones=None, calls=tmp_path / "calls.csv")
    assert build_region(tmp_path / "r", odd).calls == len(calls)
    region = Region.load(tmp_path / "r")
    assert (region.demand.mean_rates > 0).all()
    assert region.drive_times().station_reach.max() < 10
    assert main(["region", "check", str(tmp_path / "r")]) == 0


def test_an_agencys_matrix_gives_the_drive_times(tmp_path, village):
    (tmp_path / "m.csv").write_text("from,to,minutes\nS1,Z1,2\nS1,Z2,9\nS2,Z1,4\nS2,Z2,3\n")
    build_region(tmp_path / "r", replace(village, travel_times=tmp_path / "m.csv"))
    assert Region.load(tmp_path / "r").drive_times().station_reach == pytest.approx(np.array([[3, 10], [5, 4]]))


@pytest.mark.parametrize(
    ("change", "message"),
    [({"zones": None}, "needs its demand"), ({"timezone": "Paris"}, "--timezone.*IANA"), ({"name": ""}, "--name")],
)
def test_bad_arguments_make_no_folder(tmp_path, village, change, message):
    with pytest.raises(InputError, match=message):
        build_region(tmp_path / "r", replace(village, **change))
    assert not (tmp_path / "r").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[calls]\ndate_ordre = 1", "calls.date_ordre"),
        ("[settings.travel]\ntime_factor = -1", "settings.travel.time_factor"),
        ("[stations.columns]\nlat = 'North'", "no column 'North'"),
        ("[stations.columns]\nnorth = 'lat'", "Use one of: id, name, lat"),
        ("[stations.keep]\nid = ['S9']", "leaves no rows"),
        ("[calls", "line 1|end of document"),
    ],
)
def test_a_bad_mapping_is_refused(tmp_path, village, text, message):
    (tmp_path / "m.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        build_region(tmp_path / "r", replace(village, mapping=tmp_path / "m.toml"))


def test_building_among_the_source_files_is_refused(tmp_path, village):
    before = snapshot(tmp_path)
    with pytest.raises(InputError, match="would overwrite"):
        build_region(tmp_path, village)
    assert snapshot(tmp_path) == before


def test_a_rebuild_keeps_edits_and_comments_and_renews_the_rest(tmp_path, village):
    folder, mapping = tmp_path / "r", tmp_path / "m.toml"
    mapping.write_text("[settings.travel]\ntime_factor = 1.5\nturnout_minutes = 2\n")
    build_region(folder, replace(village, mapping=mapping))
    edit(folder / "region.toml", "turnout_minutes = 2.0", "turnout_minutes = 0.5  # measured in May")
    with (folder / "region.toml").open("a") as file:
        file.write('\n[feed.unit_statuses]\n"10.8" = "available"\n')
    mapping.write_text("[settings.travel]\ntime_factor = 1.8\nturnout_minutes = 3\n")
    for given in (mapping, None):
        build_region(folder, replace(village, mapping=given))
        settings = Region.load(folder).settings
        assert (settings.travel.time_factor, settings.travel.turnout_minutes) == (1.8, 0.5)
        assert settings.feed.unit_statuses == {"10.8": "available"}
        assert "# measured in May" in (folder / "region.toml").read_text()


def test_a_failed_rebuild_changes_nothing(tmp_path, village):
    build_region(tmp_path / "r", village)
    before = snapshot(tmp_path / "r")
    edit(village.zones, "1.5", "many")
    with pytest.raises(InputError, match=r"zones.csv, row 2"):
        build_region(tmp_path / "r", village)
    assert snapshot(tmp_path / "r") == before


def test_tuning_lasts_as_long_as_its_stations(tmp_path, village):
    folder = tmp_path / "r"
    build_region(folder, village)
    (folder / "tuning.json").write_text('{"homes": {"1": ["S2"]}}')
    build_region(folder, village)
    assert Region.load(folder).tuning == {"homes": {"1": ["S2"]}}
    edit(village.stations, "S2", "S3")
    assert any("tuning was dropped" in note for note in build_region(folder, village).assumptions)
    assert Region.load(folder).tuning == {}


def test_calls_after_the_last_day_have_no_effect(tmp_path, riverton):
    lines = riverton.calls.read_text().splitlines(keepends=True)
    end = next(index for index, line in enumerate(lines) if ";26/10/2024" in line)
    (tmp_path / "calls.csv").write_text("".join(lines[:end]))
    build_region(tmp_path / "a", replace(riverton, last_day=dt.date(2024, 10, 25)))
    build_region(tmp_path / "b", replace(riverton, calls=tmp_path / "calls.csv"))
    for name in ("region.toml", "zones.csv", "demand.json"):
        assert (tmp_path / "a" / name).read_text() == (tmp_path / "b" / name).read_text()
    with pytest.raises(InputError, match="run from 2024-10-21 to 2024-11-03"):
        build_region(tmp_path / "c", replace(riverton, first_day=dt.date(2025, 1, 1)))


def test_a_region_reads_its_own_export_and_clean_logs_but_not_a_third_kind(tmp_path, riverton):
    build_region(tmp_path / "r", riverton)
    region = Region.load(tmp_path / "r")
    assert set(read_call_log(riverton.calls, region).priority) == {1, 2, 3}
    (tmp_path / "log.csv").write_text("time,lat,lon,priority\n2024-03-01T10:00:00Z,48.5,3.45,2\n")
    assert read_call_log(tmp_path / "log.csv", region).priority.tolist() == [2]
    edit(tmp_path / "log.csv", "time,lat,lon", "Received,Y,X")
    with pytest.raises(InputError, match="no column 'Grade'"):
        read_call_log(tmp_path / "log.csv", region)


def test_calls_count_in_the_smallest_polygon_that_holds_them(tmp_path, village):
    village.zones.write_text(
        "id;wkt\ninner;POLYGON ((3.5 48.5, 3.51 48.5, 3.51 48.51, 3.5 48.51, 3.5 48.5))\n"
        "outer;POLYGON ((3.4 48.4, 3.6 48.4, 3.6 48.6, 3.4 48.6, 3.4 48.4))\n"
    )
    places = (["48.505,3.505"] * 3 + ["48.45,3.45"]) * 25 + ["48.603,3.5", "48.7,3.5"]
    rows = (f"2024-03-01 {n // 5:02}:{n % 5 * 12:02},{place}\n" for n, place in enumerate(places))
    (tmp_path / "calls.csv").write_text("time,lat,lon\n" + "".join(rows))
    report = build_region(tmp_path / "r", replace(village, calls=tmp_path / "calls.csv"))
    rates = Region.load(tmp_path / "r").demand.mean_rates
    assert rates[0] / rates.sum() == pytest.approx(0.75, abs=0.02)
    assert [(group.rows, "outside every zone" in group.reason) for group in report.left_out] == [(1, True)]


def test_a_new_region_keeps_call_text_and_a_rebuild_keeps_what_the_region_had(tmp_path, village):
    def rebuilt():
        build_region(tmp_path / "r", village)
        return Region.load(tmp_path / "r").settings.feed.keep_call_text

    assert [rebuilt(), rebuilt()] == [True, True]
    for name in ("region.toml", "build.json"):  # As written before there was such a setting.
        lines = (tmp_path / "r" / name).read_text().splitlines(keepends=True)
        (tmp_path / "r" / name).write_text("".join(line for line in lines if "keep_call_text" not in line))
    assert [rebuilt(), rebuilt()] == [False, False]


def test_hospitals_in_degrees_show_the_system_of_the_stations_bare_x_and_y(tmp_path, village):
    village.stations.write_text("id,X,Y\nS1,736950,6822450\n")
    build_region(tmp_path / "r", village)
    (station,) = Region.load(tmp_path / "r").stations
    assert (station.lat, station.lon) == pytest.approx((48.5, 3.5), abs=2e-3)
