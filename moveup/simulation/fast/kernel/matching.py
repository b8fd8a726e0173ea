"""The assignment problem. SciPy's solver, which the live policies use, cannot be called from compiled code."""

import numpy as np

from ....arrays import Floats, Ints
from .compiling import compiled
from .state import NEVER, NONE

BARRED = 1e6


@compiled
def match(costs: Floats) -> Ints:
    """Each row's column, at the least total cost, by the Hungarian method. There are no more rows than columns."""
    rows, columns = costs.shape
    row_price, column_price, slack = np.zeros(rows), np.zeros(columns + 1), np.zeros(columns + 1)
    holder, before, seen_by = np.full(columns + 1, NONE), np.full(columns + 1, NONE), np.full(columns + 1, NONE)
    for new_row in range(rows):
        at = columns  # a spare column, in which the new row starts
        holder[at] = new_row
        slack.fill(NEVER)
        while holder[at] != NONE:
            row, nearest, step, seen_by[at] = holder[at], NONE, NEVER, new_row
            for column in range(columns):
                if seen_by[column] != new_row:
                    reduced = costs[row, column] - row_price[row] - column_price[column]
                    if reduced < slack[column]:
                        slack[column], before[column] = reduced, at
                    if slack[column] < step:
                        nearest, step = column, slack[column]
            for column in range(columns + 1):
                if seen_by[column] == new_row:
                    row_price[holder[column]] += step
                    column_price[column] -= step
                else:
                    slack[column] -= step
            at = nearest
        while at != columns:
            holder[at] = holder[before[at]]
            at = before[at]
    chosen = np.full(rows, NONE)
    for column in range(columns):
        if holder[column] != NONE:
            chosen[holder[column]] = column
    return chosen
