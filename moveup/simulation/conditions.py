"""How the simulated world behaves, beyond its region and its calls."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

from ..errors import InputError
from ..messages.events import SiteEvent
from ..region.region import Region
from .timings import Timings


@dataclass(frozen=True)
class Answers:
    """How the dispatcher answers dispatch orders. Those that fall under none of the shares are accepted."""

    seconds: tuple[float, float] = (0.0, 0.0)
    """Each answer takes a time drawn evenly from this range."""
    ignored_share: float = 0.0
    rejected_share: float = 0.0
    other_unit_share: float = 0.0
    """Accepted, but with the next best unit."""
    alert_seconds: float = 0.0
    """From an acceptance until the crew reports `dispatched`."""

    def __post_init__(self) -> None:
        if not (0 <= self.seconds[0] <= self.seconds[1] < math.inf and 0 <= self.alert_seconds < math.inf):
            raise InputError("answers take 0 seconds or more, and a range of them rises: try 20-60")
        shares = (self.ignored_share, self.rejected_share, self.other_unit_share)
        if not (all(share >= 0 for share in shares) and sum(shares) <= 1 + 1e-9):
            raise InputError("the shares of orders ignored, rejected and given to another unit add up to at most 1")

    def kind(self, draw: float) -> Literal["ignored", "rejected", "other_unit", "accepted"]:
        """For a draw from 0 to 1."""
        if draw < self.ignored_share + self.rejected_share:
            return "ignored" if draw < self.ignored_share else "rejected"
        return "other_unit" if draw >= 1 - self.other_unit_share else "accepted"


@dataclass(frozen=True)
class Conditions:
    """The defaults are ideal: every unit is always on duty, drives take the time expected, and orders are followed."""

    seed: int = 0
    """For what is drawn: stage times that the calls lack, noise and answers."""
    travel_noise: float = 0.0
    """A drive's standard deviation, as a share of its expected time. The mean stays the same."""
    shifts: bool = False
    """Crews drive home at the end of each shift, and hand over there."""
    break_minutes: float = 0.0
    """One break of this length in each shift."""
    moves: bool = True
    """Without moves, a unit waits wherever its last call ended."""
    tell_transport: bool = False
    """Each call says truly whether it will end in hospital, as some published experiments assume."""
    gps_seconds: float | None = None
    """Moving units report their place this often. With None they report it only when asked."""
    obey_after_seconds: float = 0.0
    """How long a decision waits for a dispatcher's answer before it is carried out."""
    move_delay_seconds: float = 0.0
    """A posting or a move starts this long after it is advised. A return home under `static` starts at once."""
    rejected_move_share: float = 0.0
    """The share of moves that are rejected, once that delay is over. A first posting after a call is not a move."""
    break_advice: bool = True
    """With False the engine is told of no break rule, and crews keep to the timetable under every policy."""
    wait_for_break_advice: bool = False
    """Crews drop the timetable, and wait for advice until the last call. For a policy that gives it."""
    shift_hours: float | None = None
    break_window: tuple[float, float] | None = None
    """These two stand in for the region's own settings of the same names."""
    answers: Answers | None = None
    """With None, dispatch orders are carried out without an answer."""
    mistaken_status_share: float = 0.0
    """The share of calls on which a crew reports `on_scene` halfway there, and then corrects it."""
    lost_crew_share: float = 0.0
    """The share of calls on which the treating crew goes out of service on scene."""
    site_events: tuple[SiteEvent, ...] = ()
    """Stations that close and hospitals that divert. One dated before the run takes effect at its start."""
    addresses: bool = False
    """Each call comes with an invented address."""
    jumps: bool = False
    """The ideal, in place of all postings and moves: free units jump to the best stations just before each call."""
    calibration: Timings | None = None
    """How long responses really take. They then vary as it says, and `travel_noise` is for the other drives."""
    call_share: float = 1.0
    """Only this share of the calls is played, each with the draws that it has among all. So two loads can be paired."""
    hand_over_places: tuple[tuple[str, int], ...] = ()
    """Hospitals' ids with their true places, where these are not in the hospitals file. The engine is not told."""

    def __post_init__(self) -> None:
        if any(places < 1 for _, places in self.hand_over_places):
            raise InputError("a hospital has at least 1 hand-over place")
        if not 0 <= self.travel_noise <= 1:
            raise InputError("travel noise is a share of the drive time, from 0 to 1: try 0.2")
        if not 0 <= self.break_minutes <= 240:
            raise InputError("a break lasts from 0 to 240 minutes")
        if self.gps_seconds is not None and not 0.1 <= self.gps_seconds < math.inf:
            raise InputError("the time between GPS fixes must be at least 0.1 seconds")
        if not (0 <= self.obey_after_seconds < math.inf and 0 <= self.move_delay_seconds < math.inf):
            raise InputError("the wait before an order is carried out must be 0 seconds or more")
        for name in ("rejected_move_share", "mistaken_status_share", "lost_crew_share", "call_share"):
            if not 0 <= getattr(self, name) <= 1:
                raise InputError(f"the {name.replace('_', ' ')} runs from 0 to 1")
        if self.seed < 0:
            raise InputError("a seed is a whole number from 0")

    @classmethod
    def field(cls, seed: int = 0, **changes: Any) -> Self:
        """The conditions of the headline figures. `changes` replace any of them, such as `break_advice=False`."""
        field = cls(
            seed,
            travel_noise=0.25,
            move_delay_seconds=60.0,
            rejected_move_share=0.2,
            shifts=True,
            shift_hours=12.0,
            break_minutes=30.0,
            break_window=(0.25, 0.75),
        )
        return replace(field, **changes)

    @property
    def post_factor(self) -> float:
        """Multiplies a drive to a post or home, which is as slow as one to the least urgent calls."""
        return self.calibration.drive.mean[-1] if self.calibration else 1.0

    @property
    def is_field(self) -> bool:
        """Whether they include the field conditions unchanged."""
        field, ideal = vars(self.field()), vars(Conditions())
        return all(getattr(self, name) == value for name, value in field.items() if value != ideal[name])

    def applied_to(self, region: Region) -> Region:
        """The region as the engine is to see it: the same object, caches and all, if it already agrees."""
        crew = region.settings.crew
        rules = {
            "shift_hours": self.shift_hours or crew.shift_hours,
            "break_window": self.break_window or crew.break_window,
            "break_minutes": self.break_minutes if self.break_advice else 0.0,
        }
        (opens, closes), hours = self.break_window or crew.break_window, self.shift_hours or crew.shift_hours
        if (closes - opens) * hours * 60 < self.break_minutes:
            raise InputError(
                f"a break of {self.break_minutes:g} minutes does not fit in crew.break_window of a {hours:g}-hour shift"
            )
        agrees = all(getattr(crew, name) == value for name, value in rules.items())
        return region if agrees else region.with_settings(crew=rules)
