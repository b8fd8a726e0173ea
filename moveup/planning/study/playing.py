"""Plans meet the same calls and the same noise, in the engine or in the fast model, until the intervals are useful."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import cycle
from typing import Any

import numpy as np

from ...arrays import Ints
from ...region.call_log import CallLog
from ...region.region import Region
from ...simulation.conditions import Conditions
from ...simulation.fast import POLICIES, FastModel, Trial
from ...simulation.rosters.roster import Roster
from ...simulation.runs import Run, run_all
from .responses import Responses
from .study import Purpose, Study

_ENGINE_CALLS = (3_500, 12_000)
_FAST_CALLS = (100_000, 400_000)
"""The least and the most that each plan plays, under `static`."""


@dataclass(frozen=True, eq=False)
class Plan:
    """A fleet, with the region and the policy under which it works."""

    region: Region
    roster: Roster
    policy: str
    load: float = 1.0
    add_hospital_minutes: Mapping[str, float] = field(default_factory=dict)
    """By hospital id."""
    conditions: Mapping[str, Any] = field(default_factory=dict)
    """Changes to the study's."""
    capacity: Ints | None = None
    """For the fast model alone: by station, with 0 for one that is not open."""


@lru_cache(2)
def fast_model(study: Study, region: Region) -> FastModel:
    return FastModel(region, study.sample)


def is_fast(policy: str) -> bool:
    """Whether the fast model plays it."""
    return policy in POLICIES


def slowness(policy: str) -> float:
    """Roughly how many calls the fast model plays under `static` for each one under this policy."""
    return {"static": 1.0, "dmexclp": 3.0, "priority_list": 2.0}.get(policy, 10.0)


def by_engine(study: Study, plans: Sequence[Plan], purpose: Purpose = Purpose.CONFIRM) -> list[Responses]:
    """The first plan is the one that the others are compared with."""
    least, most = (calls / (1 if all(p.policy == "static" for p in plans) else 2) for calls in _ENGINE_CALLS)
    total = len(plans) * study.blocks_for(most) * round(study.block_weeks * study.calls_per_week)

    def play(blocks: range) -> list[list[Responses]]:
        runs = []
        for block in blocks:
            calls, worlds = _world(study, plans, purpose, block)
            for plan, conditions in zip(plans, worlds, strict=True):
                own = (
                    _delayed(plan, calls, _nearest_hospitals(plan.region, calls))
                    if plan.add_hospital_minutes
                    else calls
                )
                runs.append(Run(own, plan.roster, plan.policy, conditions, plan.region))
        before = total * blocks.start // study.blocks_for(most)
        outcomes = run_all(
            study.region,
            runs,
            study.workers,
            lambda done, _: study.progress("Engine", min(before + done, total), total),
        )
        played = [Responses.of_outcome(study, plan.region, outcome) for plan, outcome in zip(cycle(plans), outcomes)]
        return [played[first :: len(plans)] for first in range(len(plans))]

    return _until_useful(play, study.blocks_for(least), study.blocks_for(most), margin=0.02)


def by_fast_model(study: Study, plans: Sequence[Plan], share: float = 1.0) -> list[Responses] | None:
    """On calls that no search has met, and on `share` of the usual number. None if it lacks one of the policies."""
    if not all(is_fast(plan.policy) for plan in plans):
        return None
    slowest = max(slowness(plan.policy) for plan in plans) ** 0.75
    least, most = (study.blocks_for(share * calls / slowest) for calls in _FAST_CALLS)
    models: dict[object, FastModel] = {}
    players = []
    for plan in plans:
        geography = plan.region.stations, plan.region.hospitals, plan.region.settings.model_dump_json()
        if geography not in models:
            models[geography] = fast_model(study, plan.region)
        players.append((models[geography], models[geography].policy(plan.policy, plan.region, plan.capacity)))

    def play(blocks: range) -> list[list[Responses]]:
        parts: list[list[Responses]] = [[] for _ in plans]
        for block in blocks:
            calls, worlds = _world(study, plans, Purpose.ESTIMATE, block)
            trials: dict[object, Trial] = {}
            for own, plan, (model, policy), conditions in zip(parts, plans, players, worlds, strict=True):
                key = model, plan.load, *plan.conditions.items(), *plan.add_hospital_minutes.items()
                if key not in trials and plan.add_hospital_minutes:
                    hospital = model.trial(calls, replace(conditions, call_share=1.0)).hospital
                    trials[key] = model.trial(_delayed(plan, calls, hospital), conditions)
                elif key not in trials:
                    trials[key] = model.trial(calls, conditions)
                played = model.play(trials[key], plan.roster, policy)
                own.append(Responses.of(study, played.trial.log, played.response_minutes, played.late_chance))
            study.progress("Fast model", block + 1, most)
        return parts

    return _until_useful(play, least, most, margin=0.005)


def _until_useful(
    play: Callable[[range], list[list[Responses]]], least: int, most: int, margin: float
) -> list[Responses]:
    """Useful means that each relative change in late calls is known to within `margin`, or a fifth of itself."""
    responses = [Responses.joined(parts) for parts in play(range(least))]
    while (done := responses[0].blocks) < most and not responses[0].overloaded:
        changes = [other.change_from(responses[0]).late_calls for other in responses[1:] if not other.overloaded]
        if changes and all(change and change.margin <= max(margin, abs(change.value) / 5) for change in changes):
            break
        more = play(range(done, min(most, 2 * done)))
        responses = [Responses.joined([whole, *parts]) for whole, parts in zip(responses, more, strict=True)]
    return responses


def _world(study: Study, plans: Sequence[Plan], purpose: Purpose, block: int) -> tuple[CallLog, list[Conditions]]:
    """Calls are drawn for the highest load and thinned for the others, so that a lower load's calls are all shared."""
    highest, conditions = max(plan.load for plan in plans), study.conditions(purpose, block)
    return study.calls(purpose, block, highest), [
        replace(conditions, call_share=p.load / highest, **p.conditions) for p in plans
    ]


def _delayed(plan: Plan, calls: CallLog, hospital: Ints) -> CallLog:
    added = np.array([plan.add_hospital_minutes.get(site.id, 0.0) for site in plan.region.hospitals])
    return replace(calls, hospital_minutes=np.maximum(calls.hospital_minutes + added[hospital], 0.0))


def _nearest_hospitals(region: Region, calls: CallLog) -> Ints:
    scenes = list(map(region.place, calls.lat.tolist(), calls.lon.tolist()))
    hospitals = [region.place(site.lat, site.lon) for site in region.hospitals]
    return np.asarray(region.drive_times().table(scenes, hospitals).argmin(axis=1))
