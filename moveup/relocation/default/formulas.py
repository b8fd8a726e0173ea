"""The formulas of policy `default`, which docs/default-policy.md explains.

The live policy gives them arrays. The fast model compiles them and gives them single numbers, so they keep to plain
arithmetic and NumPy's element-wise functions.
"""

import math
from typing import Any

import numpy as np

from ...arrays import Floats

Numbers = Any
"""One number, or an array of them."""
MOMENT_MINUTES = np.array([2.7, 5.5, 9.0, 13.5, 25.0])
"""t: the moments ahead at which cover is counted. They are close together while a typical move is under way."""
_MOMENT_STARTS = np.array([1.5, 4.0, 7.0, 11.0, 16.0, 1e9])  # no order tells any sooner than the first
LOAD_PRIOR_MINUTES = 60.0  # the present counts for this long, which steadies the load as a shift begins
_FULL_LOAD = 0.5  # the share of its time at work from which a fleet counts as fully loaded
_LEAST_LOAD = 1 / 8  # breaks and handovers take units away, however few the calls
_LEAST_MISS = 0.02  # m is divided by, so it must not reach 0
LEAST_LATE = 1e-15  # smaller numbers change nothing, and are slow to multiply
SCENE_CLEARING_SHARE = 0.3  # of the rate at a hospital: most units on scene will transport first
_HOSPITAL_STAY_MINUTES = 30.0  # a typical handover: the rate of clearing rises until then

_CALLS_A_UNIT_HOUR = 0.5  # the load at which the prices are late calls an hour
_SHIFTS_A_DAY = 2  # the budget is for each 12 hours
_AMPLE_SHARE = 0.75  # of the day's budget; past it the price of a move climbs
_PRICE_STEEPNESS = 8.0  # so the day's last move costs seven times the first
TURNING_SHARE = 0.7  # of the price of a move, for a crew that is already driving
_STAY_MINUTES = 45.0  # how long a unit usually keeps a post; only if it is still there does the drive home follow
_ABSENT_SHARE = 0.6  # of a drive: for about this long, the target has none of the unit's cover
PRICE_SHARE_TO_TRY = 0.7  # moves that fall a little short in the screen are valued too
POSTINGS_TRIED = 6  # the screen is rough, but the best post is seldom further down than this
FOLLOWERS_TRIED = 2
LEAD_PRICES = 2.0  # a chain must fill a gap that is worth two moves
LEAST_RELAY_MINUTES = 2.0  # the moments are too far apart to value a smaller saving

NOTICE_MINUTES = 6.0  # until the next review of a crew near its shift's end, and for the order to be passed on
_JOB_MINUTES = 60.0  # a call taken this close to the latest start of a break would make the break late
_URGENCY = 0.8  # the log of how much more a break may cost at the end of its window than at the start
_PLENTY_POWER = 3.0  # how strongly a break waits for more units than usual to be free
_GAP_HOURS = 0.1  # a gap is charged for far less than a job: it is soon filled, and the other choice leaves one too


def fleet_load(work_share: float) -> float:
    return min(max(work_share / _FULL_LOAD, _LEAST_LOAD), 1.0)


def presence(load: float, busy_odds: Numbers) -> Numbers:
    """p: the chance that a unit in reach is there when needed."""
    return np.minimum(np.float32(1) / (np.float32(1) + np.float32(load) * busy_odds), np.float32(1 - _LEAST_MISS))


def moment_weight(moment: Numbers, horizon_minutes: float) -> Numbers:
    """w: the share of the future that a moment stands for."""
    begins, ends = _MOMENT_STARTS[moment] - _MOMENT_STARTS[0], _MOMENT_STARTS[moment + 1] - _MOMENT_STARTS[0]
    return np.exp(-begins / horizon_minutes) - np.exp(-ends / horizon_minutes)


def hospital_clearing_share(stayed_minutes: float) -> float:
    return min(max(stayed_minutes / _HOSPITAL_STAY_MINUTES, 0.0), 1.0)


def passing_anchor(outward: Floats, onward: Floats, origin: int, station: int, driven_minutes: float) -> int:
    """x(t): the origin, or the station that lies best on the way. Finer than that made no difference in simulation.

    `outward` has the minutes from the origin to each station, and `onward` those from each station to this one.
    """
    whole, done = outward[station], max(driven_minutes, 0.0)
    if done >= whole:
        return station
    misfit = np.abs(outward - done) + np.abs(onward - (whole - done))
    best = int(misfit.argmin())
    return best if misfit[best] < 2 * done else origin


def price_scale(fleet_size: int) -> float:
    """From late calls an hour to shares of calls, which L is in. So prices follow the load with nothing to tune."""
    return 1 / (_CALLS_A_UNIT_HOUR * max(fleet_size, 1))


def move_allowance(move_budget: float, fleet_size: int, moves_last_day: float) -> tuple[int, float]:
    """How many moves the day's budget has left, and the factor by which their scarcity raises the price."""
    budget = move_budget * _SHIFTS_A_DAY * fleet_size
    left = max(math.floor(budget - moves_last_day), 0)
    return left, math.exp(_PRICE_STEEPNESS * max(0.0, 1 - left / max(budget, 1.0) - _AMPLE_SHARE))


def staying_chance(shift_minutes_left: float) -> float:
    """That a unit is still at its post when its shift ends. A small one counts as none, which saves work."""
    chance = math.exp(-max(shift_minutes_left, 0.0) / _STAY_MINUTES)
    return chance if chance > 0.02 else 0.0


def kept_share(drive_minutes: Numbers, horizon_minutes: float) -> Numbers:
    """How much of a post's worth is left after the drive there."""
    return np.exp(-_ABSENT_SHARE / horizon_minutes * drive_minutes)


def break_is_overdue(into_minutes: float, window_minutes: float) -> bool:
    """The window runs from the first to the last moment at which the break may start."""
    return into_minutes >= window_minutes - min(_JOB_MINUTES, window_minutes / 4)


def plenty(free: int, on_duty: int, work_share: float) -> float:
    """Above 1 when more units are free than usual."""
    return float(((free + 1) / (max(1 - work_share, 0.1) * on_duty + 1)) ** _PLENTY_POWER)


def break_haste(calls_by_hour: Floats, hour: int, into_minutes: float, window_minutes: float) -> float:
    """Above 1 late in the window, and when calls will come faster in the rest of it than they do now."""
    hours, ahead = 1 + int((window_minutes - into_minutes) // 60), 0.0
    for later in range(hour, hour + hours):
        ahead += (calls_by_hour[later % len(calls_by_hour)] + 1e-9) / hours
    return float(ahead / (calls_by_hour[hour] + 1e-9) * math.exp(_URGENCY * (into_minutes / window_minutes - 0.5)))


def sending_cost(
    leaving: Numbers, eta_minutes: Numbers, minutes_left: float, drive_spread: float, delay_price: float
) -> Numbers:
    """In late calls: the chance that this call is late with a unit, plus the later calls that the unit's going costs.

    `leaving` is its cost of leaving, in late calls an hour, and `minutes_left` what remains of the call's target.
    """
    log_overrun = np.log((eta_minutes + 1e-6) / max(minutes_left, 1e-9))
    late_chance = 0.5 + 0.5 * np.tanh(log_overrun / drive_spread)  # a logistic with the spread of the forecast's radii
    return late_chance + _GAP_HOURS * (leaving + delay_price * eta_minutes)
