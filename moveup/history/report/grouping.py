"""Grouping and matching rows without a Python loop over them."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import SupportsFloat

import numpy as np

from ...arrays import Bools, Floats, Ints
from ..record.columns import Texts


def numbered(*columns: Texts) -> list[Ints]:
    """The same text gets the same number in every column."""
    numbers: defaultdict[object, int] = defaultdict(itertools.count().__next__)
    return [np.fromiter(map(numbers.__getitem__, column.tolist()), np.int64, len(column)) for column in columns]


def is_given(texts: Texts) -> Bools:
    return texts.astype(bool)


def groups(keys: Ints) -> Iterator[tuple[int, Ints]]:
    """Each key, in order, with its rows."""
    order = np.argsort(keys, kind="stable")
    distinct, starts = np.unique(keys[order], return_index=True)
    return zip(distinct.tolist(), np.split(order, starts[1:]), strict=False)


def least(group: Ints, values: Floats, count: int) -> Floats:
    """For each of `count` groups; NaN where it has no value."""
    found = np.full(count, np.nan)
    np.fmin.at(found, group, values)
    return found


def row_of_least(group: Ints, values: Floats, count: int) -> Ints:
    """For each of `count` groups, the earliest row with its least value, or -1. Rows of group -1 or NaN are ignored."""
    rows = np.flatnonzero((group >= 0) & ~np.isnan(values))
    rows = rows[np.lexsort((values[rows], group[rows]))]
    firsts = rows[np.diff(group[rows], prepend=-1) != 0]
    found = np.full(count, -1)
    found[group[firsts]] = firsts
    return found


def latest_by(keys: Ints, times: Floats, asked_keys: Ints, asked_times: Floats) -> Ints:
    """For each one asked, the row with the same key that is latest but no later, or -1."""
    if not (len(keys) and len(asked_keys)):
        return np.full(len(asked_keys), -1)
    every = np.concatenate([keys, asked_keys])
    order = np.lexsort((np.concatenate([times, asked_times]), every))  # stable, so a tie puts the asked one last
    known = order < len(keys)
    before = np.maximum.accumulate(np.where(known, np.arange(len(order)), -1))[~known]
    found = np.empty(len(asked_keys), dtype=np.int64)
    found[order[~known] - len(keys)] = np.where(before >= 0, order[before], -1)
    return np.where((found >= 0) & (every[found] == asked_keys), found, -1)


def at(values: Floats, rows: Ints) -> Floats:
    """NaN for row -1."""
    return np.append(values, np.nan)[rows]


def text_at(texts: Texts, rows: Ints) -> Texts:
    """None for row -1."""
    return np.append(texts, np.array([None]))[rows]


def figure(value: SupportsFloat) -> float | None:
    return round(float(value), 4) if math.isfinite(value) else None
