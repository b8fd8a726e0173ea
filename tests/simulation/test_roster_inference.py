"""Logs are made from a known roster, each call going to any idle unit on duty, and the roster is inferred back."""

import json
from datetime import UTC, datetime

import numpy as np
import pytest

from moveup.importing.calls.unit_responses import read_unit_responses
from moveup.region.folder import save_region
from moveup.simulation.rosters.file import read_roster
from moveup.simulation.rosters.inference import double_booked_share, infer_roster
from moveup.simulation.rosters.roster import WEEK_MINUTES, RosterLine, by_unit, on_duty
from moveup_services.cli.main import main
from tests.support.simulation import lon, road

MONDAY = datetime(2026, 1, 5, tzinfo=UTC).timestamp()
DAILY, KM = tuple(range(7)), {"W": 0, "M": 5, "E": 10}
SMALL = [RosterLine("A", "W"), RosterLine("B", "E", weekdays=DAILY, start_minute=480, minutes=720)]
BUSY = [
    *(RosterLine(f"all{n}", "M") for n in range(4)),
    *(RosterLine(f"day{n}", "W", ("ALS",), weekdays=DAILY, start_minute=420, minutes=720) for n in range(4)),
    RosterLine("night", "E", weekdays=(4, 5, 6), start_minute=1200, minutes=600),
    RosterLine("car", "E", transports=False, weekdays=(0, 1, 2, 3, 4), start_minute=480, minutes=600),
]


def write_log(path, roster, calls_per_hour, days):
    rng, duty, free_at = np.random.default_rng(0), [on_duty([line]) for line in roster], np.zeros(len(roster))
    rows = ["id,time,lat,lon,unit,available,transported,unit_capabilities"]
    for number, minute in enumerate(np.sort(rng.integers(days * 1440, size=int(calls_per_hour * 24 * days)))):
        if idle := [k for k in range(len(roster)) if duty[k][minute % WEEK_MINUTES] and free_at[k] <= minute]:
            line = roster[k := rng.choice(idle)]
            free_at[k] = minute + rng.integers(30, 80)
            sent, free = (datetime.fromtimestamp(MONDAY + 60 * t, UTC).isoformat() for t in (minute, free_at[k]))
            place, carried = lon(KM[line.home] + rng.normal(0, 2)), int(line.transports and rng.random() < 0.6)
            rows.append(f"{number},{sent},0.001,{place},{line.unit_id},{free},{carried},{' '.join(line.capabilities)}")
    path.write_text("\n".join(rows))
    return path


@pytest.mark.parametrize(("roster", "calls_per_hour", "days"), [(BUSY, 4, 28), (BUSY, 4, 7), (SMALL, 1 / 3, 90)])
def test_the_roster_behind_a_log_is_found(tmp_path, roster, calls_per_hour, days):
    responses = read_unit_responses(write_log(tmp_path / "log.csv", roster, calls_per_hour, days), road())
    found = by_unit(infer_roster(road(), responses))
    wrong_minutes = sum(abs(on_duty(found[line.unit_id]) - on_duty([line])).sum() for line in roster)
    assert wrong_minutes < 0.1 * on_duty(roster).sum()
    crews = [(found[line.unit_id][0].home, found[line.unit_id][0].capabilities) for line in roster]
    assert crews == [(line.home, line.capabilities) for line in roster]
    assert days < 28 or [found[line.unit_id][0].transports for line in roster] == [line.transports for line in roster]


def test_the_log_may_say_which_units_transport(tmp_path):
    rows = (f"2026-01-05T08:00:00+00:00,0.001,0.001,{unit}" for unit in ("car,0", "ambulance,1"))
    (tmp_path / "log.csv").write_text("\n".join(["time,lat,lon,unit,unit_transports", *rows]))
    roster = infer_roster(road(), read_unit_responses(tmp_path / "log.csv", road()))
    assert {line.unit_id: line.transports for line in roster} == {"car": False, "ambulance": True}


def test_a_unit_that_came_once_is_not_put_on_duty_for_the_week(tmp_path):
    log = write_log(tmp_path / "log.csv", BUSY, 4, 7)
    log.write_text(log.read_text() + "\nx,2026-01-07T12:00:00+00:00,0.001,0.001,neighbour,,1,")
    found = by_unit(infer_roster(road(), read_unit_responses(log, road())))
    assert on_duty(found["neighbour"]).sum() < 8 * 60


def test_compare_plays_the_inferred_roster_of_a_short_log_and_saves_it(tmp_path, capsys):
    save_region(road(), tmp_path / "road")
    log, saved = write_log(tmp_path / "log.csv", BUSY, 3, 2), tmp_path / "roster.csv"
    words = (
        f"compare {tmp_path}/road --calls {log} --infer-roster --save-roster {saved} --policies static --quick --json"
    )
    assert main(words.split()) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["policies"]["static"]["unanswered"] == 0
    assert result["mean_units_on_duty"] == pytest.approx(on_duty(read_roster(saved, road()).lines).mean())
    assert result["mean_units_on_duty"] == pytest.approx(6.4, abs=1)


@pytest.mark.parametrize("jobs", [10, 80])
def test_a_unit_that_seldom_comes_is_not_put_on_duty_round_the_clock(tmp_path, jobs):
    log, rng = write_log(tmp_path / "log.csv", SMALL, 1 / 3, 365), np.random.default_rng(1)
    times = (datetime.fromtimestamp(MONDAY + 86_400 * day, UTC).isoformat() for day in rng.uniform(0, 365, jobs))
    rows = (f"x{n},{time},0.001,{lon(rng.choice([0, 10]))},spare,,1," for n, time in enumerate(times))
    log.write_text("\n".join([log.read_text(), *rows]))
    found = by_unit(infer_roster(road(), read_unit_responses(log, road())))
    assert on_duty(found.get("spare", [])).mean() <= (0 if jobs == 10 else 0.6)
    assert on_duty(found["A"]).mean() > 0.95


def test_the_only_unit_at_a_remote_station_stays_on_duty_however_quiet(tmp_path):
    log = write_log(tmp_path / "log.csv", [RosterLine("A", "W")], 1 / 3, 365)
    days = np.random.default_rng(1).uniform(0, 365, 40)
    times = (datetime.fromtimestamp(MONDAY + 86_400 * day, UTC).isoformat() for day in days)
    log.write_text("\n".join([log.read_text(), *(f"x{n},{t},0.001,{lon(11)},far,,1," for n, t in enumerate(times))]))
    found = by_unit(infer_roster(road(), read_unit_responses(log, road())))
    assert found["far"][0].home == "E" and on_duty(found["far"]).mean() > 0.8


def test_units_that_all_work_the_centre_are_spread_over_stations_with_room(tmp_path):
    log = write_log(tmp_path / "log.csv", [RosterLine(f"U{n}", "M") for n in range(8)], 4, 7)
    homes = [lines[0].home for lines in by_unit(infer_roster(road(), read_unit_responses(log, road()))).values()]
    assert homes.count("M") == max(map(homes.count, "WME")) == road().stations[1].capacity


def test_vehicles_that_share_a_name_are_noticed(tmp_path):
    log = write_log(tmp_path / "log.csv", BUSY, 4, 2)
    assert double_booked_share(read_unit_responses(log, road())) == 0
    log.write_text(log.read_text().replace("all1", "all0").replace("all2", "all0"))
    assert double_booked_share(read_unit_responses(log, road())) > 0.1
