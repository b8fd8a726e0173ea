"""The siting problem and its answers."""

import math
from dataclasses import dataclass

from ...errors import InputError


@dataclass(frozen=True)
class Arc:
    """A road in one direction, between vertices numbered as in `Network.vertices`."""

    tail: int
    head: int
    minutes: float
    failure_probability: float


@dataclass(frozen=True)
class Place:
    """A demand node or a candidate site, attached to a vertex of the network.

    `access_minutes` is added to every trip that starts or ends here, and never fails.
    """

    id: str
    vertex: int
    demand: float = 0.0
    access_minutes: float = 0.0
    lat_lon: tuple[float, float] | None = None
    room: int | None = None
    """The most servers that a site here can hold, if there is a limit."""


@dataclass(frozen=True)
class Network:
    """Directed roads, the nodes that call and the sites that may open. Trips run site to node."""

    vertices: tuple[str, ...]
    arcs: tuple[Arc, ...]
    nodes: tuple[Place, ...]
    candidates: tuple[Place, ...]
    lat_lon: tuple[tuple[float, float], ...] | None = None
    has_roads: bool = True
    """False when the arcs only stand for drive times."""


@dataclass(frozen=True)
class SitingProblem:
    """Open `sites` sites, each with `servers` servers of `service_rate` (in demand's unit), or as many as fit."""

    network: Network
    sites: int
    servers: int
    service_rate: float

    def __post_init__(self) -> None:
        candidates = len(self.network.candidates)
        if self.sites < 1:
            raise InputError(f"--sites is {self.sites}: open at least 1 site.")
        if self.sites > candidates:
            raise InputError(
                f"--sites is {self.sites}, more sites than the {candidates} candidates: "
                f"ask for at most {candidates}, or add candidates."
            )
        if not 1 <= self.servers <= 1000:
            raise InputError(f"--servers is {self.servers}: give each site 1 to 1000 servers.")
        if not 0 < self.service_rate < math.inf:
            raise InputError(f"--service-rate is {self.service_rate:g}: give a rate above 0.")
        if not any(node.demand > 0 for node in self.network.nodes):
            raise InputError("No node has any demand: give at least one a demand above 0.")

    def servers_at(self, site: int) -> int:
        room = self.network.candidates[site].room
        return self.servers if room is None else min(room, self.servers)


@dataclass(frozen=True)
class Evolution:
    """The limits of NSGA-II. The same seed gives the same front, unless the deadline cuts the run short."""

    seed: int = 0
    most_population: int = 200
    most_generations: int = 200
    most_points: int = 50


@dataclass(frozen=True)
class Route:
    """How one node is served: from which candidate, and over which arcs in driving order."""

    node: int
    site: int
    arcs: tuple[int, ...]
    minutes: float
    survival: float


@dataclass(frozen=True)
class SitingPlan:
    """One point of the front. `proven` says that no plan at all can beat it."""

    lost_demand: float
    travel: float
    sites: tuple[int, ...]
    routes: tuple[Route, ...]
    proven: bool


@dataclass(frozen=True)
class SitingFront:
    """Plans by rising lost demand. `complete` says that they are the whole efficient set."""

    method: str
    plans: tuple[SitingPlan, ...]
    complete: bool
    notes: tuple[str, ...]
    cut_short: bool = False
