"""A rough simulation of `static` or `priority_list` that plays hundreds of plans at once, to screen them."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...arrays import Floats, Ints
from ...region.call_log import CallLog
from ...region.region import Region
from ...relocation.priority_list import slot_numbers
from ..world.stages import completed

_MOST_CALLS = 2500
_BLUR_SHARE = 0.04  # of the target; a soft edge to lateness makes two plans' scores differ less by chance
_WAITING_WEIGHT = 100.0  # any free unit goes before a busy one, and then the first to clear
_RESPONSE_WEIGHT = 0.05


class Sketch:
    """Calls are served in order, by one unit each, and none is diverted. A unit driving to its post responds in a time
    between those from the two ends of its drive. Speeds are the day's mean.
    """

    def __init__(self, region: Region, logs: Sequence[CallLog], rng: np.random.Generator) -> None:
        self.logs, self._calls = len(logs), min(_MOST_CALLS, *map(len, logs))
        drive_times = region.drive_times()
        stations, anchors = len(region.stations), range(len(region.anchors))
        self._home_minutes = drive_times.moves(anchors).astype(np.float32)
        self._zone_minutes = drive_times.reach(anchors).astype(np.float32)
        played = [completed(region, log.select(np.arange(self._calls)), rng) for log in logs]
        self._opened = np.array([(log.epoch_seconds - log.epoch_seconds[0]) / 60 for log in played], dtype=np.float32)
        self._target = np.array([[region.target_minutes(p) for p in log.priority.tolist()] for log in played])
        self._from_station = np.empty((*self._opened.shape, stations), dtype=np.float32)
        self._zone = np.empty(self._opened.shape, dtype=np.intp)
        self._clears_at = np.empty(self._opened.shape, dtype=np.intp)
        self._stay = np.empty(self._opened.shape, dtype=np.float32)
        for number, log in enumerate(played):
            self._describe(region, number, log)

    def costs(self, plans: Ints, logs: Ints, *, listed: bool = False) -> Floats:
        """For each plan: its late share on these logs, plus a little for mean response.

        A plan is a row of stations, one for each unit: its homes, or if `listed` a priority list. The arrays below are
        logs by plans by units.
        """
        shape = (len(logs), *plans.shape)
        clears, back = np.full(shape, -1e6, dtype=np.float32), np.ones(shape, dtype=np.float32)
        clears_at = np.zeros(shape, dtype=np.intp)
        log, plan = np.indices(shape[:2])
        posts = np.broadcast_to(plans, shape).copy()
        lists = _Lists(plans, posts, self._from_station.shape[2]) if listed else None
        station_offsets = np.arange(len(logs))[:, None, None] * self._from_station.shape[2]
        zone_offsets = np.arange(len(logs))[:, None, None] * len(self._zone_minutes)
        responses = np.empty((self._calls, *shape[:2]), dtype=np.float32)
        for call in range(self._calls):
            opened = self._opened[logs, call, None]
            idle = opened[..., None] - clears
            for posted in lists.post(idle) if lists else ():
                back[posted] = self._home_minutes[clears_at[posted], posts[posted]] + 1e-3
            from_post = self._from_station[logs, call].take(station_offsets + posts)
            from_clearing = self._zone_minutes.T[self._zone[logs, call]].take(zone_offsets + clears_at)
            drive = from_clearing + (from_post - from_clearing) * np.clip(idle / back, 0, 1)
            wait = np.maximum(-idle, 0)
            unit = (drive + _WAITING_WEIGHT * wait).argmin(axis=2)
            sent, place = (log, plan, unit), self._clears_at[logs, call, None]
            responses[call] = drive[sent] + wait[sent]
            clears[sent] = opened + responses[call] + self._stay[logs, call, None]
            clears_at[sent] = place
            back[sent] = self._home_minutes[place, posts[sent]] + 1e-3
            if lists:
                lists.take(sent)
        shares = responses / self._target[logs].T[..., None].astype(np.float32)
        late = 0.5 + 0.5 * np.tanh((shares - 1) / (2 * _BLUR_SHARE))
        return np.asarray((late + _RESPONSE_WEIGHT * np.minimum(shares, 3)).mean(axis=(0, 1), dtype=float))

    def _describe(self, region: Region, number: int, log: CallLog) -> None:
        drive_times, stations = region.drive_times(), len(region.stations)
        places = [region.place(lat, lon) for lat, lon in zip(log.lat.tolist(), log.lon.tolist(), strict=True)]
        self._from_station[number] = drive_times.to_calls(region.anchors[:stations], places, log.priority.tolist()).T
        scene = np.array([region.nearest_anchor(place.lat, place.lon) for place in places])
        self._zone[number] = self._zone_minutes.argmin(axis=1)[scene]
        self._clears_at[number], self._stay[number] = scene, log.scene_minutes
        if region.hospitals:
            hospitals = np.array([region.nearest_anchor(site.lat, site.lon) for site in region.hospitals])
            minutes = self._zone_minutes[hospitals][:, self._zone[number]]
            carried = log.transported == 1
            self._clears_at[number, carried] = hospitals[minutes.argmin(axis=0)][carried]
            self._stay[number] += carried * (np.fmax(log.transport_minutes, minutes.min(axis=0)) + log.hospital_minutes)


class _Lists:
    """Gives freed units their `posts`, which are logs by plans by units, from each plan's priority list."""

    def __init__(self, plans: Ints, posts: Ints, stations: int) -> None:
        self._plans, self._posts = plans, posts
        self._slots = np.array([slot_numbers(plan) for plan in plans])
        self._posted = np.ones(posts.shape, dtype=bool)
        self._occupancy = np.tile([np.bincount(plan, minlength=stations) for plan in plans], (len(posts), 1, 1))

    def take(self, sent: tuple[Ints, Ints, Ints]) -> None:
        self._occupancy[sent[0], sent[1], self._posts[sent]] -= self._posted[sent]
        self._posted[sent] = False

    def post(self, idle_minutes: Floats) -> Iterator[tuple[Ints, Ints, Ints]]:
        """The units that have cleared since the last call, longest idle first. It yields the indices of each batch."""
        while (waiting := ~self._posted & (idle_minutes > 0)).any():
            log, plan = np.nonzero(waiting.any(axis=2))
            unit = (idle_minutes[log, plan] * waiting[log, plan]).argmax(axis=1)
            unfilled = self._slots[plan] >= self._occupancy[log[:, None], plan[:, None], self._plans[plan]]
            self._posts[log, plan, unit] = station = self._plans[plan, unfilled.argmax(axis=1)]
            self._occupancy[log, plan, station] += 1
            self._posted[log, plan, unit] = True
            yield log, plan, unit
