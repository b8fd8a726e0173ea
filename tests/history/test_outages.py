"""Time that is missing from the record is named, and counts in no figure."""

from datetime import date

import pytest

from moveup.history.report.districts import Districts
from moveup.history.report.page import report_page
from moveup.history.report.summary import summary
from tests.support.record import fleet, in_time_order, job, reported
from tests.support.town import call, town, unit

HOUR, DAY = 3600, 86_400
REGION = town(feed={"longest_gap_hours": 9000})


def hourly_jobs(hours):
    """A is on a call for 25 minutes of each of these hours."""
    return [each for hour in hours for each in job(HOUR * hour, f"C{hour}", 2, "A", wait=0, drive=10, priority=2)]


def report_of(events, **options):
    return reported(fleet(A="S0") + in_time_order(events), REGION, policy=None, **options)


@pytest.mark.parametrize("on_a_call", [False, True])
def test_six_silent_days_are_not_time_on_duty(on_a_call):
    cut_off = [call(48 * HOUR, "cut", 2), unit(48 * HOUR + 5, "A", "dispatched", call_id="cut")] * on_a_call
    report = report_of(hourly_jobs([*range(48), *range(192, 240)]) + cut_off)
    assert report.fleet.on_call_share == pytest.approx(25 / 60, abs=0.01)
    assert report.no_unit_free.share_of_time == pytest.approx(25 / 60, abs=0.01)
    assert [outage.hours for outage in report.outages] == [pytest.approx(144, abs=0.6)]
    assert (report.late_calls, report.calls_left_out) == ([], {"cut_off_by_outage": 1} if on_a_call else {})
    assert "missing 6.0 days, in 1 outage (2026-01-07 1" in summary(report)[1]
    assert "<h2>Outages</h2>" in report_page(report, Districts.of(REGION)).html()


def test_an_outage_is_cut_to_the_span():
    report = report_of(hourly_jobs([*range(24), *range(96, 120)]), first=date(2026, 1, 9), last=date(2026, 1, 9))
    [outage] = report.outages
    assert (outage.start, outage.hours, report.fleet.on_duty_hours) == ("2026-01-09T00:00:00+00:00", 12, 12)


def test_a_silent_day_is_an_outage_in_a_service_that_has_a_call_every_hour():
    [outage] = report_of(hourly_jobs([*range(72), *range(96, 168)])).outages
    assert outage.hours == pytest.approx(24.6, abs=0.1)


def test_quiet_nights_a_quiet_service_and_days_off_are_no_outages():
    days_only = hourly_jobs(hour for hour in range(7 * 24) if hour % 24 < 10)
    seldom = hourly_jobs([0, 20, 55, 60, 100, 111])
    closed = [*hourly_jobs(range(10)), unit(10 * HOUR, "A", "off_duty"), *fleet(5 * DAY, A="S0")]
    assert [report_of(events).outages for events in (days_only, seldom, closed)] == [[], [], []]
