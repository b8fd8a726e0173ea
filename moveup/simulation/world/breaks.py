"""When crews take their breaks: by a timetable, or on advice."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from ...messages.state import FREE
from .agenda import Agenda
from .traffic import Step, Traffic
from .vehicle import Vehicle

_LAST_CALL_SECONDS = 3600.0  # about one job: a crew sent out just before the last call is still back in time
_GOLDEN_RATIO = 0.618  # its multiples spread evenly, for a fleet of any size


@dataclass(slots=True)
class _Break:
    """One crew's break in one shift. Times are epoch seconds."""

    opens: float
    due: float
    last_call: float
    latest_start: float
    owed: bool
    """False if the timetable had it before the run began."""
    advised: bool = False
    taken: bool = False


class Breaks:
    """A crew takes its break once that is due or advised, and it is waiting at a station.

    The timetable spreads the crews from the opening of the window to the last call, an hour before the latest start.
    With `wait_for_advice`, every break is due at the last call. From then on a crew that clears from a call stops where
    it is, and at the latest start so does one that is still driving to a post.
    """

    def __init__(
        self,
        minutes: float,
        window: tuple[float, float],
        wait_for_advice: bool,
        agenda: Agenda,
        traffic: Traffic,
        is_waiting: Callable[[Vehicle], bool],
        back_to_work: Step,
    ) -> None:
        self.minutes, self._window, self._wait_for_advice = minutes, window, wait_for_advice
        self._agenda, self._traffic = agenda, traffic
        self._is_waiting, self._back_to_work = is_waiting, back_to_work
        self._breaks: dict[str, _Break] = {}

    def begin_shift(self, unit: Vehicle, start: float, end: float) -> None:
        """A shift whose window is too short for a break has none."""
        opens, closes = (round(start + share * (end - start), 3) for share in self._window)
        latest_start = round(closes - 60 * self.minutes, 3)
        if not self.minutes or latest_start < opens:
            return
        last_call = round(max(opens, latest_start - _LAST_CALL_SECONDS), 3)
        timetabled = round(opens + unit.index * _GOLDEN_RATIO % 1 * (last_call - opens), 3)
        owed = timetabled >= self._agenda.now
        due = math.inf if not owed else last_call if self._wait_for_advice else timetabled
        self._breaks[unit.unit_id] = _Break(opens, due, last_call, latest_start, owed)
        if owed:
            self._agenda.at(due, self._offer, unit)
            self._agenda.at(latest_start, self._offer, unit)

    def end_shift(self, unit: Vehicle) -> None:
        if (rest := self._breaks.pop(unit.unit_id, None)) and rest.owed and not rest.taken:
            unit.work.breaks_missed += 1

    def advise(self, unit: Vehicle) -> None:
        """It is to take its break at its post, though not before the window opens, and not twice."""
        if rest := self._breaks.get(unit.unit_id):
            rest.advised = True
            if self._agenda.now < rest.opens:
                self._agenda.at(rest.opens, self._offer, unit)
            self._offer(unit)

    def drop_advice(self, unit: Vehicle) -> None:
        if rest := self._breaks.get(unit.unit_id):
            rest.advised = False

    def interrupt(self, unit: Vehicle) -> None:
        """A break that a call cuts short is owed again in full."""
        if (rest := self._breaks.get(unit.unit_id)) and rest.taken:
            rest.taken, rest.due = False, self._agenda.now
            unit.work.breaks -= 1
            unit.work.breaks_late -= unit.since > rest.latest_start
            unit.work.breaks_advised -= rest.advised

    def start_if_due(self, unit: Vehicle, *, waiting: bool) -> bool:
        """For a crew with nothing to do, which is either `waiting` at its post or has just cleared."""
        rest, now = self._breaks.get(unit.unit_id), self._agenda.now
        if rest is None or rest.taken or now < rest.opens:
            return False
        due = (rest.advised or now >= rest.due) if waiting else (rest.owed and now >= rest.last_call)
        if due:
            rest.taken = True
            unit.work.breaks += 1
            unit.work.breaks_late += now > rest.latest_start
            unit.work.breaks_advised += rest.advised
            self._traffic.report(unit, "on_break")
            self._traffic.wait(unit, self.minutes, self._back_to_work)
        return due

    def _offer(self, unit: Vehicle) -> None:
        rest = self._breaks.get(unit.unit_id)
        if rest is None or rest.taken or unit.status not in FREE:
            return
        if self._is_waiting(unit):
            self.start_if_due(unit, waiting=True)
        elif rest.owed and self._agenda.now >= rest.latest_start:
            self._traffic.halt(unit)
            unit.post = None
            self.start_if_due(unit, waiting=False)
