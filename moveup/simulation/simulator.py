"""The live engine, driven by the simulated CAD."""

from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta

from ..dispatch.board import DispatchPolicy
from ..policies import Policy, as_policy, load_policy
from ..region.call_log import CallLog
from ..region.region import Region
from ..relocation.situation import RelocationPolicy
from ..relocation.static.policy import Static
from .conditions import Conditions
from .outcome import Outcome
from .rosters.roster import Fleet
from .world.cad import Cad
from .world.link import Link

AnyPolicy = str | Policy | RelocationPolicy | DispatchPolicy
LONGEST_QUEUE = 100
HOPELESS_AFTER = timedelta(hours=12)
_CHECK_EVERY = timedelta(hours=1)
_STUCK_AFTER = timedelta(hours=24)  # past the last call, with no change in the queue
_NEVER_SECONDS = 1e10
_ANY_SPEED_KMH = 1e12


def simulate(
    region: Region,
    calls: CallLog,
    fleet: Fleet,
    policy: AnyPolicy = "default",
    conditions: Conditions | None = None,
    *,
    longest_queue: int | None = LONGEST_QUEUE,
    progress: Callable[[int], None] | None = None,
) -> Outcome:
    """Play the calls until the last is closed. The policy learns of the world only through the CAD's events.

    The run stops as `overloaded` when calls have waited at every hourly check for `HOPELESS_AFTER`, and over
    `longest_queue` wait now; with None it goes on to the end. `progress` is told how many calls have come in.
    """
    conditions = conditions or Conditions()
    region = conditions.applied_to(region)
    if conditions.jumps:
        conditions = replace(conditions, moves=False)
        region = region.with_settings(feed={"fastest_kmh": _ANY_SPEED_KMH})
    if not conditions.moves:
        region = region.with_settings(relocation={"debounce_seconds": _NEVER_SECONDS})
    if isinstance(policy, str):
        policy = load_policy(policy, region)
    elif not isinstance(policy, Policy):
        policy = as_policy(policy, region, type(policy).__name__)
    if isinstance(policy.relocation, Static):  # a crew needs no order to go home
        conditions = replace(conditions, move_delay_seconds=0.0)
    cad = Cad(region, calls, fleet, conditions)
    link = Link(region, cad, policy, conditions)
    last_clear = last_change = cad.now
    total, backlog = cad.to_come, 0
    while not cad.finished:
        link.run_until(cad.now + _CHECK_EVERY)
        if progress is not None:
            progress(total - cad.to_come)
        if not (queue := cad.queue_length):
            last_clear = cad.now
        if cad.to_come or cad.booked or queue != backlog:
            last_change, backlog = cad.now, queue
        hopeless = longest_queue is not None and queue > longest_queue and cad.now - last_clear >= HOPELESS_AFTER
        if hopeless or cad.now - last_change >= _STUCK_AFTER:
            return replace(cad.outcome(), overloaded=queue > 0)
    return cad.outcome()
