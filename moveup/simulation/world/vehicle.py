"""A simulated unit, and the drive that it is on."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ...messages.events import UnitStatus
from ...messages.state import ON_CALL
from ...region.sites import Station
from ...region.travel.model import Place, Route
from ..rosters.roster import RosterLine
from .agenda import Appointment

if TYPE_CHECKING:
    from .jobs import Job


@dataclass(slots=True)
class Drive:
    """`noise_factor` stretches the whole route's times. Until `began`, the unit stands."""

    route: Route
    destination: Place
    priority: int | None
    began: float
    noise_factor: float

    @property
    def ends(self) -> float:
        return self.began + 60 * self.noise_factor * self.route.total_minutes

    def route_minutes(self, time: float) -> float:
        return (time - self.began) / (60 * self.noise_factor)

    def km_by(self, time: float) -> float:
        return self.route.km_after(self.route_minutes(time))


@dataclass(slots=True)
class Work:
    """What a unit has done. Overtime is time on a call past the end of a shift."""

    calls: int = 0
    moves: int = 0
    km: float = 0.0
    km_to_posts: float = 0.0
    call_minutes: float = 0.0
    posting_minutes: float = 0.0
    overtime_minutes: float = 0.0
    breaks: int = 0
    breaks_advised: int = 0
    breaks_late: int = 0
    """Those that ended after the window had closed."""
    breaks_missed: int = 0
    most_moves_in_a_shift: int = 0
    off_duty_minutes: float = 0.0

    def add_minutes(self, status: UnitStatus, minutes: float) -> None:
        if status in ON_CALL:
            self.call_minutes += minutes
        elif status == "relocating":
            self.posting_minutes += minutes
        elif status == "off_duty":
            self.off_duty_minutes += minutes

    def add_km(self, status: UnitStatus, km: float) -> None:
        self.km += km
        if status == "relocating":
            self.km_to_posts += km


@dataclass(slots=True, eq=False)
class Vehicle:
    unit_id: str
    index: int
    line: RosterLine
    """Of its present shift, or its last."""
    place: Place
    """Where it stands, or where its drive began."""
    since: float
    status: UnitStatus = "off_duty"
    post: Station | None = None
    job: "Job | None" = None
    sent: float = math.nan
    """When it was sent to that job."""
    drive: Drive | None = None
    next_stage: Appointment | None = None
    last_fix: float = -math.inf
    shift_end: float = math.inf
    counted_shift: float = -math.inf
    moves_this_shift: int = 0
    work: Work = field(default_factory=Work)

    def count_move(self, shift_start: float) -> None:
        self.moves_this_shift = 1 + self.moves_this_shift * (shift_start == self.counted_shift)
        self.counted_shift = shift_start
        self.work.moves += 1
        self.work.most_moves_in_a_shift = max(self.work.most_moves_in_a_shift, self.moves_this_shift)

    def position(self, time: float) -> tuple[float, float]:
        if self.drive is None:
            return self.place.lat, self.place.lon
        return self.drive.route.position(self.drive.route_minutes(time))
