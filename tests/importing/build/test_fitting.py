import re
from dataclasses import replace

import numpy as np
import pytest

from moveup.importing.build.arrivals import Arrivals, covered_hours, hour_of_week
from moveup.importing.build.builder import build_region
from moveup.importing.build.demand_fit import fit_demand
from moveup.importing.build.demand_score import score_demand, score_on_last_days
from moveup.importing.tables.import_log import ImportLog
from moveup.region.demand import Demand
from moveup.region.region import Region
from moveup.region.sites import Zone

PERIODS = (0, 6, 12, 18)
ZONES = [Zone(str(n), 48 + n // 8 / 100, 3 + n % 8 / 100) for n in range(64)]
MONDAY = 19_730 * 24
WEEK = np.arange(168)


def draw(rates, weeks):
    """Poisson calls from rates by hour of the week and zone. A tenth need two units."""
    random = np.random.default_rng(1)
    hours = MONDAY + np.arange(168 * weeks)
    counts = random.poisson(rates[WEEK[np.arange(len(hours)) % 168]])
    hour, zone = (np.repeat(index.ravel(), counts.ravel()) for index in np.indices(counts.shape))
    return Arrivals(hours[hour], zone, random.random(len(hour)) < 0.1, hours)


def weekly(demand):
    return (demand.one_unit + demand.two_unit)[[demand.period(hour % 24) for hour in WEEK]] * demand.week_factors[
        :, None
    ]


def test_real_patterns_are_found_more_closely_than_by_counting():
    by_hour = (1 + 0.6 * np.sin(WEEK * np.pi / 12)) * np.where(WEEK // 24 == 5, 1.5, 1)
    centre = np.where((WEEK % 24 >= 6) & (WEEK % 24 < 18), 10, 50)[:, None]
    truth = by_hour[:, None] * (0.02 + 0.6 * np.exp(-(((np.arange(64) - centre) / 6) ** 2)))
    arrivals = draw(truth, 8)
    demand = fit_demand(arrivals, ZONES, PERIODS)
    counted = np.bincount(hour_of_week(arrivals.hour) * 64 + arrivals.zone, minlength=168 * 64).reshape(168, 64) / 8
    assert np.abs(weekly(demand) - truth).mean() < np.abs(counted - truth).mean() / 3
    days = weekly(demand).sum(axis=1).reshape(7, 24).sum(axis=1)
    assert days[5] / days[:5].mean() == pytest.approx(1.5, rel=0.08)
    assert demand.mean_rates.sum() == pytest.approx(len(arrivals.hour) / (8 * 168))
    assert demand.two_unit.sum() / demand.one_unit.sum() == pytest.approx(1 / 9, rel=0.12)
    flat, by_zone, fitted = score_on_last_days(arrivals, ZONES, PERIODS).forecasts
    assert fitted.deviance_per_call < by_zone.deviance_per_call < flat.deviance_per_call


def test_noise_is_not_taken_for_a_pattern():
    rates = weekly(fit_demand(draw(np.full((168, 64), 0.03), 2), ZONES, PERIODS))
    assert rates.min() > 0
    assert rates.std() / rates.mean() < 0.25


def test_the_score_is_the_poisson_deviance():
    demand = Demand((0,), np.array([[1.0, 3.0]]), np.zeros((1, 2)))
    calls = Arrivals(np.array([0, 0]), np.array([0, 0]), np.array([False, False]), np.array([0, 1]))
    flat, _, fitted = score_demand(demand, calls).forecasts
    assert (flat.deviance_per_call, fitted.deviance_per_call) == pytest.approx((6, 2 * np.log(2) + 6))
    assert fitted.hourly_error_calls == 3


def test_a_hole_in_the_export_and_a_stray_date_do_not_dilute_the_rates():
    day = np.arange(200, 86_400, 600)
    seconds = np.concatenate([[43_200], *(day + 86_400 * number for number in (9000, 9001, 9030))])
    import_log = ImportLog()
    assert len(covered_hours(seconds, import_log)) == 3 * 24 + 1
    assert "missing data" in import_log.notes[0]


def test_speeds_are_recovered_from_known_starts(tmp_path, riverton):
    fit = build_region(tmp_path, riverton).speed_fit
    travel = Region.load(tmp_path).settings.travel
    assert (travel.time_factor, travel.no_siren_factor) == pytest.approx((1.3, 1.25), rel=0.04)
    assert fit.fixed_minutes == pytest.approx(0.5, abs=0.1)
    assert travel.hour_factors == pytest.approx(1 + 0.15 * np.cos((np.arange(24) - 8) * np.pi / 6), abs=0.06)
    assert fit.error_minutes < min(fit.unfitted_error_minutes, fit.constant_error_minutes) / 3


@pytest.mark.parametrize(("heading", "rolling_minutes"), [("Dispatched", 0.85), ("Call Received", 1.0)])
def test_turnout_is_fitted_only_from_a_time_of_dispatch(tmp_path, riverton, heading, rolling_minutes):
    """Riverton's median is 0.85. Counted from the call it could include call taking, so the default stands."""
    (tmp_path / "calls.csv").write_text(riverton.calls.read_text().replace("Call Received", heading))
    fit = build_region(tmp_path / "r", replace(riverton, calls=tmp_path / "calls.csv")).speed_fit
    turnout = Region.load(tmp_path / "r").settings.travel.turnout_minutes
    assert turnout == pytest.approx(rolling_minutes + fit.fixed_minutes, abs=0.05)


def test_speeds_are_recovered_roughly_when_starts_are_unknown(tmp_path, riverton):
    (tmp_path / "calls.csv").write_text(riverton.calls.read_text().replace("Start Station", "Other"))
    fit = build_region(tmp_path / "r", replace(riverton, calls=tmp_path / "calls.csv")).speed_fit
    assert not fit.starts_known
    assert (fit.time_factor, fit.no_siren_factor) == pytest.approx((1.3, 1.25), rel=0.1)


def test_with_no_roads_a_straight_line_speed_is_fitted(tmp_path, riverton):
    fit = build_region(tmp_path, replace(riverton, roads=None)).speed_fit
    travel = Region.load(tmp_path).settings.travel
    assert travel.straight_line_speed_kmh == round(30 / fit.time_factor, 1) != 30
    assert fit.error_minutes < 0.6 * min(fit.unfitted_error_minutes, fit.constant_error_minutes)
    assert travel.time_factor == 1


def test_no_overall_speed_is_claimed_when_distance_explains_nothing(tmp_path, riverton):
    text = riverton.calls.read_text().replace("Start Station", "Other")
    place = re.compile(r"48,\d+;3,\d+")
    shuffled = iter(np.random.default_rng(0).permutation(place.findall(text)))
    (tmp_path / "calls.csv").write_text(place.sub(lambda _: next(shuffled), text))
    fit = build_region(tmp_path / "r", replace(riverton, calls=tmp_path / "calls.csv")).speed_fit
    assert fit.time_factor is None
    assert Region.load(tmp_path / "r").settings.travel.time_factor == 1
