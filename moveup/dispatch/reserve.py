"""Units to spare from a less urgent call while another would be in time. This binds every policy."""

import math
from collections.abc import Mapping, Sequence
from datetime import datetime

from ..crew.rules import shift_minutes_left
from ..geometry import distance_km
from ..messages.needs import Need
from ..messages.state import Call, Unit
from ..region.region import Region
from .timing import in_time_minutes, waited_minutes

ROUNDING_MINUTES = 1e-3


def kept_back(region: Region, time: datetime, call: Call, need: Need, offers: Sequence[tuple[Unit, float]]) -> set[str]:
    """Of these units, fastest first with their minutes: crews with too little shift left, and scarce capabilities."""
    if call.priority == 1 or len(offers) < 2:
        return set()
    crew, limit = region.settings.crew, in_time_minutes(region, call, time)
    job, until_pickup = job_minutes(region, call), -waited_minutes(call, time)
    timed = [(unit, minutes) for unit, minutes in offers if unit.shift_end] if crew.enforced else []
    overtime = {u.unit_id: job + max(m, until_pickup) - shift_minutes_left(u, time) for u, m in timed if job}
    ending = {
        unit.unit_id
        for unit, _ in timed
        if shift_minutes_left(unit, time) < crew.last_call_minutes or overtime.get(unit.unit_id, 0.0) > 0
    }
    in_time = [
        (u, minutes) for u, minutes in offers if minutes <= limit and u.unit_id not in ending and not u.is_missing
    ]
    if not in_time:
        return _spared_though_late(region, call, offers, overtime) if overtime else set()
    scarce = _scarce(region, need, offers, in_time)
    return ending if all(unit.unit_id in scarce for unit, _ in in_time) else ending | scarce


def _spared_though_late(
    region: Region, call: Call, offers: Sequence[tuple[Unit, float]], overtime: Mapping[str, float]
) -> set[str]:
    """Crews that could not finish the job, if one that could is only so much later, and by less than their overtime."""
    settings = region.settings.dispatch
    most = settings.longest_hold_minutes if call.priority >= settings.hold_priority else settings.max_added_minutes
    instead = next((m for u, m in offers if overtime.get(u.unit_id, 0.0) <= 0 and not u.is_missing), math.inf)
    over = ((unit.unit_id, minutes) for unit, minutes in offers if overtime.get(unit.unit_id, 0.0) > 0)
    return {unit_id for unit_id, minutes in over if instead - minutes <= min(most, overtime[unit_id])}


def job_minutes(region: Region, call: Call) -> float:
    """From reaching a call that has a destination until the crew is back there. 0 for any other call."""
    if call.destination is None or (end := region.locate(call.destination)) is None:
        return 0.0
    settings = region.settings.dispatch
    if region.is_far_out(*end):  # the region's drive times do not reach so far
        one_way = 60 * distance_km(call.lat, call.lon, *end) / settings.transfer_speed_kmh
    else:
        (one_way,) = region.drive_times().minutes([region.place(call.lat, call.lon)], region.place(*end))
    return settings.transfer_stop_minutes + 2 * one_way


def _scarce(
    region: Region, need: Need, offers: Sequence[tuple[Unit, float]], in_time: Sequence[tuple[Unit, float]]
) -> set[str]:
    """The last free units with a capability that the need does not ask for.

    The last in the region are kept whatever that costs. The last within a priority 1 target of the call are kept if
    that adds no more than `max_added_minutes`.
    """
    ladder, settings = region.ladder, region.settings.dispatch
    skills = [ladder.skills(unit) for unit, _ in offers]
    kinds = set(skills)
    scarce: set[str] = set()
    for skill in frozenset.union(*kinds) - frozenset.intersection(*kinds) - ladder.asked(need):
        instead = next((minutes for unit, minutes in in_time if skill not in ladder.skills(unit)), None)
        if instead is None:
            continue
        having = [offer for offer, has in zip(offers, skills, strict=True) if skill in has and not offer[0].is_missing]
        if len(having) > settings.keep_back_units:
            having = [(unit, minutes) for unit, minutes in having if minutes <= region.target_minutes(1)]
            if len(having) > settings.keep_back_units:
                continue
            having = [(u, m) for u, m in having if instead - m <= settings.max_added_minutes + ROUNDING_MINUTES]
        scarce.update(unit.unit_id for unit, _ in having)
    return scarce
