from itertools import permutations

import numpy as np
import pytest

from moveup.relocation.matching import match


@pytest.mark.parametrize("aim", ["total", "longest"])
def test_a_matching_is_the_best_of_all(aim):
    def rank(drives):
        drives = [minutes for minutes in drives if np.isfinite(minutes)]
        return -len(drives), max(drives, default=0) * (aim == "longest"), sum(drives)

    for seed in range(60):
        random = np.random.default_rng(seed)
        minutes = np.where(random.random((5, 4)) < seed % 4 / 4, np.inf, random.integers(1, 30, (5, 4)))
        units, posts = match(minutes, aim)
        assert len(set(units)) == len(set(posts)) == len(units)
        best = min(rank(minutes[list(order), range(4)]) for order in permutations(range(5), 4))
        assert rank(minutes[units, posts]) == best


def test_nobody_to_match_gives_no_pairs():
    assert len(match(np.empty((0, 3)), "longest")[0]) == 0
