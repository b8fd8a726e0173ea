"""The calls that the planners draw, and the intervals that they put on their figures."""

from dataclasses import replace

import numpy as np
import pytest

from moveup.errors import InputError
from moveup.planning.study.findings import change_words, findings
from moveup.planning.study.responses import Responses
from moveup.planning.study.study import Purpose, Study
from moveup.simulation.synthetic import make_log
from tests.support.planning import valley
from tests.support.town import START, at


def test_no_plan_is_confirmed_on_the_calls_that_chose_it():
    study = Study(valley(), effort=0.1)
    blocks = [study.calls(purpose, block).epoch_seconds for purpose in Purpose for block in range(2)]
    assert len(np.unique(np.concatenate(blocks))) == sum(map(len, blocks))
    assert np.array_equal(blocks[0], Study(valley(), effort=0.1).calls(Purpose.SEARCH, 0).epoch_seconds)


def test_drawn_calls_take_real_places_and_the_stage_times_of_their_time_of_day():
    hours = np.arange(0, 240, 0.25)
    by_day = hours % 24 < 7  # the log begins at noon
    like = make_log(START.timestamp() + 3600 * hours, **at(10.3), scene_minutes=np.where(by_day, 50, 5))
    study = Study(valley(), like=like)
    calls = study.calls(Purpose.SEARCH, 0)
    hour, zone = study.hours(calls) % 24, study.zones(calls)
    assert set(calls.scene_minutes[hour == 15]) == {50}
    assert set(calls.scene_minutes[hour < 9]) == {5}
    assert np.mean(calls.lat[zone == 1] == at(10.3)["lat"]) > 0.98
    assert np.bincount(zone) / len(zone) == pytest.approx([0.4, 0.35, 0.25], abs=0.04)


def test_a_log_much_busier_than_the_region_expects_is_pointed_out():
    def warnings(calls_a_day):
        like = make_log(START.timestamp() + np.linspace(0, 14 * 86_400, 14 * calls_a_day), **at(10))
        return " ".join(findings(Study(valley(), like=like), [], responses(0), []).warnings)

    assert "about 420 calls a week, but this is for the 210" in warnings(60)
    assert "calls a week" not in warnings(32)


def test_a_region_with_next_to_no_calls_is_refused():
    with pytest.raises(InputError, match=r"expects 0\.7 calls a week"):
        Study(valley(calls_a_day=0.1))


def responses(seed, weeks=4):
    """Exponential minutes, slower on some days than on others, and late over 7."""
    rng, hour = np.random.default_rng(seed), np.repeat(np.arange(168 * weeks), 3)
    minutes = rng.exponential(rng.choice([3.0, 7.0], 7 * weeks)[hour // 24])
    return Responses(hour, 0 * hour, 1 + hour % 2, minutes, (minutes > 7) * 1.0, weeks, weeks)


def test_figures_are_those_of_the_calls():
    one = responses(0)
    figures, chosen = one.figures(2), one.priority == 2
    assert figures.late_calls_per_week.value == one.late[chosen].sum() / 4
    assert figures.mean_minutes.value == pytest.approx(one.minutes[chosen].mean())
    assert figures.p90_minutes.value == pytest.approx(np.quantile(one.minutes[chosen], 0.9), rel=0.01)


def test_intervals_cover_the_truth_though_whole_days_are_slow_together():
    truth = (np.exp(-7 / 3) + np.exp(-1)) / 2
    intervals = [responses(seed).figures().late_share.interval for seed in range(100)]
    assert 89 <= sum(low <= truth <= high for low, high in intervals) <= 99


def test_a_change_is_judged_on_the_same_calls_and_chance_is_not_called_a_change():
    before = responses(0)
    after = replace(before, late=(before.minutes > 7.5) * 1.0)
    change = after.change_from(before)
    assert change.late_share.margin < before.figures().late_share.margin / 5
    assert "fewer late calls (95% interval" in change_words(change)
    assert change_words(responses(1).change_from(before)).startswith("no clear change")
