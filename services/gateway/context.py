"""What every handler works with."""

import asyncio
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from aiohttp import web

from moveup.messages.state import FleetState
from moveup.region.region import Region

from ..runtime.process.metrics import Metrics
from ..runtime.records.bus import Bus
from ..runtime.stages.stage import Clock
from .follower import Follower
from .guards.access import Access, Caller
from .guards.bodies import Permission
from .guards.limits import RateLimit
from .live import LiveRegion
from .replies import RequestError
from .settings import GatewaySettings
from .streets import Streets

_READS_PER_SECOND = 200
_ANSWERS_PER_SECOND = 20
_WRONG_TOKENS_PER_SECOND = 5


@dataclass
class Context:
    """`regions` may hand out a new `Region` under a name at any time, when its files change."""

    regions: Mapping[str, Region]
    bus: Bus
    access: Access = field(default_factory=Access)
    clock: Clock = "wall"
    metrics: Metrics = field(default_factory=Metrics)
    settings: GatewaySettings = field(default_factory=GatewaySettings.from_environment)
    note: str = ""
    """Shown in the console's title bar, to say that a city is simulated."""
    first_sequence: int = 0
    """The decisions are numbered on from this. A lower cursor is from an earlier run of the one-process mode."""

    def __post_init__(self) -> None:
        self.live = {name: LiveRegion() for name in self.regions}
        self.follower = Follower(self.bus, self.live)
        self.ready: dict[str, Callable[[], bool]] = {"following": lambda: self.follower.following}
        self.limits: dict[Permission, RateLimit] = {
            "view": RateLimit(_READS_PER_SECOND),
            "act": RateLimit(_ANSWERS_PER_SECOND),
            "publish": RateLimit(self.settings.events_per_second),
        }
        self._wrong_tokens = RateLimit(_WRONG_TOKENS_PER_SECOND)
        self._streets: dict[str, Streets] = {}

    def identify(self, request: web.Request) -> Caller:
        try:
            return self.access.identify(request)
        except RequestError:
            self._wrong_tokens.spend(request.remote)
            raise

    def admit(self, request: web.Request, permission: Permission) -> Caller:
        """Each permission has its own allowance, so a flood of events cannot lock a dispatcher out."""
        caller = self.identify(request)
        caller.need(permission)
        self.limits[permission].spend(caller.name)
        return caller

    def region(self, request: web.Request, permission: Permission = "view") -> tuple[Region, LiveRegion]:
        """Admit the request, and give the region in its path."""
        self.admit(request, permission)
        name = request.match_info["region"]
        if name not in self.live:
            raise RequestError(404, f"region: must be one of {', '.join(self.live)}")
        if not self.follower.following:
            raise RequestError(503, "The gateway is not reading from Kafka yet. Try again.", {"Retry-After": "1"})
        return self.regions[name], self.live[name]

    async def streets(self, region: Region) -> Streets:
        """Loaded when first asked for, and again when the region's files change."""
        if region.name not in self._streets or self._streets[region.name].region is not region:
            self._streets[region.name] = await asyncio.to_thread(Streets.load, region)
        return self._streets[region.name]


def known_state(live: LiveRegion) -> FleetState:
    if live.state is None:
        raise RequestError(404, "Nothing has been heard of this region yet. Send a unit's status.")
    return live.state
