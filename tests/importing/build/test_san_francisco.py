import csv
import datetime as dt
from collections import defaultdict

import pytest

from moveup.importing.build.report import read_report
from moveup.importing.calls.log import read_call_log
from tests.support.san_francisco import FITTED_DAYS, build_san_francisco, calls_file, san_francisco_region


def test_the_calls_equal_a_recount_by_the_benchmarks_rules(shared_data):
    region = san_francisco_region()
    responses = defaultdict(list)
    with calls_file().open() as file:
        for row in csv.DictReader(file):
            if row["Unit Type"] in ("MEDIC", "PRIVATE"):
                responses[row["Call Number"]].append(row)
    expected = {}
    for call, rows in responses.items():
        if arrived := sum(bool(row["On Scene DtTm"]) for row in rows):
            time = min(dt.datetime.strptime(row["Dispatch DtTm"], "%m/%d/%Y %I:%M:%S %p") for row in rows)
            priority = 1 if rows[0]["Final Priority"] == "3" else 2
            expected[call] = (time.replace(tzinfo=region.timezone).timestamp(), priority, min(arrived, 2))
    log = read_call_log(calls_file(), region)
    assert (
        dict(zip(log.ids, zip(log.epoch_seconds, log.priority, log.units_needed, strict=True), strict=True)) == expected
    )


@pytest.mark.parametrize("neighborhoods", [False, True])
def test_the_region_follows_the_benchmark_and_is_fitted_on_the_first_week(shared_data, tmp_path, neighborhoods):
    region = build_san_francisco(tmp_path, neighborhoods)
    report, travel = read_report(tmp_path), region.settings.travel
    assert (report.first_day, report.last_day) == FITTED_DAYS
    assert region.demand.mean_rates.sum() == pytest.approx(report.calls / 168)
    assert (travel.time_factor, travel.turnout_minutes, travel.off_road_minutes_per_km) == (1.7, 1, 0)
    assert (travel.no_siren_factor, set(travel.hour_factors), region.target_minutes(2)) == (1, {1}, 7)
    assert (len(region.stations), len(region.hospitals)) == (42, 10)
    assert len(region.zones) > 100
    flat, _, fitted = report.demand_score.forecasts
    assert fitted.deviance_per_call < 0.8 * flat.deviance_per_call
