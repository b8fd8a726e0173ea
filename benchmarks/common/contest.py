"""Plays the scored calls in the real engine and simulator. Each run is kept, so that a benchmark can be resumed."""

import sys
import time
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.common.cities import SMALL, SMALL_LOAD, service, tuned_homes, tuning
from moveup.arrays import Floats
from moveup.region.call_log import CallLog
from moveup.region.region import Region
from moveup.simulation.conditions import Conditions
from moveup.simulation.simulator import simulate
from moveup.simulation.tuning.fitting import with_tuning

WORLDS = {
    "field": Conditions.field(),
    "no_advice": Conditions.field(break_advice=False),
    "waits": Conditions.field(wait_for_break_advice=True),
    "no_shifts": Conditions.field(shifts=False, break_minutes=0.0),
    "ideal": Conditions(),
}


class Entry(NamedTuple):
    world: str
    service: str
    policy: str
    seed: int


class Result(NamedTuple):
    """The first three are by call. Moves and minutes of overtime are per unit per 12 hours."""

    day: Floats
    late: Floats
    response_minutes: Floats
    moves: float
    most_moves: float
    overtime_minutes: float
    advised_break_share: float
    late_or_missed_break_share: float


def kept(entry: Entry, work: Path) -> Result | None:
    if not (path := _file(entry, work)).exists():
        return None
    with np.load(path) as arrays:
        return Result(**arrays)


def setting(entry: Entry, work: Path) -> tuple[Region, CallLog, list[str], Conditions]:
    """The tuned region, the scored calls, the homes and the conditions. All start from the homes tuned for `static`."""
    calls = service(entry.service, work).scored_calls
    if entry.service == SMALL:  # each seed has a tenth of the calls to itself
        parts = round(1 / SMALL_LOAD)
        calls = calls.select(np.random.default_rng(0).integers(parts, size=len(calls)) == entry.seed % parts)
    region, conditions = _region(entry.service, entry.world, work), replace(WORLDS[entry.world], seed=entry.seed)
    return region, calls, tuned_homes(entry.service, work), conditions


def play(entry: Entry, work: Path) -> Result:
    """A policy that fails even once voids the result."""
    (region, calls, homes, conditions), began = setting(entry, work), time.process_time()
    outcome = simulate(region, calls, homes, entry.policy, conditions)
    if outcome.overloaded or outcome.unanswered or outcome.orders.quick_postings:
        raise RuntimeError(f"{entry} was overloaded, left a call unanswered, or fell back on a quick plan")
    breaks = max(outcome.breaks + outcome.breaks_missed, 1)
    result = Result(
        day=(outcome.calls.epoch_seconds - outcome.calls.epoch_seconds[0]) // 86_400,
        late=outcome.late.astype(float),
        response_minutes=outcome.response_minutes,
        moves=outcome.moves_per_unit_shift,
        most_moves=outcome.most_moves_in_a_shift,
        overtime_minutes=sum(unit.overtime_minutes for unit in outcome.work) / outcome.unit_shifts,
        advised_break_share=sum(unit.breaks_advised for unit in outcome.work) / breaks,
        late_or_missed_break_share=(outcome.breaks_late + outcome.breaks_missed) / breaks,
    )
    _file(entry, work).parent.mkdir(exist_ok=True)
    np.savez(_file(entry, work), **result._asdict())
    seconds = time.process_time() - began
    print(
        *entry, f"{outcome.late_share:.2%} late, {result.moves:.2f} moves, {seconds:.0f} s", file=sys.stderr, flush=True
    )
    return result


@cache
def _region(name: str, world: str, work: Path) -> Region:
    return WORLDS[world].applied_to(with_tuning(service(name, work).region, **tuning(name, work)))


def _file(entry: Entry, work: Path) -> Path:
    return work / "runs" / f"{'-'.join(map(str, entry))}.npz"
