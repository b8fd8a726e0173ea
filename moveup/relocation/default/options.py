"""The few moves, and chains of two moves, that are worth putting to the solver."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...crew.rules import cooling_down
from ..fleet_cover import FleetCover
from ..situation import NO_POST, Situation
from .forecast import Forecast
from .formulas import FOLLOWERS_TRIED, LEAD_PRICES, LEAST_RELAY_MINUTES, POSTINGS_TRIED, PRICE_SHARE_TO_TRY, kept_share
from .prices import Prices
from .reach import NOWHERE

_CLAIMS = 3  # on one unit or station, so that one gap cannot fill the list
_CHAIN_GAIN = 1.1  # legs that add less to each other are left for the solver to combine
_LEAST_WORTH = 1e-6  # above the rounding of single precision


@dataclass(frozen=True)
class Options:
    """Each option sends one or two units. They are in order of `worth`: the fall in L, less the prices."""

    targets: list[dict[int, int]]
    worth: Floats
    overlap: Floats
    """Options by options: the worth that is lost by taking both."""


_NONE = Options([], np.zeros(0), np.zeros((0, 0)))


class Shortlist:
    """Posts each freed unit, then looks for what would improve on that. A freed unit's post may change for nothing.

    Every move is screened by the cover that it ends with. The best are then valued moment by moment along their path.
    A leg is one unit sent to one station.
    """

    def __init__(self, situation: Situation, forecast: Forecast, prices: Prices) -> None:
        self._situation, self._forecast, self._prices = situation, forecast, prices
        self._station_cover = forecast.tables.reach[: len(situation.capacity)] * forecast.presence  # p r
        self._discount = kept_share(forecast.drive_minutes, forecast.horizon_minutes)
        self._fixed: dict[int, bool] = {}  # whether each is resting
        self.posts = situation.posts.copy()
        self.room: Ints = situation.capacity - situation.occupancy

    def fix(self, k: int, station: int, *, resting: bool = False) -> None:
        """Settle where a unit goes. One that is `resting` gives no cover once it is there."""
        path = self._forecast.paths_to(np.array([k]), np.array([station]))[0]
        self._send(k, station, np.where(path == station, NOWHERE, path) if resting else path)
        self._fixed[k] = resting

    def post_freed(self) -> None:
        """One with nowhere to go is left to the planner."""
        forecast = self._forecast
        for k in self._situation.freed:
            if k not in self._fixed and (choices := self._situation.allowed_for(k) & (self.room > 0)).any():
                (late,), prices = forecast.seen_by(np.array([k])), self._prices.stations[k]
                promise = self._station_cover @ late[-1] / forecast.moment_weights[-1] * self._discount[k] - prices
                stations = _best(promise, choices, POSTINGS_TRIED)
                paths = forecast.paths_to(np.full(len(stations), k), stations)
                best = (forecast.miss(paths).reshape(len(paths), -1) @ late.ravel() + prices[stations]).argmin()
                self._send(k, stations[best], paths[best])

    def options(self) -> Options:
        situation, forecast, prices = self._situation, self._forecast, self._prices
        if not (legs := self._legs()):
            return _NONE
        units, stations = np.array(legs).T
        ratios = forecast.miss(forecast.paths_to(units, stations)) / forecast.miss(forecast.paths[units])
        late = forecast.late.reshape(len(forecast.late), 1, -1)  # layers by 1 by terms
        change = forecast.members[units].T[..., None] * (ratios.reshape(len(units), -1) - 1)  # layers by legs by terms
        rise = change * late
        charges = prices.moves[units] + prices.stations[units, stations] - prices.stations[units, self.posts[units]]
        alone = -rise.sum(axis=(0, 2)) - charges

        # Two legs are a chain if they are worth more together than apart, or if one makes room for the other.
        both = alone[:, None] + alone - (rise @ change.mT).sum(axis=0)
        if max(alone.max(), both.max()) <= _LEAST_WORTH:
            return _NONE
        fits, paid = self.room[stations] > 0, situation.posts[units] != NO_POST
        follows = (stations[:, None] == self.posts[units]) & (self.room[stations] >= 0)[:, None]
        apart = np.where(fits, np.maximum(alone, 0), 0)
        chained = both > _CHAIN_GAIN * (apart[:, None] + apart) + _LEAST_WORTH
        chained &= (units[:, None] != units) & (stations[:, None] != stations)
        swapped = follows & follows.T & paid[:, None] & paid
        chained &= (fits[:, None] | follows) & (fits | follows.T) & ~swapped
        found: list[tuple[float, list[int]]] = [(alone[a], [a]) for a in np.flatnonzero(apart > _LEAST_WORTH).tolist()]
        found += [(both[a, b], [a, b]) for a, b in np.argwhere(np.triu(chained)).tolist()]
        if not (kept := self._varied(found, legs)):
            return _NONE
        changes = np.stack([(change[:, taken] + 1).prod(axis=1) - 1 for _, taken in kept], axis=1)
        overlap = np.maximum(((changes * late) @ changes.mT).sum(axis=0), 0)
        return Options([dict(legs[a] for a in taken) for _, taken in kept], np.array([w for w, _ in kept]), overlap)

    def _send(self, k: int, station: int, path: Ints) -> None:
        self._forecast.reroute(k, path)
        if self.posts[k] != NO_POST:
            self.room[self.posts[k]] += 1
        self.posts[k] = station
        self.room[station] -= 1

    def _legs(self) -> list[tuple[int, int]]:
        """The best single moves, quick ways to fill a gap, and ways to refill what those leave."""
        situation, forecast, prices, posts = self._situation, self._forecast, self._prices, self.posts.tolist()
        count, freed = len(posts), situation.freed
        settled = forecast.members @ forecast.late[:, -1] / forecast.moment_weights[-1].astype(np.float32)
        without = settled / forecast.miss(forecast.paths[:, -1])  # units by demand points, each without that unit
        gains = without @ self._station_cover.T - (without - settled).sum(axis=1, keepdims=True)
        discount = self._discount * (self.room > 0)
        single = np.where(
            gains > prices.moves[:, None], gains * discount - PRICE_SHARE_TO_TRY * prices.moves[:, None], 0
        )
        filling = settled @ self._station_cover.T * discount - LEAD_PRICES * prices.move
        single[freed] = filling[freed] = 0

        def movable(k: int) -> bool:
            rested = k in freed or not cooling_down(situation.region, situation.history(k), situation.time)
            return rested and posts[k] != NO_POST and k not in self._fixed

        def best_legs(promise: Floats, most: int, most_each: int) -> list[tuple[int, int]]:
            """The crew rules cost more to check than the promise does, so units are asked in order of their best."""
            legs: list[tuple[int, int]] = []
            tops, claims = promise.max(axis=1), np.zeros(len(self.room), dtype=int)
            for k in filter(movable, _best(tops, tops > 0, count).tolist()):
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
            nearest = np.argsort(forecast.drive_minutes[:, left])[: FOLLOWERS_TRIED + 1].tolist()
            near = filter(movable, (*freed[:FOLLOWERS_TRIED], *nearest))
            followers = [k for k in near if posts[k] != left and situation.allowed_for(k)[left]]
            legs += [(lead, station), *((k, left) for k in followers)] if followers else []
        for k in filter(movable, freed[:FOLLOWERS_TRIED]):
            # A relay: a unit on the way takes the freed unit's new post, and the freed unit takes that unit's.
            saved = forecast.drive_minutes[k, posts[k]] - np.maximum(
                forecast.drive_minutes[:, posts[k]], forecast.drive_minutes[k, posts]
            )
            for lead in filter(movable, _best(saved, saved > LEAST_RELAY_MINUTES, FOLLOWERS_TRIED).tolist()):
                if situation.allowed_for(lead)[posts[k]] and situation.allowed_for(k)[posts[lead]]:
                    legs += [(lead, posts[k]), (k, posts[lead])]
        return list(dict.fromkeys(legs))

    def _varied(
        self, found: list[tuple[float, list[int]]], legs: list[tuple[int, int]]
    ) -> list[tuple[float, list[int]]]:
        """The best of what was `found`, with no one unit or station in too many of them.

        What the planner would drop for too little gain is left out, or it would crowd out the rest.
        """
        kept = []
        by_unit: Counter[int] = Counter()
        by_station: Counter[int] = Counter()
        cover = FleetCover(self._situation, self.posts, [k for k, resting in self._fixed.items() if resting])
        for worth, taken in sorted(found, key=lambda option: -option[0]):
            sent = dict(legs[leg] for leg in taken)
            if max(max(by_unit[k], by_station[j]) for k, j in sent.items()) < _CLAIMS and cover.gains_enough(sent):
                by_unit.update(sent.keys())
                by_station.update(sent.values())
                kept.append((worth, taken))
                if len(kept) >= 8 + len(self.posts) // 8:
                    break
        return kept


def _best(values: Floats, choices: Bools, count: int) -> Ints:
    """The indices of the highest values among the choices, best first."""
    indices = choices.nonzero()[0]
    return indices if len(indices) < 2 else indices[(-values[indices]).argsort(kind="stable")[:count]]
