"""Expected cover in every layer at once, and the crew rule on the least gain."""

from collections.abc import Collection, Mapping

import numpy as np

from ..arrays import Floats, Ints
from .cover_layers import cover_layers
from .expected_cover import ExpectedCover
from .situation import NO_POST, Situation


class FleetCover:
    """With each free unit at its entry in `posts`. A move gains what it gains in the layer that it does most for.

    So the only paramedic crew in a district may move to where there is none, though other ambulances are there.
    """

    def __init__(self, situation: Situation, posts: Ints, resting: Collection[int] = ()) -> None:
        """Units that are `resting` are about to take their break, and count for nothing."""
        self._situation = situation
        self.posts = posts.copy()
        self._layers = cover_layers(situation.region, situation.state)
        self._members = self._layers.members(situation.units)
        self._members[list(resting)] = False
        stations, busy_share = len(situation.capacity), situation.region.settings.coverage.busy_share
        self._covers = [
            ExpectedCover(
                situation.drive_times,
                situation.demand_shares,
                busy_share,
                np.bincount(posts[members & (posts != NO_POST)], minlength=stations),
            )
            for members in self._members.T
        ]

    def send(self, k: int, station: int) -> None:
        for layer in self._layers_of(k):
            self._covers[layer].move(_station(self.posts[k]), _station(station))
        self.posts[k] = station

    def gains(self, k: int) -> Floats:
        """By station: what sending unit k there would add, over all its layers by their weights."""
        origin, total = _station(self.posts[k]), np.zeros(len(self._situation.capacity))
        return sum((self._layers.weights[n] * self._covers[n].gains(origin) for n in self._layers_of(k)), total)

    def gain_made(self, k: int) -> tuple[float, str | None, int]:
        """What unit k adds by having left its post in the situation, and in which layer.

        Last comes the number of zones that have no other unit of that layer in reach.
        """
        station, origin = int(self.posts[k]), _station(self._situation.posts[k])
        gains = {layer: -self._covers[layer].gain(station, origin) + 0.0 for layer in self._layers_of(k)}
        if not gains:
            return 0.0, None, 0
        best = max(gains, key=lambda layer: round(gains[layer], 9))
        return gains[best], self._layers.skills[best], self._covers[best].zones_resting_on(station)

    def weakest(self, moved: list[int]) -> int | None:
        """Of waiting units already sent, one to hold back, or None.

        Each must make the least gain given the others, and all together must average it.
        """
        crew = self._situation.region.settings.crew
        if not crew.enforced or not moved:
            return None
        units = np.array(moved)
        each, together = np.full(len(units), -np.inf), []
        for cover, members in zip(self._covers, self._members[units].T, strict=True):
            if members.any():
                gains, total = cover.worth(self._situation.posts[units[members]], self.posts[units[members]])
                each[members] = np.maximum(each[members], gains)
                together.append(total)
        total = sum(max(gain, 0.0) for gain in together) or max(together, default=0.0)
        return moved[each.argmin()] if min(each.min(), total / len(moved)) < crew.min_gain else None

    def gains_enough(self, sent: Mapping[int, int]) -> bool:
        """Whether these units could go to these stations under that rule. Nothing is changed."""
        posts, counts = self.posts.copy(), [cover.counts for cover in self._covers]
        for k, station in sent.items():
            self.send(k, station)
        enough = self.weakest([k for k in sent if self._situation.posts[k] != NO_POST]) is None
        self.posts = posts
        for cover, before in zip(self._covers, counts, strict=True):
            cover.counts = before
        return enough

    def _layers_of(self, k: int) -> list[int]:
        return [layer for layer, member in enumerate(self._members[k].tolist()) if member]


def _station(post: int) -> int | None:
    return None if post == NO_POST else int(post)
