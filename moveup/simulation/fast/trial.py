"""Calls with all their chances settled, ready to be played many times."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.special import ndtr

from ...arrays import Floats, Ints
from ...errors import InputError
from ...importing.times.zones import local_seconds
from ...messages.needs import Need as PlanLine
from ...region.call_log import CallLog
from ...region.demand import HOURS_A_WEEK
from ...region.region import Region
from ...region.response_plans import ResponsePlans
from ..conditions import Conditions
from ..rosters.roster import DAY_MINUTES, WEEK_MINUTES
from ..world.draws import settle
from ..world.jobs import inside
from ..world.noise import noise_sigma
from .kernel.state import NONE, TRANSPORTS, Call, Need, Queue, World, records
from .points import Points
from .skills import SkillBits

_FIRST_MONDAY_MINUTES = 4 * DAY_MINUTES  # of the epoch
_LEAST_SIGMA = 0.03  # with exact drives, lateness still gets a soft edge, which steadies a comparison
_OVERRUN_MINUTES = 3 * DAY_MINUTES  # after the last call; one that is not reached by then never is


class Trial:
    """Every array follows `log`. The same calls and conditions give the same draws as in the engine's simulator."""

    def __init__(self, region: Region, points: Points, bits: SkillBits, calls: CallLog, conditions: Conditions) -> None:
        if conditions.jumps or conditions.site_events:
            raise ValueError("the fast model plays neither the ideal nor site events")
        log, draws = settle(region, calls.select(inside(region, calls)), conditions)
        if not len(log):
            raise InputError("there are no calls to play")
        self.log, self.conditions, self._draws, self._region, self._points = log, conditions, draws, region, points
        self.crew = conditions.applied_to(region).settings.crew
        came = local_seconds(log.epoch_seconds, region.timezone) / 60 - _FIRST_MONDAY_MINUTES
        came -= (came.min() - 1) // WEEK_MINUTES * WEEK_MINUTES
        pickup = came if log.pickup_seconds is None else came + (log.pickup_seconds - log.epoch_seconds) / 60
        self.opened_minutes: Floats = np.where(log.priority > 1, np.fmax(pickup, came), came)
        """When each response time starts: on the local clock, from a Monday at 00:00."""
        targets = np.array(region.settings.coverage.target_minutes, dtype=float)
        self.target_minutes: Floats = targets[np.minimum(log.priority, len(targets)) - 1]
        self._sites = points.sites(log)
        self.hospital: Ints = np.where(log.transported != 0, points.nearest_hospitals(self._sites), -1)
        """By the region's numbers, or -1."""

        heard = came + draws.delay_minutes
        if (booked := self.opened_minutes > heard).any():
            lead = self.station_minutes().min(axis=1) + region.settings.dispatch.pickup_margin_minutes
            heard = np.where(booked, np.maximum(heard, self.opened_minutes - lead), heard)
        self.needs, self.queues, first_help = _needs(_plans(region, bits, log, conditions), log.priority, heard)
        goal = np.where(self.hospital >= 0, len(region.anchors) + self.hospital, self._sites)
        true_places = dict(conditions.hand_over_places)
        places = np.array([*(true_places.get(site.id, site.hand_over_places) or 0 for site in region.hospitals), 0])
        self.places = int(places.sum())
        """For handing over, at all the hospitals that have a limit."""
        self.calls: Sequence[Call] = records(
            Call,
            len(log),
            opened=self.opened_minutes,
            site=self._sites,
            priority=log.priority,
            target_minutes=self.target_minutes,
            fixed_minutes=draws.fixed_minutes,
            response_factor=draws.response_factor,
            scene_minutes=log.scene_minutes,
            second_unit_minutes=log.second_unit_minutes,
            hospital=np.where(log.transported != 0, goal, NONE),
            transport_minutes=np.fmax(log.transport_minutes, 0),
            transport_factor=draws.transport_factor,
            hospital_minutes=log.hospital_minutes,
            first_place=(np.cumsum(places) - places)[self.hospital],
            places=places[self.hospital],
            first_help=first_help,
        )
        self.world = World(
            seed=int(np.random.default_rng(conditions.seed).integers(2**62)),
            start=float(came.min() - 1),
            end=float(heard.max() + _OVERRUN_MINUTES),
            noise_sigma=noise_sigma(conditions.travel_noise),
            post_factor=float(conditions.post_factor),
            moves=conditions.moves,
            move_delay_minutes=conditions.move_delay_seconds / 60,
            rejected_move_share=float(conditions.rejected_move_share),
            break_minutes=float(conditions.break_minutes),
            break_opens_share=float(self.crew.break_window[0]),
            break_closes_share=float(self.crew.break_window[1]),
            break_advice=conditions.break_advice,
            wait_for_break_advice=conditions.break_advice and conditions.wait_for_break_advice,
        )

    def station_minutes(self) -> Floats:
        """Calls by stations: the drive that a policy would expect, turnout included."""
        roads, hours = self._points.roads(self._region), (self.opened_minutes // 60 % HOURS_A_WEEK).astype(int)
        sirens = self.log.priority <= roads.siren_priority
        factors = np.where(sirens, roads.siren_factors[hours], roads.quiet_factors[hours]).astype(np.float32)
        bare_minutes = self._points.bare_minutes(self._sites, len(self._region.stations))
        return np.asarray(roads.turnout_minutes + factors[:, None] * bare_minutes)

    def late_chance(self, expected_minutes: Floats, wait_minutes: Floats | None = None) -> Floats:
        """The chance that each call is late if a unit with this expected drive is sent after this wait, or at once.

        It averages over the noise of the drive, so it varies less than a count. Calls are the first axis.
        """
        noise, waited = self._noise, self._draws.delay_minutes if wait_minutes is None else wait_minutes
        left_minutes = np.maximum(self.target_minutes - waited - noise.steady_minutes, 1e-9) / noise.median
        return np.asarray(ndtr(np.log((expected_minutes.T + 1e-9) / left_minutes) / noise.sigma).T)

    @cached_property
    def _noise(self) -> "_Noise":
        logs, priority = np.log(self._draws.response_factor), self.log.priority
        calls = np.maximum(np.bincount(priority), 1)
        mean = (np.bincount(priority, logs) / calls)[priority]
        sigma = np.sqrt(np.bincount(priority, (logs - mean) ** 2) / calls)[priority]
        steady = self._draws.fixed_minutes
        if self.conditions.calibration:  # there the fixed part undoes the factor's effect on turnout
            steady = (
                steady + (self._draws.response_factor - np.exp(mean)) * self._region.settings.travel.turnout_minutes
            )
        return _Noise(steady, np.exp(mean), np.maximum(sigma, _LEAST_SIGMA))


@dataclass(frozen=True)
class _Noise:
    """By call: what is added to every drive, and the lognormal factor on drives of its priority."""

    steady_minutes: Floats
    median: Floats
    sigma: Floats


def _plans(region: Region, bits: SkillBits, log: CallLog, conditions: Conditions) -> list[tuple[int, ...]]:
    """By call: the skills of each unit that it needs, the most demanding first."""
    by_name, ladder = ResponsePlans(region.settings.response_plans), region.ladder

    @cache
    def plan(priority: int, units: int, needs: tuple[PlanLine, ...], call_type: str, carried: bool) -> tuple[int, ...]:
        needs = needs or by_name.needs_of(call_type, priority, units, (), carried)
        singles = ladder.unmet(needs or (PlanLine(transports=carried, count=units),), [])
        return tuple(bits.of(ladder.asked(need)) for need in singles)

    stated = [()] * len(log) if log.needs is None else log.needs.tolist()
    types = [""] * len(log) if log.call_type is None else log.call_type.tolist()
    carried = (log.transported != 0) | (not conditions.tell_transport)
    return list(map(plan, log.priority.tolist(), log.units_needed.tolist(), stated, types, carried.tolist()))


def _needs(plans: list[tuple[int, ...]], priority: Ints, heard: Floats) -> tuple[Sequence[Need], Sequence[Queue], Ints]:
    """The needs, their queues, and each call's need for first help, which only priority 1 has."""
    counts = np.fromiter(map(len, plans), int, len(plans))
    skills = np.fromiter((skills for plan in plans for skills in plan), np.int64)
    call, urgent = np.repeat(np.arange(len(plans)), counts), np.flatnonzero(priority == 1)
    leads = (skills & TRANSPORTS != 0) | (np.bincount(call, skills & TRANSPORTS) == 0)[call]
    is_help = np.r_[np.zeros(len(call), dtype=bool), np.ones(len(urgent), dtype=bool)]
    skills, call = np.r_[skills, skills[(np.cumsum(counts) - counts)[urgent]]], np.r_[call, urgent]
    order = np.argsort(heard[call], kind="stable")
    skills, call, is_help, leads = skills[order], call[order], is_help[order], np.resize(leads, len(order))[order]

    asked, kind = np.unique(skills, return_inverse=True)
    _, first, queue = np.unique(
        (2 * priority[call] + is_help) * len(asked) - kind, return_index=True, return_inverse=True
    )
    by_queue, following = np.argsort(queue, kind="stable"), np.zeros(len(call), dtype=int)
    following[by_queue[:-1]] = by_queue[1:]
    first_help = np.full(len(plans), NONE)
    first_help[call[is_help]] = np.flatnonzero(is_help)
    needs = records(
        Need, len(call), heard=heard[call], call=call, queue=queue, next_in_queue=following, leads=leads & ~is_help
    )
    queues = records(Queue, len(first), skills=skills[first], first_help=is_help[first])
    return needs, queues, first_help
