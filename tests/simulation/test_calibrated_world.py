"""What the engine's world does with a calibration's timings, on a road where every time is known."""

import numpy as np
import pytest

from moveup.simulation.conditions import Conditions
from moveup.simulation.simulator import simulate
from moveup.simulation.timings import Part, Timings
from moveup.simulation.world.draws import settle
from tests.support.simulation import calls_at, road

SLOW = Timings(
    delay=Part(mean=(1.0, 3.0)),
    turnout=Part(mean=(0.25,), hour_factors=(1.0,) * 14 + (8.0,) * 10),
    fixed=Part(mean=(0.5,)),
    drive=Part(mean=(1.5, 2.0)),
)


def test_a_response_is_the_delay_the_turnout_and_the_slower_drive():
    calls = calls_at([0, 60, 130], 2, priority=[1, 3, 1])
    outcome = simulate(road(), calls, ["W"], "static", Conditions(calibration=SLOW))
    assert outcome.wait_minutes == pytest.approx([1, 3, 1], abs=1e-3)
    assert outcome.response_minutes == pytest.approx([1 + 0.75 + 3, 3 + 0.75 + 4, 1 + 2.5 + 3], abs=1e-3)
    assert outcome.busy_minutes == pytest.approx(outcome.response_minutes - outcome.wait_minutes + 10, abs=1e-3)
    assert outcome.work[0].posting_minutes == pytest.approx(2 * 2 * 3, abs=1e-3)


def test_the_engine_plays_the_draws_that_settle_gives():
    noisy = SLOW.model_copy(update={"drive": Part(mean=(1.5,), spread=(0.3,)), "delay": Part(mean=(2,), spread=(1,))})
    calls, conditions = calls_at(np.arange(8) * 90, 2), Conditions(seed=4, calibration=noisy)
    _, draws = settle(road(), calls, conditions)
    expected = draws.delay_minutes + draws.fixed_minutes + draws.response_factor * 3
    assert simulate(road(), calls, ["W"], "static", conditions).response_minutes == pytest.approx(expected, abs=1e-3)
    assert draws.response_factor.std() > 0.1


def test_a_share_of_the_calls_keeps_its_draws():
    calls = calls_at(np.arange(400), 2)
    (all_calls, all_draws), (some, draws) = (
        settle(road(), calls, Conditions(travel_noise=0.25, call_share=share)) for share in (1, 0.75)
    )
    assert len(some) == pytest.approx(300, abs=25)
    assert (all_draws.response_factor[np.isin(all_calls.ids, some.ids)] == draws.response_factor).all()
