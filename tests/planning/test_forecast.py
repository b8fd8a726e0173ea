"""Forecasts from logs whose trend, season and holidays are known."""

import datetime as dt
import json

import numpy as np
import pytest

from moveup.importing.build.arrivals import day_number
from moveup.importing.build.daily_model import fit_daily_model
from moveup.importing.build.public_holidays import holidays_of
from moveup.region.folder import save_region
from moveup.region.region import Region
from moveup.simulation.synthetic import for_span
from moveup_services.cli.main import main
from tests.support.logs import ZONE, build_county, growing_rate, write_growing_log
from tests.support.simulation import road


def days(first, last):
    return np.arange(first, np.datetime64(last) + 1, dtype="datetime64[D]").tolist()


@pytest.fixture(scope="module")
def county(tmp_path_factory):
    folder = tmp_path_factory.mktemp("growing")
    return build_county(folder, write_growing_log(folder / "calls.csv", missing=days("2023-03-01", "2023-04-30")))


def forecast(capsys, folder, first, last, more=""):
    capsys.readouterr()
    assert main(f"forecast {folder} --from {first} --to {last} --json {more}".split()) == 0
    return json.loads(capsys.readouterr().out)


def test_a_forecast_follows_trend_season_weekday_and_holiday(county, capsys):
    result = forecast(capsys, county, "2026-01-01", "2026-12-31")
    truth = np.array([growing_rate(day) for day in days("2026-01-01", "2026-12-31")])
    calls = np.array([day["calls"] for day in result["days"]])
    assert result["total"]["interval"][0] < truth.sum() < result["total"]["interval"][1]
    assert np.abs(calls / truth - 1).mean() < 0.03
    assert result["growth_a_year"] == pytest.approx(0.03, abs=0.005)
    fourth = next(day for day in result["days"] if day["date"] == "2026-07-04")
    assert fourth["holiday"] == "Independence Day"
    assert fourth["calls"] == pytest.approx(growing_rate(dt.date(2026, 7, 4)), rel=0.2)
    came = np.random.default_rng(1).poisson(truth, (20, 365))
    low, high = np.array([day["interval"] for day in result["days"]]).T
    assert 0.94 < ((low <= came) & (came <= high)).mean() < 0.98


def test_the_back_test_is_of_last_years_same_weeks_and_sees_none_of_them(county, capsys):
    test = forecast(capsys, county, "2026-06-01", "2026-08-30")["back_test"]
    assert (test["first_day"], test["last_day"], test["fitted_until"]) == ("2025-06-02", "2025-08-31", "2025-01-01")
    assert forecast(capsys, county, "2026-01-01", "2026-12-31")["back_test"]["first_day"] == "2025-01-02"
    assert test["error_calls_a_day"] < test["last_year_error_calls_a_day"]


def test_hours_add_up_to_their_day_when_the_clocks_change(county, capsys, tmp_path):
    result = forecast(capsys, county, "2026-03-08", "2026-03-08", f"--csv {tmp_path}/f.csv --html {tmp_path}/f.html")
    hours = {hour["hour"]: hour["calls"] for hour in result["hours"]}
    assert len(hours) == 23 == len((tmp_path / "f.csv").read_text().splitlines()) - 1
    assert sum(hours.values()) == pytest.approx(result["days"][0]["calls"], abs=0.02)
    assert hours[18] / hours[8] == pytest.approx(2, rel=0.2)
    assert result["verdict"][0] in (tmp_path / "f.html").read_text()


def test_the_regions_demand_is_todays_and_a_span_has_its_own(county):
    region, week = Region.load(county), 15 * 7.2
    assert region.demand.week_rates.sum() == pytest.approx(week, rel=0.025)
    for first, last in (("2027-01-04", "2027-01-31"), ("2026-07-13", "2026-08-09")):
        span = days(first, last)
        planned = for_span(region, (span[0], span[-1])).demand.week_rates.sum()
        assert planned == pytest.approx(sum(map(growing_rate, span)) / 4, rel=0.04)
    for year in (2026, 2040):
        winter, summer = (
            region.demand.rates(dt.datetime(year, 1, 14, 14, tzinfo=ZONE) + dt.timedelta(weeks=n)) for n in (0, 26)
        )
        assert winter[0].sum() / summer[0].sum() == pytest.approx(1.5, rel=0.08)


def test_a_steady_service_gets_no_trend_or_season_and_a_stalled_one_no_growth():
    known, rng = np.arange(8 * 365) + day_number(dt.date(2018, 1, 1)), np.random.default_rng(0)
    steady = fit_daily_model(known, rng.poisson(15, len(known)), "US")
    assert (steady.growth_a_year, steady.terms.waves, steady.terms.own_holidays) == (None, 0, ())
    rates = 100 * 1.08 ** (np.minimum(np.arange(len(known)), 4 * 365) / 365)
    assert fit_daily_model(known, rng.poisson(rates), "").calls(known[-7:] + 182).mean() == pytest.approx(
        rates[-1], rel=0.02
    )


def test_days_that_vary_more_than_chance_get_wider_intervals():
    rng = np.random.default_rng(0)
    model = fit_daily_model(np.arange(20_000, 20_300), rng.poisson(300 * rng.gamma(100, 0.01, 300)), "")
    assert model.overdispersion == pytest.approx(0.01, rel=0.3)


def test_a_region_with_no_log_says_that_it_gives_only_its_usual_week(tmp_path, capsys):
    save_region(road(), tmp_path / "road")
    result = forecast(capsys, tmp_path / "road", "2026-01-01", "2026-01-07", f"--html {tmp_path}/f.html")
    assert result["total"]["calls"] == pytest.approx(0.6 * 168)
    assert "only the region's usual week" in result["verdict"][0]


def test_a_short_log_says_so_in_the_headline(county, capsys, tmp_path):
    log = write_growing_log(tmp_path / "short.csv", 1, missing=days("2025-01-01", "2025-10-31"))
    result = forecast(capsys, county, "2026-01-01", "2026-01-07", f"--calls {log}")
    assert "neither growth nor the season" in result["verdict"][0]
    assert result["back_test"]["first_day"] == "2025-12-25"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--from 2026-02-01 --to 2026-01-01", "days in order"),
        ("--from 2026-01-01 --to 2036-01-01", "up to 1,098 days"),
        ("--from 2010-01-01 --to 2010-01-02", "whole days of calls before 2010-01-01"),
        ("--from 2026-01-01 --to 2026-01-02 --holidays Atlantis", "no public holidays are known"),
    ],
)
def test_a_bad_request_is_refused(county, capsys, words, message):
    assert main(f"forecast {county} {words}".split()) == 2
    assert message in capsys.readouterr().err


def test_holidays_are_those_of_the_time_zones_country_unless_stated():
    assert [holidays_of(zone) for zone in ("Europe/Paris", "America/Chicago", "UTC")] == ["FR", "US", ""]
    assert [holidays_of("Europe/Paris", stated) for stated in ("de-by", "none")] == ["DE-BY", ""]


def test_the_mapping_may_name_the_holidays(tmp_path, capsys):
    log = write_growing_log(tmp_path / "calls.csv", 1, missing=days("2025-01-01", "2025-10-31"))
    county = build_county(tmp_path, log, '[fit]\nholidays = "FR"\n')
    assert forecast(capsys, county, "2026-07-14", "2026-07-14")["days"][0]["holiday"] == "National Day"
