"""A plan that a formula likes is not passed off as a good one."""

import json
from dataclasses import replace
from itertools import count, pairwise
from pathlib import Path

import numpy as np
import pytest

from moveup import Region
from moveup.planning.check.zones import coarse_zones
from moveup.planning.robust import solve
from moveup.planning.robust.step import Step
from moveup.region.demand import Demand
from moveup.region.folder import save_region
from moveup.region.sites import Station, Zone
from moveup_services.cli.main import main
from tests.support.town import at, town

QUICK = "--workers 1 --effort 0.2"


def strip(zones, calls_an_hour=0.4):
    """Four stations along 24 km, whose calls come from a narrow strip that is cut into so many zones."""
    edges = np.linspace(0, 24, zones + 1).tolist()
    sites = tuple(Zone(f"Z{n}", **at(edges[n] + 11 / zones), area_km2=min(24 / zones, 12) ** 2) for n in range(zones))
    lats = [at(km)["lat"] for km in edges]
    corners = [[(19.99, a), (20.01, a), (20.01, b), (19.99, b), (19.99, a)] for a, b in pairwise(lats)]
    rates = np.full((1, zones), calls_an_hour / zones)
    return replace(
        town(),
        stations=tuple(Station(f"S{km}", **at(km), name=f"Km {km}", capacity=4) for km in (3, 9, 15, 21)),
        zones=sites,
        zone_shapes={s.id: {"type": "Polygon", "coordinates": [c]} for s, c in zip(sites, corners, strict=True)},
        demand=Demand((0,), rates, 0 * rates),
    )


@pytest.fixture
def plan(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(region, command, code=0):
        save_region(region, Path("region"))
        kind, *flags = command.split()
        assert main(["plan", kind, "region", *flags]) == code
        return capsys.readouterr()

    return run


@pytest.mark.slow
def test_one_station_that_covers_a_coarse_zone_is_shown_to_do_worse(plan):
    out, error = plan(strip(1), f"robust --units 4 --points 2 {QUICK} --html a.html --write-stations s.csv")
    for text in (out, Path("a.html").read_text()):
        assert text.index("In simulation, plan 1 does worse") < text.index("Plan 1 opens 1 station")
        assert "It closes 3 of the 4 stations: Km 3, Km 15, Km 21." in text
        assert "The zones are too large for a target of 7 minutes" in text and "not calibrated" in text
    assert "Warning: In simulation, plan 1 does worse" in error


@pytest.mark.slow
def test_the_reliable_plan_is_checked_and_states_its_failure_rate(plan):
    found = json.loads(plan(strip(24), f"reliable --sites 1 --servers 4 --failure-rate 0.02 --json {QUICK}").out)
    today, planned = (found["check"][name]["all"]["late_share"]["value"] for name in ("today", "planned"))
    assert found["check"]["worse"] and planned > 1.5 * today
    out = plan(strip(24), "reliable --sites 1 --failure-rate 0.02 --no-check").out
    assert "rate of 0.02 a km (--failure-rate), which blocks 9.5% of 5 km trips" in out
    assert "has not been checked by simulation" in out


def test_the_reliable_plan_puts_no_more_units_at_a_station_than_fit(plan):
    region = strip(4)
    rooms = [replace(station, capacity=room) for station, room in zip(region.stations, (1, 2, 4, 3), strict=True)]
    plan(replace(region, stations=tuple(rooms)), "reliable --sites 4 --servers 3 --no-check --write-region new")
    assert [station.capacity for station in Region.load("new").stations] == [1, 2, 3, 3]


@pytest.mark.slow
def test_a_poor_compliance_table_is_shown_to_do_worse(plan):
    Path("own.csv").write_text("k,posts\n1,S3\n2,S3 S3\n3,S3 S3 S3\n4,S3 S3 S3 S3\n")
    assert plan(strip(24), f"compliance --units 4 --table own.csv {QUICK}").out.startswith(
        "In simulation, your table does worse"
    )


def test_a_check_that_cannot_run_says_why_and_keeps_the_plan(plan):
    out = plan(strip(4, calls_an_hour=0.001), "reliable --sites 2").out
    assert "not been checked by simulation: the region expects 0.2 calls a week" in out and "Plan 1 loses" in out


def test_only_zones_that_are_large_beside_the_target_are_warned_of():
    assert coarse_zones(strip(2), 7) and not coarse_zones(strip(2), 30) and not coarse_zones(strip(24), 7)
    assert coarse_zones(town(), 7) and not coarse_zones(town(), 15)  # points 5 km apart, with no area


def test_a_search_that_is_cut_short_blames_no_fleet_and_writes_no_plan_unasked(plan, monkeypatch):
    def with_time_for_one_step(command, code):
        steps = count()
        monkeypatch.setattr(solve, "solve_step", lambda *given: Step(None, True) if next(steps) else step(*given))
        return plan(town(), f"robust --units 8 --alpha 0.5 --service-minutes 20 --no-check {command}", code)

    step = solve.solve_step
    out, error = with_time_for_one_step("--write-stations s.csv", 2)
    assert "was cut short" in out and "add units" not in out
    assert "no stations were written" in error and not Path("s.csv").exists()
    with_time_for_one_step("--write-stations s.csv --pick 1", 0)
    assert Path("s.csv").exists()


def test_a_fleet_that_is_really_too_small_is_told_to_grow(plan):
    busy_days = replace(town().demand, one_unit=town().demand.one_unit * [[1], [0.1]])
    out = plan(
        replace(town(), demand=busy_days), "robust --units 4 --alpha 0.5 --points 2 --no-check --write-stations s.csv"
    ).out
    assert "add units" in out and "cut short" not in out
