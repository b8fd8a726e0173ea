"""How much, and how fast, one caller may send."""

import asyncio
import math
import time
from collections.abc import Callable, Hashable

from aiohttp import web

from ..replies import RequestError

LARGEST_BODY_BYTES = 1_000_000
LARGEST_ATTRIBUTES_BYTES = 4000
MOST_EVENTS = 1000
BODY_SECONDS = 15
_BURST_SECONDS = 2
_MOST_CALLERS = 10_000


class RateLimit:
    """A token bucket for each caller. One may run into debt, so a large batch is never refused for its size."""

    def __init__(self, per_second: float, clock: Callable[[], float] = time.monotonic) -> None:
        self._per_second = per_second
        self._clock = clock
        self._clear_at: dict[Hashable, float] = {}

    def spend(self, caller: Hashable, cost: int = 1) -> None:
        """Raises 429 if the caller has used up its allowance."""
        now = self._clock()
        clear_at = max(self._clear_at.get(caller, now), now)
        if (wait := clear_at - now - _BURST_SECONDS) >= 0:
            detail = f"Over the limit of {self._per_second:g} a second. Nothing was stored: wait, and send it again."
            raise RequestError(429, detail, {"Retry-After": str(math.floor(wait) + 1)})
        self._clear_at.pop(caller, None)
        self._clear_at[caller] = clear_at + cost / self._per_second
        if len(self._clear_at) > _MOST_CALLERS:
            del self._clear_at[next(iter(self._clear_at))]


async def read_body(request: web.Request) -> bytes:
    """The whole body, decompressed, unless it is too large or comes too slowly."""
    try:
        async with asyncio.timeout(BODY_SECONDS):
            return await request.read()
    except web.HTTPRequestEntityTooLarge:
        raise RequestError(413, f"A body may hold {LARGEST_BODY_BYTES:,} bytes. Send smaller batches.") from None
    except TimeoutError:
        raise RequestError(408, f"The body took over {BODY_SECONDS} s to arrive. Send it again.") from None
    except (web.RequestPayloadError, ConnectionError):
        raise RequestError(400, "The body was cut short, or does not match its Content-Encoding.") from None
