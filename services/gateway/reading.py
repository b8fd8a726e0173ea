"""The public routes that only look."""

import asyncio
import time

from aiohttp import web

from moveup.history.audit_text import Wording

from .context import Context, known_state
from .guards.bodies import AuditQuery, AuditTrail, DecisionPage, DecisionQuery, RegionList
from .history import read_audit
from .hospitals import HospitalList, hospital_queues
from .replies import RequestError, model_response, parse_query

_PAGE = 1000


class Reading:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._auditing = asyncio.Lock()

    async def regions(self, request: web.Request) -> web.Response:
        caller = self._context.identify(request)
        self._context.limits["view"].spend(caller.name)
        regions, permissions = list(self._context.regions), sorted(caller.permissions)
        return model_response(RegionList(regions=regions, permissions=permissions, name=caller.person))

    async def state(self, request: web.Request) -> web.Response:
        _, live = self._context.region(request)
        known_state(live)
        return web.Response(body=live.state_json, content_type="application/json")

    async def hospitals(self, request: web.Request) -> web.Response:
        region, live = self._context.region(request)
        state = known_state(live)
        return model_response(
            HospitalList(time=state.time, hospitals=hospital_queues(region, state, live.hospital_advice))
        )

    async def decisions(self, request: web.Request) -> web.Response:
        """Never skips a message in silence: a cursor that cannot be served gets 410."""
        _, live = self._context.region(request)
        query = parse_query(request, DecisionQuery)
        if query.after is None:
            standing = sorted((decision for decision, _ in live.standing), key=lambda decision: decision.sequence)
            return model_response(DecisionPage(decisions=standing, sequence=live.sequence, unserved=live.unserved))
        if (after := query.after or self._context.first_sequence) < self._context.first_sequence:
            raise RequestError(410, "moveup has been restarted since that decision. Ask again without `after`.")
        deadline = time.monotonic() + query.wait_seconds
        while (found := live.decisions_after(after)) == [] and (left := deadline - time.monotonic()) > 0:
            await live.changed(min(left, 1.0))
        if found is None:
            raise RequestError(410, "The decisions after that one are not kept here. Ask again without `after`.")
        page = found[:_PAGE]
        sequence = page[-1].sequence if page else after
        return model_response(DecisionPage(decisions=page, sequence=sequence, unserved=live.unserved))

    async def audit(self, request: web.Request) -> web.Response:
        region, _ = self._context.region(request)
        query = parse_query(request, AuditQuery)
        wording = Wording.of(region, (await self._context.streets(region)).road_name)
        async with self._auditing:
            found = await read_audit(self._context.bus, region.name, query, wording)
        return model_response(AuditTrail(entries=found.get(region.name, []), timezone=region.settings.timezone))
