from dataclasses import replace

import pytest

from moveup.crew.breaks import break_owed, break_window
from moveup.messages.state import Unit
from tests.support.town import START, time, town

REGION = town(crew={"break_minutes": 30})


def hours(count):
    return time(3600 * count)


def crew(**fields):
    return replace(Unit("A", "available", START, START, 0, 0, shift_start=START, shift_end=hours(8)), **fields)


def test_the_window_follows_the_crews_own_shift_or_else_the_regions():
    assert break_window(REGION, crew(), hours(1)) == (hours(2), hours(5.5))
    assert break_window(REGION, crew(shift_start=None, shift_end=None), hours(1)) == (hours(-3), hours(2.5))


@pytest.mark.parametrize(
    ("fields", "hour", "owed"),
    [
        ({}, 1.9, False),
        ({}, 2, True),
        ({}, 7, True),
        ({}, 7.6, False),
        ({"break_start": hours(2), "break_end": hours(2.5)}, 3, False),
        ({"break_start": hours(2), "break_end": hours(2.1)}, 3, True),
        ({"break_start": hours(-9), "break_end": hours(-8.5)}, 3, True),
        ({"status": "on_break"}, 3, False),
        ({"shift_end": hours(0.9)}, 0.3, False),
    ],
)
def test_when_a_break_is_owed(fields, hour, owed):
    assert break_owed(REGION, crew(**fields), hours(hour)) is owed


def test_none_is_owed_without_a_break_rule():
    assert not break_owed(town(), crew(), hours(3))
