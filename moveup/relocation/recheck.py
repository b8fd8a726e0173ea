"""Whether the moves that wait for an answer still have the figures that they were given."""

from collections.abc import Iterator
from dataclasses import replace

from ..messages.decisions import RelocationDecision
from ..messages.state import Unit
from ..region.region import Region
from .fleet_cover import FleetCover
from .situation import Situation
from .task import Lapse, RelocationTask

_DRIVE_TOLERANCE_MINUTES = 1.0
_LEAST_FALL = 0.01
_LEAST_RISE = 0.05
"""A gain is wrong once it has halved or doubled, and by this share of demand. Promising too little misleads less."""


def lapsed_moves(region: Region, task: RelocationTask) -> Iterator[Lapse]:
    """Each is valued as it was when planned: from the post that it leaves, with all the other moves made."""
    moves = {move.unit_id: move for move in task.unanswered}
    origins = {unit_id: move.from_station for unit_id, move in moves.items()}
    before = Situation(region, replace(task, posts=task.posts | origins))
    mine = {k: moves[unit.unit_id] for k, unit in enumerate(before.units) if unit.unit_id in moves}
    posts = before.posts.copy()
    posts[list(mine)] = [region.station_index[move.to_station] for move in mine.values()]
    cover = FleetCover(before, posts, [k for k, move in mine.items() if move.purpose == "break"])
    for k, move in mine.items():
        minutes = float(before.drive_from(k)[posts[k]])
        if abs(minutes - move.drive_minutes) > _DRIVE_TOLERANCE_MINUTES + _driven_minutes(before.units[k], move, task):
            cause = "Roads have changed" if task.roads_changed else "The unit is elsewhere"
            yield Lapse(move, f"{cause}: the drive is now {minutes:.1f} min, not {move.drive_minutes:.1f}.")
        elif move.purpose == "cover" and _is_wrong(move.coverage_gain, gain := cover.gain_made(k)[0]):
            cause = "Roads have changed" if task.roads_changed else "Cover has changed"
            yield Lapse(move, f"{cause}: it would now give {gain:+.1%} of demand, not {move.coverage_gain:+.1%}.")


def _driven_minutes(unit: Unit, move: RelocationDecision, task: RelocationTask) -> float:
    """A unit that is not at a station may have driven on since the order, which is no news to anyone."""
    return 0.0 if unit.at_station else (task.state.time - move.time).total_seconds() / 60


def _is_wrong(said: float, gain: float) -> bool:
    return said - gain > max(said / 2, _LEAST_FALL) or gain - said > max(said, _LEAST_RISE)
