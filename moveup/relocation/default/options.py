"""The few moves, and chains of two moves, that are worth putting to the solver."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints
from ..expected_cover import ExpectedCover
from ..situation import NO_POST, Situation
from .outlook import Outlook

_DRIVE_PRICE_A_MINUTE = 0.002  # in late calls an hour; of two equal posts, the nearer wins
_ABSENT_SHARE = 0.6  # of a drive: for about this long, the target has none of the unit's cover
_POSTINGS_TRIED = 6
_FOLLOWERS_TRIED = 2
_CLAIMS = 3  # on one unit or station, so that one gap cannot fill the list
_PRICE_SHARE_TO_TRY = 0.7  # the screen is rough, so moves that fall a little short are valued too
_LEAD_PRICES = 2.0  # a chain must fill a gap that is worth two moves
_CHAIN_GAIN = 1.1  # legs that add less to each other are left for the solver to combine
_LEAST_WORTH = 1e-5


@dataclass(frozen=True)
class Options:
    """Each option sends one or two units. They are in order of `worth`: late calls an hour saved, less the prices."""

    targets: list[dict[int, int]]
    worth: Floats
    overlap: Floats
    """For each two options, the worth that is lost by taking both."""


_NONE = Options([], np.zeros(0), np.zeros((0, 0)))


class Shortlist:
    """Posts each freed unit, then looks for what would improve on that. A freed unit's post may change for nothing.

    Every move is screened by the cover that it ends with. The best are then valued stage by stage along their way.
    """

    def __init__(self, situation: Situation, outlook: Outlook) -> None:
        self._situation, self._outlook = situation, outlook
        self._exposure = outlook.protection.station_exposure
        self.posts = situation.posts.copy()
        self.room: Ints = situation.capacity - situation.occupancy
        for k in situation.freed:
            self._post(k)

    def options(self, price: float) -> Options:
        """`price` is what each move of a waiting unit must save."""
        situation, outlook = self._situation, self._outlook
        if not (pairs := self._legs(price)):
            return _NONE
        units, stations = np.array(list(pairs)).T
        exposure, late = outlook.protection.exposure, outlook.late.ravel()
        ratios = exposure(outlook.ways_to(units, stations)) / exposure(outlook.ways[units])
        change = ratios.reshape(len(units), -1) - 1
        paid = situation.posts[units] != NO_POST
        added_minutes = outlook.drive_minutes[units, stations] - ~paid * outlook.drive_minutes[units, self.posts[units]]
        alone = -(change @ late) - price * paid - _DRIVE_PRICE_A_MINUTE * added_minutes

        # Two legs are a chain if they are worth more together than apart, or if one makes room for the other.
        both = alone[:, None] + alone - (change * late) @ change.T
        if max(alone.max(), both.max()) <= _LEAST_WORTH:
            return _NONE
        fits = self.room[stations] > 0
        follows = (stations[:, None] == self.posts[units]) & (self.room[stations] >= 0)[:, None]
        apart = np.where(fits, np.maximum(alone, 0), 0)
        chained = both > _CHAIN_GAIN * (apart[:, None] + apart) + _LEAST_WORTH
        chained &= (units[:, None] != units) & (stations[:, None] != stations)
        swapped = follows & follows.T & paid[:, None] & paid
        chained &= (fits[:, None] | follows) & (fits | follows.T) & ~swapped
        found: list[tuple[float, list[int]]] = [(alone[a], [a]) for a in np.flatnonzero(apart > _LEAST_WORTH).tolist()]
        found += [(both[a, b], [a, b]) for a, b in np.argwhere(np.triu(chained)).tolist()]
        return self._varied(found, list(pairs), change)

    def _varied(self, found: list[tuple[float, list[int]]], legs: list[tuple[int, int]], change: Floats) -> Options:
        """The best of what was `found`, with no one unit or station in too many of them."""
        targets, worths, changes = [], [], []
        by_unit: Counter[int] = Counter()
        by_station: Counter[int] = Counter()
        cover, late = self._yardstick(), self._outlook.late.ravel()
        for worth, taken in sorted(found, key=lambda option: -option[0]):
            sent = dict(legs[leg] for leg in taken)
            claims = max(max(by_unit[k], by_station[j]) for k, j in sent.items())
            if claims < _CLAIMS and self._gains_enough(cover, sent):
                by_unit.update(sent.keys())
                by_station.update(sent.values())
                targets.append(sent)
                worths.append(worth)
                changes.append((change[taken] + 1).prod(axis=0) - 1)
                if len(targets) >= 8 + len(self.posts) // 8:
                    break
        stacked = np.array(changes).reshape(len(targets), len(late))
        return Options(targets, np.array(worths), np.maximum((stacked * late) @ stacked.T, 0))

    def _post(self, k: int) -> None:
        """With nowhere to go, the unit is left to the planner."""
        outlook, drive_minutes = self._outlook, self._outlook.drive_minutes[k]
        choices = self._situation.allowed_for(k) & (self.room > 0)
        if choices.any():
            settled = self._settled()
            promise = (settled.sum() - self._exposure @ settled) * self._discount(drive_minutes)
            stations = _best(promise - _DRIVE_PRICE_A_MINUTE * drive_minutes, choices, _POSTINGS_TRIED)
            ways = outlook.ways_to(np.full(len(stations), k), stations)
            late = outlook.protection.exposure(ways) * outlook.late
            best = int((late.sum(axis=(1, 2)) + _DRIVE_PRICE_A_MINUTE * drive_minutes[stations]).argmin())
            outlook.late, outlook.ways[k], self.posts[k] = late[best], ways[best], stations[best]
            self.room[stations[best]] -= 1

    def _legs(self, price: float) -> dict[tuple[int, int], None]:
        """Units and stations: the best single moves, quick ways to fill a gap, and ways to refill what those leave."""
        situation, outlook, posts = self._situation, self._outlook, self.posts.tolist()
        count, freed = len(posts), situation.freed
        prices = np.where(situation.posts == NO_POST, 0, price)[:, None]
        settled, discount = self._settled(), self._discount(outlook.drive_minutes) * (self.room > 0)
        total = settled.sum()
        gains = total - (settled / self._exposure[self.posts]) @ self._exposure.T
        single = np.where(gains > prices, gains * discount - _PRICE_SHARE_TO_TRY * prices, 0)
        filling = (total - self._exposure @ settled) * discount - _LEAD_PRICES * price
        single[freed] = filling[freed] = 0

        def may(k: int, station: int) -> bool:
            return posts[k] not in (NO_POST, station) and bool(situation.allowed_for(k)[station])

        def best_legs(promise: Floats, most: int, most_each: int) -> list[tuple[int, int]]:
            """The crew rules cost more to check than the promise does, so units are asked in order of their best."""
            legs: list[tuple[int, int]] = []
            tops, claims = promise.max(axis=1), np.zeros(len(self.room), dtype=int)
            for k in _best(tops, tops > 0, count).tolist():
                if posts[k] != NO_POST and not self._resting(k):
                    choices = situation.allowed_for(k) & (promise[k] > 0) & (claims < _CLAIMS)
                    choices[posts[k]] = False
                    claims[stations := _best(promise[k], choices, most_each)] += 1
                    legs += [(k, station) for station in stations.tolist()]
                if len(legs) >= most:
                    break
            return legs

        legs = best_legs(single, 6 + count // 2, 2)
        for lead, station in best_legs(filling, 3 + count // 8, 1):
            left = posts[lead]
            nearest = np.argsort(outlook.drive_minutes[:, left])[: _FOLLOWERS_TRIED + 1].tolist()
            followers = [k for k in (*freed[:_FOLLOWERS_TRIED], *nearest) if not self._resting(k) and may(k, left)]
            legs += [(lead, station), *((k, left) for k in followers)] if followers else []
        return dict.fromkeys(legs)

    def _resting(self, k: int) -> bool:
        """A quick test for the commonest reason that a unit may not move."""
        situation, crew = self._situation, self._situation.region.settings.crew
        if not crew.enforced or situation.posts[k] == NO_POST:
            return False
        return (situation.time - situation.history(k).last_order).total_seconds() < 60 * crew.cooldown_minutes

    def _settled(self) -> Floats:
        """The late calls an hour by need once all have arrived."""
        return np.asarray(self._outlook.late[-1] / self._outlook.last_weight)

    def _discount(self, drive_minutes: Floats) -> Floats:
        return np.exp(-_ABSENT_SHARE * drive_minutes / self._outlook.horizon_minutes)

    def _yardstick(self) -> ExpectedCover:
        situation = self._situation
        busy_share = situation.region.settings.coverage.busy_share
        return ExpectedCover(situation.drive_times, situation.demand_shares, busy_share, situation.capacity - self.room)

    def _gains_enough(self, cover: ExpectedCover, sent: dict[int, int]) -> bool:
        """Whether each move would pass the crew rule on the least gain. One that fails would crowd out others."""
        crew, before = self._situation.region.settings.crew, cover.counts
        for k, station in sent.items():
            cover.move(int(self.posts[k]), station)
        moved = (k for k in sent if self._situation.posts[k] != NO_POST)
        enough = all(-cover.gain(sent[k], int(self.posts[k])) >= crew.min_gain for k in moved)
        cover.counts = before
        return enough or not crew.enforced


def _best(values: Floats, choices: Bools, count: int) -> Ints:
    """The indices of the highest values among the choices, best first."""
    indices = np.flatnonzero(choices)
    return indices[np.argsort(-values[indices], kind="stable")[:count]]
