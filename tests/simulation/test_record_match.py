"""`compare` against the record, by the hour, and with its doubts in the verdict."""

import json
from dataclasses import replace

import numpy as np
import pytest

from moveup.simulation.scoring.comparison import compare
from moveup.simulation.scoring.match_text import match_verdict
from moveup.simulation.scoring.report import comparison_page
from moveup.simulation.scoring.verdict import verdict, yardstick_sentences
from tests.support.simulation import calls_at, road

COUNT = 96
KM, PRIORITY = np.tile([1, 1, 8, 8], COUNT // 4), np.tile([1, 2], COUNT // 2)
TRUE = np.where(KM == 1, 2.0, 3.0)


def study(recorded, policies=("static",), **options):
    """A call each 90 minutes from Monday noon, at 1 km from W or 2 km from E."""
    calls = calls_at(90 * np.arange(COUNT), KM, priority=PRIORITY, response_minutes=recorded)
    return compare(road(), [calls], ["W", "E"], policies, real_fleet=True, workers=1, **options)


def test_a_simulation_that_gives_the_record_matches_it():
    match = study(TRUE).comparison.match
    assert (match.outcome, match.calls) == ("matches", COUNT)
    assert match.units_on_calls.simulated == pytest.approx(match.units_on_calls.recorded, abs=1e-3)
    assert match.units_on_calls.recorded[12] == pytest.approx(12 / 60, abs=1e-3)


def test_a_mismatch_stands_beside_the_headline_and_names_its_priority():
    result = study(TRUE + 14 * (PRIORITY == 2))
    sentences = result.comparison.verdict
    assert "does not match the record" in sentences[1]
    assert sentences[2].startswith("At priority 2, the mean response is 2.5 minutes against 16.5 recorded")
    assert "late share is 0% against 100% recorded" in sentences[2]
    assert not any("At priority 1" in sentence for sentence in sentences)
    assert sentences[1] in comparison_page(result).html()


def test_errors_that_cancel_out_are_found_by_district():
    match = study(np.where(KM == 1, 1.6, 3.4)).comparison.match
    assert match.outcome == "partly"
    assert "in zone-W (2.0 minutes against 1.6)" in match_verdict(match)[1]


def test_a_gap_that_a_few_slow_calls_explain_is_not_called_a_mismatch():
    match = study(TRUE + 20 * (np.arange(COUNT) == 0)).comparison.match
    assert match.outcome == "unclear"
    assert "may be chance" in match_verdict(match)[1]


def test_results_are_given_by_hour_of_the_day_and_of_the_week():
    calls = calls_at([0, 30, 24 * 60, 25 * 60], [1, 9, 9, 1])
    score = json.loads(compare(road(), [calls], ["W"], ["static"], workers=1).comparison.model_dump_json())
    by_day, by_week = (score["policies"]["static"][name] for name in ("by_hour", "by_hour_of_week"))
    assert [(h["hour"], h["calls"], h["late_calls"]) for h in by_day if h["calls"]] == [(12, 3, 2), (13, 1, 0)]
    assert [(h["hour"], h["late_share"]) for h in by_week if h["calls"]] == [(12, 0.5), (36, 1), (37, 0)]
    assert (len(by_day), len(by_week), by_day[13]["mean_response_minutes"]) == (24, 168, 2)


def test_a_gain_whose_relative_interval_reaches_zero_is_doubted_in_the_headline():
    scores = study(TRUE, ("static", "dmexclp")).comparison.policies
    scores["static"].late_calls, scores["dmexclp"].late_calls = 50, 39
    gap = scores["dmexclp"].against["static"]
    gap.late_change, gap.late_share_interval, gap.late_change_interval = -0.22, (-0.2, -0.01), (-0.47, 0.03)
    assert verdict(scores, 2)[0].endswith("could be chance: the change is likely between -47% and +3%.")


def test_the_ideal_is_not_called_a_floor_where_a_policy_beats_it():
    result = study(TRUE, yardsticks=True)
    assert "would still be late" in yardstick_sentences(result.comparison)[0]
    beaten = result.comparison.model_copy(
        update={"ideal": result.comparison.ideal.model_copy(update={"late_calls": 99})}
    )
    assert "That is no limit, and return to home station did better" in yardstick_sentences(beaten)[0]
    assert "could not remove" not in comparison_page(replace(result, comparison=beaten)).html()
