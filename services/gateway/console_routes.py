"""What the console's page asks for. These routes change with the page, and are no part of the public interface."""

import asyncio
import math
import time
import uuid
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np
from aiohttp import web
from pydantic import BaseModel, Field
from pydantic_core import to_json

from moveup.errors import InputError
from moveup.history.playback import Playback
from moveup.history.unavailable import without_unavailable
from moveup.history.what_if import WhatIf
from moveup.messages.decisions import Decision
from moveup.messages.fields import Latitude, Longitude, Time
from moveup.messages.state import FleetState
from moveup.region.region import Region

from ..runtime.records.topics import Topic
from .context import Context, known_state
from .geography import geography
from .history import read_playback
from .live import LiveRegion
from .picture import RECENT_DECISIONS, Advice, picture
from .replies import RequestError, parse_query
from .streets import View

HELD_SECONDS = 1.0
"""A request for a newer picture is answered by then in any case, so that the page soon notices a dead connection."""
_REDRAW_SECONDS = 0.1


class _Moment(BaseModel):
    at: Time


class _Spot(BaseModel):
    lat: Latitude
    lon: Longitude
    within_m: float = Field(gt=0, le=2000)


class _Question(BaseModel):
    unit: str
    station: str | None = None
    call: str | None = None
    at: Time | None = None


@dataclass(frozen=True)
class _Drawn:
    mark: str
    body: bytes
    at: float


class ConsoleRoutes:
    """Each picture is made once, however many browsers ask, and only when one does."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._run = uuid.uuid4().hex[:8]
        self._maps: dict[str, tuple[Region, bytes]] = {}
        self._cutting = asyncio.Lock()
        self._pictures: dict[str, _Drawn] = {}
        self._played: tuple[Region, datetime, Playback] | None = None
        self._playing = asyncio.Lock()

    async def map(self, request: web.Request) -> web.Response:
        context = self._context
        region, _ = context.region(request)
        if region.name not in self._maps or self._maps[region.name][0] is not region:
            extras = {"tile_url": context.settings.tile_url, "tile_credit": context.settings.tile_credit}
            base = (await self._context.streets(region)).base
            extras["map_credit"] = base.credit if base else ""
            features = await asyncio.to_thread(geography, region, with_roads=base is None)
            features["has_base_map"] = base is not None
            self._maps[region.name] = region, to_json(features | extras | {"note": context.note})
        response = _json(self._maps[region.name][1])
        response.enable_compression()
        return response

    async def streets(self, request: web.Request) -> web.Response:
        """One view at a time, so that browsers that pan cannot take every thread."""
        region, _ = self._context.region(request)
        view, streets = parse_query(request, View), await self._context.streets(region)
        async with self._cutting:
            response = _json(await asyncio.to_thread(lambda: to_json(streets.view(view))))
        response.enable_compression()
        return response

    async def road(self, request: web.Request) -> web.Response:
        """The road that a dispatcher points at, or null."""
        region, _ = self._context.region(request)
        spot, streets = parse_query(request, _Spot), await self._context.streets(region)
        return _json(to_json(await asyncio.to_thread(streets.nearest_road, spot.lat, spot.lon, spot.within_m)))

    async def live(self, request: web.Request) -> web.Response:
        """The picture, or null if it is still the one that `seen` names, and how long each service has been silent."""
        region, live = self._context.region(request)
        if request.query.get("seen") == self._mark(region, live):
            await live.changed(HELD_SECONDS)
        drawn = await self._draw(region, live)
        body = b"null" if request.query.get("seen") == drawn.mark else drawn.body
        head = to_json({"mark": drawn.mark, "silent_seconds": self._silence(live)})
        return _json(b'%b,"picture":%b}' % (head[:-1], body))

    async def playback(self, request: web.Request) -> web.Response:
        region, _ = self._context.region(request)
        playback = await self._play(region, parse_query(request, _Moment).at)
        standing = [(decision, playback.accepted(decision)) for decision in playback.standing()]
        advice = Advice(standing, playback.advised, playback.unavailable(), lambda _: True, (), playback.advised)
        return _json(to_json(picture(await self._context.streets(region), playback.state, advice)))

    async def what_if(self, request: web.Request) -> web.Response:
        """With a station or a call, cover before and after and the route. With neither, the gain at every station."""
        region, live = self._context.region(request)
        question = parse_query(request, _Question)
        if question.at is None:
            state = without_unavailable(region, known_state(live), live.unavailable)
            standing = [decision for decision, _ in live.standing]
        else:
            playback = await self._play(region, question.at)
            state, standing = without_unavailable(region, playback.state, playback.unavailable()), playback.standing()
        try:
            return _json(to_json(_answer(region, state, standing, question)))
        except InputError as error:
            raise RequestError(404, str(error)) from None

    def _mark(self, region: Region, live: LiveRegion) -> str:
        return f"{self._run}.{live.revision}.{region.digest}"

    async def _draw(self, region: Region, live: LiveRegion) -> _Drawn:
        streets = await self._context.streets(region)
        if drawn := self._pictures.get(region.name):
            await asyncio.sleep(max(0.0, drawn.at + _REDRAW_SECONDS - time.monotonic()))
            drawn = self._pictures[region.name]
        if drawn is None or drawn.mark != self._mark(region, live):
            recent = live.recent(RECENT_DECISIONS)
            advice = Advice(
                live.standing,
                recent,
                live.unavailable,
                live.is_settled,
                live.unserved,
                live.hospital_advice,
                live.notes,
            )
            shown = live.state and picture(streets, live.state, advice)
            drawn = self._pictures[region.name] = _Drawn(self._mark(region, live), to_json(shown), time.monotonic())
        return drawn

    def _silence(self, live: LiveRegion) -> dict[str, float | None]:
        """Null for a service never heard. One that speaks, but about the past, counts as silent too."""
        state_seconds = live.silence_seconds(Topic.COVERAGE)
        if self._context.clock == "wall" and live.state is not None:
            state_seconds = max(state_seconds, (datetime.now(UTC) - live.state.time).total_seconds())
        silence = {
            "state": state_seconds,
            "optimizer": live.silence_seconds(Topic.HEARTBEATS),
            "cad": live.quiet_seconds,
        }
        return {name: round(seconds, 1) if math.isfinite(seconds) else None for name, seconds in silence.items()}

    async def _play(self, region: Region, moment: datetime) -> Playback:
        """One at a time. The last is kept, since previews of its orders follow."""
        async with self._playing:
            if self._played is None or self._played[:2] != (region, moment):
                self._played = region, moment, await read_playback(self._context.bus, region, moment)
            return self._played[2]


def _answer(region: Region, state: FleetState, standing: list[Decision], question: _Question) -> dict[str, Any]:
    what_if = WhatIf(region, state, standing, question.unit)
    if question.station is None and question.call is None:
        return {"options": what_if.options()}
    outcome = what_if.outcome(question.station)
    if question.station is not None:
        station = region.stations[region.station_index[question.station]]
        route = what_if.route(station.lat, station.lon)
    elif call := state.calls.get(question.call or ""):
        route = what_if.route(call.lat, call.lon, call.priority)
    else:
        raise InputError("call: no such call is waiting")
    return {
        "before": outcome.before.tolist(),
        "after": outcome.after.tolist(),
        "covered_before": outcome.covered_before.tolist(),
        "covered_after": outcome.covered_after.tolist(),
        "gain": outcome.gain,
        "layers": outcome.layers,
        "changes": outcome.changes,
        "drive_minutes": route.total_minutes,
        "route": np.column_stack([route.lat, route.lon]).round(5).ravel().tolist(),
    }


def _json(body: bytes) -> web.Response:
    return web.Response(body=body, content_type="application/json")
