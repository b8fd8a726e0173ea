"""A planned roster, as `--json` gives it."""

from typing import Literal, Self

from pydantic import BaseModel

from ...simulation.rosters.cells import write_weekdays
from ...simulation.rosters.roster import RosterLine, clock_time
from ..study.findings import Findings, Fleet, Measured
from ..study.responses import Change, Figure


class Shift(BaseModel):
    """A row of the roster file. A unit that is on duty round the clock has no days, start or end."""

    unit: str
    home: str
    days: str
    start: str
    end: str
    capabilities: tuple[str, ...]
    transports: bool

    @classmethod
    def of(cls, line: RosterLine) -> Self:
        start, end = (clock_time(line.start_minute + m) if line.weekdays else "" for m in (0, line.minutes))
        return cls(
            unit=line.unit_id,
            home=line.home,
            days=write_weekdays(line.weekdays),
            start=start,
            end=end,
            capabilities=line.capabilities,
            transports=line.transports,
        )

    @property
    def when(self) -> str:
        return f"{self.days.replace('Mon-Sun', 'daily')} {self.start}-{self.end}" if self.days else "round the clock"


class Rival(BaseModel):
    """Another roster. The changes are what the planned one does against it."""

    fleet: Fleet
    engine: Measured
    change: Change
    fast_model_change: Change | None


class Hours(BaseModel):
    """Units in each hour of the week, from Monday 00:00."""

    on_duty: list[float]
    need: list[float]
    """The best spread of the same unit-hours, if units could come and go each hour."""
    busy: list[float]
    present: list[float] | None


class Budget(BaseModel):
    unit_hours: float
    late_share: Figure


class ExtraShift(BaseModel):
    shift: Shift
    unit_hours: float
    change: Change


class ShiftChange(BaseModel):
    change: Literal["keep", "move", "drop", "add"]
    present: Shift | None
    planned: Shift | None


class RosterPlan(Findings):
    late_share_target: float | None
    fleet: Fleet
    most_on_duty: int
    shifts: list[Shift]
    engine: Measured
    against: dict[str, Rival]
    """`round_the_clock`, `square_root`, and `present` if it was given."""
    hours: Hours
    fast_model_policy: str
    budgets: list[Budget]
    extra_shifts: list[ExtraShift]
    """These two are the fast model's, under that policy."""
    changes: list[ShiftChange]
