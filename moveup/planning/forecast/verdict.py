"""A forecast in plain words, with what it rests on."""

from ...importing.build.daily_model import SEASON_DAYS, TREND_DAYS, TREND_YEARS_AHEAD
from .document import Forecast

_STALE_DAYS = 2 * 365


def verdict(forecast: Forecast) -> list[str]:
    total, test = forecast.total, forecast.back_test
    headline = (
        f"Expect {total.calls:,.0f} calls from {forecast.first_day} to {forecast.last_day} (likely between "
        f"{total.interval[0]:,} and {total.interval[1]:,}), or {total.calls / len(forecast.days):,.1f} a day."
    )
    if forecast.fitted_first_day is None or forecast.fitted_last_day is None:
        return [
            f"{headline} This is only the region's usual week, with no growth, season or holidays, and no back-test.",
            "The region keeps no daily counts. Give a log with --calls, or build the region again from one.",
        ]
    fitted_days = (forecast.fitted_last_day - forecast.fitted_first_day).days + 1
    if test and not test.forecast.interval[0] <= test.recorded_calls <= test.forecast.interval[1]:
        headline += " The same method missed in its back-test, so allow a wider margin."
    if fitted_days < SEASON_DAYS:
        headline += " The log is under a year long, so this allows for neither growth nor the season."
    basis = f"It rests on the calls of {forecast.fitted_first_day} to {forecast.fitted_last_day}."
    if (growth := forecast.growth_a_year) is not None:
        basis += f" They are {'rising' if growth > 0 else 'falling'} by {abs(growth):.1%} a year."
    elif fitted_days >= SEASON_DAYS:
        basis += " They show no trend." if fitted_days >= TREND_DAYS else " That is too short to show growth."
    basis += " They vary with the season." * forecast.seasonal
    if test is None:
        return [headline, basis, "The log is too short for a back-test."]
    tested = (
        f"Back-test: from calls up to {test.fitted_until}, the forecast for {test.first_day} to {test.last_day} was "
        f"{test.forecast.calls:,.0f}, and {test.recorded_calls:,} came. {test.share_within_interval:.0%} of those days "
        f"lay within their intervals, and the mean error was {test.error_calls_a_day:.1f} calls a day"
    )
    if (repeated := test.last_year_error_calls_a_day) is not None:
        tested += f", against {repeated:.1f} for repeating the same weeks of the year before"
    return [headline, basis, f"{tested}."]


def warnings(forecast: Forecast) -> list[str]:
    found = []
    if forecast.fitted_last_day and (forecast.last_day - forecast.fitted_last_day).days > _STALE_DAYS:
        held = f", and the trend is held level after {TREND_YEARS_AHEAD:g}" * (forecast.growth_a_year is not None)
        found.append(f"The forecast reaches over two years past the log's end{held}. Give newer calls with --calls.")
    if forecast.fitted_last_day and forecast.holidays is None:
        found.append("Public holidays are not allowed for. Name yours with --holidays, such as FR or US-CA.")
    return found
