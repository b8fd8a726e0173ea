"""What a call still needs, once units have been there."""

from collections.abc import Iterator, Mapping
from datetime import datetime

from ...messages.fields import EARLIEST
from ...messages.needs import Need
from ...messages.state import Call
from ...region.region import Region
from .call_record import Responder

Responders = dict[str, Responder]


def needs_left(
    region: Region, call: Call, responders: Responders, returns: Mapping[str, tuple[datetime, ...]]
) -> tuple[Responders, list[Need]]:
    """With the units that count. Each visit meets a need, except at a standby, which needs its crews to stay."""
    for standing in _those_that_count(region, call, responders):
        again = [r for unit_id, r in standing.items() for _ in returns.get(unit_id, ()) if not call.standby]
        if unmet := region.ladder.unmet(call.plan, [*standing.values(), *again]):
            return standing, unmet
    return responders, []


def _those_that_count(region: Region, call: Call, responders: Responders) -> Iterator[Responders]:
    """Ever fewer, for as long as they would leave the call needing nothing."""
    standing = {i: r for i, r in responders.items() if not (r.lost or (call.standby and r.left and r.then))}
    yield standing
    # A unit that had already left the patient to a suitable crew does not stand in for it when that crew is lost.
    suitable = (r for r in responders.values() if any(region.ladder.suits(r, need, sent=True) for need in call.plan))
    last_loss = max((r.left for r in suitable if r.lost and r.left), default=EARLIEST)
    # And if the CAD sends a crew back to a patient whom it left, the patient is waiting for it.
    fewer = {i: r for i, r in standing.items() if r.left is None or (r.left > last_loss and r.then != "sent_back")}
    if len(fewer) < len(standing):
        yield fewer
