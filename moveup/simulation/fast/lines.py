"""A roster as arrays, which a search can change cheaply."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Ints
from ...region.settings import CrewSettings
from ..rosters.roster import DAY_MINUTES, WEEK_MINUTES
from .kernel.state import NEVER, NONE, OFF_DUTY, TRANSPORTS, Shift, Unit, records

_STAGGER_MINUTES, _STAGGER_STEPS = 30, 4  # as in `world.shifts`


class Lines(NamedTuple):
    """An entry for each line of a roster. Lines with the same `unit` are shifts of one vehicle, and do not overlap."""

    unit: Ints
    """A line with a negative number is not played."""
    home: Ints
    """By the region's numbers."""
    days: Ints
    """The days on which the shift starts, as bits from Monday's 1. With none, the unit is on duty round the clock."""
    start_minute: Ints
    minutes: Ints
    skills: Ints
    """From `FastModel.skills`."""
    hold: Ints

    @classmethod
    def at_homes(cls, homes: ArrayLike) -> Self:
        """An ambulance on duty round the clock at each of these stations."""
        home = np.asarray(homes, dtype=np.int64)
        zeros = np.zeros_like(home)
        return cls(np.arange(len(home)), home, zeros, zeros, zeros + DAY_MINUTES, zeros + TRANSPORTS, zeros)


def enrol(lines: Lines, crew: CrewSettings, hand_overs: bool, start: float) -> tuple[Sequence[Unit], Sequence[Shift]]:
    """The kernel's units, all off duty at `start`, and their shifts. Units are in order of their numbers."""
    unit_of = np.searchsorted(numbers := np.unique(lines.unit[lines.unit >= 0]), lines.unit)
    line, day = np.nonzero((np.maximum(lines.days, 1) * (lines.unit >= 0))[:, None] >> np.arange(7) & 1)
    weekly = lines.days[line] > 0
    shift_minutes, stagger = 60 * crew.shift_hours, hand_overs * _STAGGER_MINUTES * (unit_of[line] % _STAGGER_STEPS)
    usual_start = start // DAY_MINUTES * DAY_MINUTES + 60 * crew.shift_start_hour + stagger
    starts = np.where(weekly, day * DAY_MINUTES + lines.start_minute[line], usual_start % shift_minutes)
    order = np.lexsort((starts, unit_of[line]))
    line, weekly = line[order], weekly[order]
    shifts = records(
        Shift,
        len(line),
        start=starts[order],
        minutes=np.where(weekly, lines.minutes[line], shift_minutes),
        home=lines.home[line],
        skills=lines.skills[line],
        hold=lines.hold[line],
        line=line,
    )
    counts = np.bincount(unit_of[line])
    first = np.cumsum(counts) - counts
    home = lines.home[line[first]]
    units = records(
        Unit,
        len(numbers),
        status=OFF_DUTY,
        since=start,
        due=start,
        home=home,
        origin=home,
        goal=home,
        post=NONE,
        ordered=NONE,
        answer_due=NEVER,
        last_order=-NEVER,
        first_shift=first,
        shift_count=counts,
        shift_number=-counts,
        cycle_minutes=np.where(weekly[first], WEEK_MINUTES, shift_minutes),
        hands_over=weekly[first] | hand_overs,
    )
    return units, shifts


def fleet_sizes(lines: Lines) -> list[int]:
    """Each count of units that the roster has on duty at some time."""
    lines = Lines(*(column[lines.unit >= 0] for column in lines))
    line, day = np.nonzero(lines.days[:, None] >> np.arange(7) & 1)
    starts = day * DAY_MINUTES + lines.start_minute[line]
    moments = np.r_[0, starts, starts + lines.minutes[line]]
    on_duty = ((np.unique(moments)[:, None] - starts) % WEEK_MINUTES < lines.minutes[line]).sum(axis=1)
    return np.unique(on_duty + np.count_nonzero(lines.days == 0)).tolist()  # type: ignore[no-any-return]
