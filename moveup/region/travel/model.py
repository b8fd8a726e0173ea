"""What every source of drive times offers."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from ...arrays import Floats
from ...messages.state import Closure


class Place(NamedTuple):
    """A point, the model's nearest node, and the time between the two."""

    lat: float
    lon: float
    node: int = -1
    off_minutes: float = 0.0


class Route(NamedTuple):
    """The points of a drive, with the minutes from its start to each."""

    lat: list[float]
    lon: list[float]
    minutes: list[float]

    def position(self, minutes: float) -> tuple[float, float]:
        """Where a unit is after so long."""
        after = bisect_right(self.minutes, minutes)
        if after in (0, len(self.minutes)):
            end = max(after - 1, 0)
            return self.lat[end], self.lon[end]
        before = after - 1
        share = (minutes - self.minutes[before]) / (self.minutes[after] - self.minutes[before])
        return (
            self.lat[before] + share * (self.lat[after] - self.lat[before]),
            self.lon[before] + share * (self.lon[after] - self.lon[before]),
        )


class Travel(Protocol):
    """Bare minutes between places, always finite. Turnout, the hour and sirens are added by `DriveTimes`."""

    @property
    def rows_at_once(self) -> int | None:
        """How many rows of a wide table take about as long as a call. None if they are too quick to count."""

    def prepare(self) -> None:
        """Do now whatever would otherwise hold up the first call or the first closure."""

    def place(self, lat: float, lon: float) -> Place: ...

    def minutes(self, origins: Sequence[Place], destination: Place) -> list[float]: ...

    def table(self, origins: Sequence[Place], destinations: Sequence[Place]) -> Floats: ...

    def route(self, origin: Place, destination: Place) -> Route: ...

    def no_road(self, origins: Sequence[Place], destination: Place) -> bool:
        """Whether the model knows that no open road leads to a place from any of these, so that times are guesses."""

    def with_closures(self, closures: Sequence[Closure]) -> "Travel":
        """The same model, with these closures in place of any it has. Places stay valid."""
