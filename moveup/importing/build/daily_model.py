"""Calls a day as a Poisson regression on the weekday, a trend, the season and public holidays.

A term is kept only where the log is long enough to tell it from the others, and where it lowers the BIC, with the
deviance scaled for days that vary more than Poisson's law allows.
"""

import math
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Floats, Ints
from .public_holidays import holiday_names

YEAR_DAYS = 365.25
SEASON_DAYS, TREND_DAYS = 350, 540
"""The shortest logs that show each. In a single year, growth looks the same as a busy December."""
TREND_YEARS_AHEAD = 3.0
"""Beyond this, the trend is held level."""
_WEEKDAY_DAYS = 21
_BENDS_YEARS_AGO = (2.0, 4.0, 6.0)
_MOST_WAVES = 4
_OWN_HOLIDAY_ERRORS = 3.0
_RUN_DAYS = 28


@dataclass(frozen=True)
class Terms:
    """Days are counted from 1970."""

    last_day: int
    holidays: str
    weekdays: bool = False
    trend: bool = False
    bends: tuple[float, ...] = ()
    """How many years before the last day the trend changes its slope."""
    waves: int = 0
    """Of the season: one a year, two a year, and so on."""
    any_holiday: bool = False
    own_holidays: tuple[str, ...] = ()
    """Those that differ from the other holidays, as New Year's Day often does."""

    def columns(self, days: Ints) -> dict[str, Floats]:
        """The regression's matrix, in blocks. The weekdays' effects add up to nothing."""
        years = np.minimum((days - self.last_day) / YEAR_DAYS, TREND_YEARS_AHEAD)
        weekday = np.eye(7)[(days + 3) % 7]
        angles = np.outer(2 * np.pi * days / YEAR_DAYS, np.arange(1, self.waves + 1))
        names = holiday_names(self.holidays, days) if self.any_holiday or self.own_holidays else []
        own = [[name == holiday for name in names] for holiday in self.own_holidays]
        others = [[bool(name) and name not in self.own_holidays for name in names]] * self.any_holiday
        slopes = [years] * self.trend + [np.minimum(years + bend, 0) for bend in self.bends]
        return {
            "level": np.ones((len(days), 1)),
            "weekday": (weekday[:, :6] - weekday[:, 6:])[:, : 6 * self.weekdays],
            "trend": np.array(slopes, dtype=float).reshape(-1, len(days)).T,
            "season": np.hstack([np.cos(angles), np.sin(angles)]),
            "holiday": np.array(others + own, dtype=float).reshape(-1, len(days)).T,
        }

    def matrix(self, days: Ints) -> Floats:
        return np.hstack(list(self.columns(days).values()))


@dataclass(frozen=True)
class DailyModel:
    terms: Terms
    coefficients: Floats
    covariance: Floats
    overdispersion: float
    """A day with a mean of m calls has a variance of m + overdispersion * m * m."""
    run_factor: float
    """Busy days come in runs, so the variance of a long span's total is so many times that of its days together."""

    @property
    def growth_a_year(self) -> float | None:
        """At the end of the log. None if it shows no trend."""
        year_ahead = self.factors(np.array([self.terms.last_day + round(YEAR_DAYS)]))["trend"]
        return float(year_ahead[0] - 1) if self.terms.trend else None

    def calls(self, days: Ints) -> Floats:
        return np.asarray(np.exp(self.terms.matrix(days) @ self.coefficients))

    def factors(self, days: Ints) -> dict[str, Floats]:
        """What each of the blocks of `Terms.columns` multiplies a day's calls by."""
        blocks = self.terms.columns(days)
        shares = np.split(self.coefficients, np.cumsum([block.shape[1] for block in blocks.values()])[:-1])
        return {name: np.exp(block @ share) for (name, block), share in zip(blocks.items(), shares, strict=True)}

    def relative_variance(self, days: Ints) -> Floats:
        """Of each day's true mean: its own ups and downs, and the error of the fit."""
        matrix = self.terms.matrix(days)
        return np.asarray(self.overdispersion + ((matrix @ self.covariance) * matrix).sum(axis=1))

    def total_variance(self, days: Ints) -> float:
        calls = self.calls(days)
        slope = calls @ self.terms.matrix(days)
        runs = 1 + (self.run_factor - 1) * min(1.0, (len(days) - 1) / _RUN_DAYS)
        return float(runs * (calls + self.overdispersion * calls**2).sum() + slope @ self.covariance @ slope)


def steady_model(weekday_calls: Floats) -> DailyModel:
    """Every week the same, with these calls from Monday on, and no doubt but chance."""
    logs = np.log(np.maximum(weekday_calls, 1e-9))
    coefficients = np.array([logs.mean(), *(logs - logs.mean())[:6]])
    return DailyModel(Terms(0, "", weekdays=True), coefficients, np.zeros((7, 7)), 0.0, 1.0)


def fit_daily_model(days: Ints, counts: Floats, holidays: str) -> DailyModel:
    """`days` rise, and leave out those that the log lacks. `holidays` is a code such as US-CA, or empty."""
    span = int(days[-1] - days[0]) + 1
    months_seen = len(np.unique((days % YEAR_DAYS // (YEAR_DAYS / 12)).astype(int)))
    bends = tuple(bend for bend in _BENDS_YEARS_AGO if (bend + 1) * YEAR_DAYS <= span)
    terms = Terms(int(days[-1]), holidays, weekdays=len(days) >= _WEEKDAY_DAYS)
    waves = _MOST_WAVES * (span >= SEASON_DAYS and months_seen == 12)
    terms = replace(terms, trend=span >= TREND_DAYS, bends=bends, waves=waves)
    fullest = _regress(terms, days, counts)
    scale = max(1.0, fullest.pearson_chi2 / max(fullest.df_resid, 1))
    scale *= _run_factor(fullest.resid_pearson)

    def best(*options: Terms) -> Terms:
        fits = {option: _regress(option, days, counts) for option in options}
        return min(fits, key=lambda each: fits[each].deviance / scale + len(fits[each].params) * math.log(len(days)))

    terms = best(*(replace(terms, waves=number) for number in range(waves + 1)))
    simpler = (replace(terms, bends=each) for each in ((), *((bend,) for bend in bends)))
    terms = best(replace(terms, trend=False, bends=()), *simpler, terms)
    names = np.array(holiday_names(holidays, days))
    expected = _regress(terms, days, counts).mu
    surprises = {
        name: (counts - expected)[names == name].sum() / math.sqrt(scale * expected[names == name].sum())
        for name in np.unique(names[names != ""]).tolist()
    }
    own = tuple(name for name, errors in surprises.items() if abs(errors) > _OWN_HOLIDAY_ERRORS)
    terms = replace(terms, own_holidays=tuple(name for name in own if counts[names == name].any()))
    terms = best(terms, replace(terms, any_holiday=len(own) < len(surprises)))

    fit = _regress(terms, days, counts)
    dispersion, runs = max(1.0, fit.pearson_chi2 / max(fit.df_resid, 1)), _run_factor(fit.resid_pearson)
    return DailyModel(terms, fit.params, dispersion * runs * fit.cov_params(), (dispersion - 1) / fit.mu.mean(), runs)


def _regress(terms: Terms, days: Ints, counts: Floats) -> Any:
    from statsmodels.genmod.families import Poisson
    from statsmodels.genmod.generalized_linear_model import GLM
    from statsmodels.tools.sm_exceptions import PerfectSeparationWarning

    with warnings.catch_warnings(), np.errstate(divide="ignore", invalid="ignore"):
        warnings.simplefilter("ignore", PerfectSeparationWarning)  # every day alike, as in a made-up log
        return GLM(counts, terms.matrix(days), Poisson()).fit()


def _run_factor(residuals: Floats) -> float:
    runs = residuals[: len(residuals) // _RUN_DAYS * _RUN_DAYS].reshape(-1, _RUN_DAYS)
    if len(runs) < 6 or residuals.var() < 1e-9:
        return 1.0
    return max(1.0, float(_RUN_DAYS * runs.mean(axis=1).var(ddof=1) / residuals.var()))
