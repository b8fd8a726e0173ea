"""Drive times among a region's anchors: its stations, then its zones."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ...arrays import Floats
from .model import Place, Travel


class AnchorTable:
    """Bare minutes from each anchor to each other, worked out a row at a time as needed, unless `stored`."""

    def __init__(self, travel: Travel, places: Sequence[Place], stations: int, stored: Floats | None = None) -> None:
        self.stations = stations
        self.to_stations = lru_cache(2000)(lambda origin: travel.table([origin], places[:stations])[0])
        self.travel = travel
        self.places = places
        self._known = np.full(len(places), stored is not None)
        self._minutes = np.empty((len(places), len(places)), dtype=np.float32) if stored is None else stored

    def rows(self, anchors: Sequence[int]) -> Floats:
        wanted = np.asarray(anchors, dtype=np.intp)
        if not (known := self._known[wanted]).all():
            missing = np.unique(wanted[~known])
            self._minutes[missing] = self.travel.table([self.places[anchor] for anchor in missing], self.places)
            self._known[missing] = True
        return self._minutes[wanted].astype(float)
