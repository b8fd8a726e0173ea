"""The 5 by 5 grid of Zarkeshzadeh, Heshmati, Zare and Teimouri's experiment, and its calls."""

from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from moveup.arrays import Floats
from moveup.geometry import KM_PER_DEGREE
from moveup.region.call_log import CallLog
from moveup.region.demand import Demand
from moveup.region.region import Region
from moveup.region.settings import Settings
from moveup.region.sites import Hospital, Station, Zone
from moveup.region.travel.network import RoadNetwork
from moveup.simulation.synthetic import make_log

SIDE = 5
_ROW, _COLUMN = np.divmod(np.arange(SIDE**2), SIDE)
LAT, LON = _ROW / KM_PER_DEGREE, _COLUMN / KM_PER_DEGREE
_CENTRE = SIDE**2 // 2
_START = datetime(2026, 1, 5, tzinfo=UTC)
_SERVICE_MINUTES = 0.5


def _around(*peaks: tuple[int, int]) -> Floats:
    """Demand halves with each edge from a peak."""
    weights = np.sum([0.5 ** (abs(_ROW - row) + abs(_COLUMN - column)) for row, column in peaks], axis=0)
    return np.asarray(weights / weights.sum())


PATTERNS = {
    "uniform": np.full(SIDE**2, 1 / SIDE**2),
    "centred": _around((2, 2)),
    "cornered": _around((0, 0)),
    "two clusters": _around((0, 0), (4, 4)),
}


def grid_region(transport_shares: Sequence[float], priorities: bool) -> Region:
    """Edges of a minute, with the hospital and the one station in the centre, and none of our own dispatch rules."""
    tail, head = np.nonzero(abs(_ROW[:, None] - _ROW) + abs(_COLUMN[:, None] - _COLUMN) == 1)
    ones = np.ones(len(tail))
    scoring = {"score_by_flag": False} | ({} if priorities else {"priority_weights": ()})
    settings = Settings(name="grid", timezone="UTC").changed(
        travel={"turnout_minutes": 0},
        dispatch={
            "diversion": False,
            "hand_over": False,
            "longest_wait_minutes": 1e6,
            "transport_shares": transport_shares,
        },
        crew={"enforced": False},
        policies={"centrality": scoring, "hybrid": scoring | {"detour_minutes": 0}},
    )
    return Region(
        settings=settings,
        stations=(Station("S", LAT.item(_CENTRE), LON.item(_CENTRE), capacity=5),),
        hospitals=(Hospital("H", LAT.item(_CENTRE), LON.item(_CENTRE)),),
        zones=tuple(Zone(f"Z{node}", LAT.item(node), LON.item(node)) for node in range(SIDE**2)),
        demand=Demand((0,), 60 * PATTERNS["uniform"][None], np.zeros((1, SIDE**2))),
        roads=RoadNetwork(LAT, LON, tail, head, ones, ones, np.zeros(len(tail), dtype=int), np.array(["grid"])),
    )


def grid_calls(
    pattern: str, count: int, priority_shares: Sequence[float], transport_shares: Sequence[float], seed: Sequence[int]
) -> CallLog:
    """Poisson calls at one a minute, with exponential service and no time spent at the hospital."""
    random = np.random.default_rng(seed)
    nodes = random.choice(SIDE**2, count, p=PATTERNS[pattern])
    level = random.choice(len(priority_shares), count, p=np.divide(priority_shares, sum(priority_shares)))
    return make_log(
        _START.timestamp() + random.exponential(60, count).cumsum(),
        LAT[nodes],
        LON[nodes],
        priority=level + 1,
        scene_minutes=random.exponential(_SERVICE_MINUTES, count),
        transported=random.random(count) < np.array(transport_shares)[level],
        hospital_minutes=0.0,
    )
