"""Which calls of a log ended in hospital, and how long a unit is busy when the log does not give every stage."""

import numpy as np
import pytest

from moveup.simulation.synthetic import make_log, synthetic_calls
from moveup.simulation.world.stages import completed
from tests.support.town import at, town

NAN = np.nan


def export(headings, *rows):
    """Each call comes at 08:00, and is reached at 08:05."""
    lines = [f"2025-05-{day} 08:00,48.5,3.5,08:05,{row}" for day, row in enumerate(rows, 13)]
    return "\n".join([f"time,lat,lon,On Scene,{headings}", *lines])


@pytest.mark.parametrize(
    ("headings", "rows", "transported", "scene_minutes"),
    [
        ("Left Scene,At Hospital", ["08:20,", "08:25,08:35"], [0, 1], [15, 20]),
        ("Left Scene,At Hospital,Clear", ["08:20,,08:23", "08:25,08:35,09:00"], [0, 1], [18, 20]),
        ("Transport Time,At Hospital", ["08:20,", "08:25,08:35", ","], [1, 1, 0], [15, 20, NAN]),
        ("Depart Scene,Clear", ["08:20,08:20", "08:25,09:00", ",08:30"], [0, 1, 0], [15, 20, 25]),
        ("Left Scene", ["08:20"] * 12, [NAN] * 12, [15] * 12),
        ("Clear", ["09:00"], [NAN], [55]),
        ("Clear,Transported", ["09:00,Y", "08:30,N"], [1, 0], [NAN, 25]),
        ("Clear,Transported", ["09:00,Transported by unit", '08:30,"Treated, No Transport"'], [1, 0], [NAN, 25]),
    ],
)
def test_leaving_the_scene_is_a_transport_only_where_the_log_shows_one(
    read_calls, headings, rows, transported, scene_minutes
):
    log = read_calls(export(headings, *rows))
    assert log.transported.tolist() == pytest.approx(transported, nan_ok=True)
    assert log.scene_minutes.tolist() == pytest.approx(scene_minutes, nan_ok=True)


def test_a_log_with_only_a_clear_time_gives_the_whole_stay(read_calls):
    assert read_calls(export("Cleared", "09:00", "08:15")).stay_minutes.tolist() == [55, 10]


@pytest.mark.parametrize(
    "known",
    [
        {"scene_minutes": 55},
        {"transported": 1},
        {"transported": 1, "scene_minutes": 20},
        {"transported": 1, "hospital_minutes": 20},
    ],
    ids=["arrival and clear", "and yes or no", "and leaving the scene", "and reaching the hospital"],
)
def test_stages_that_the_log_lacks_fit_within_the_stay(known):
    region, scene = town(), at(4)
    log = completed(region, make_log(np.arange(40), **scene, stay_minutes=55, **known), np.random.default_rng(0))
    hospitals = [region.place(site.lat, site.lon) for site in region.hospitals]
    drive = region.drive_times().table([region.place(**scene)], hospitals).min()
    assert log.transported.mean() > 0.5
    assert log.scene_minutes + log.transported * (drive + log.hospital_minutes) == pytest.approx(55)
    assert all((getattr(log, name) == known[name]).all() for name in known if "transported" in known)


def test_a_short_stay_has_no_room_for_a_transport():
    log = completed(town(), make_log(np.arange(40), **at(4), scene_minutes=8, stay_minutes=8), np.random.default_rng(0))
    assert not log.transported.any()
    assert log.scene_minutes == pytest.approx(8)


def test_generated_calls_keep_the_stays_of_their_models():
    like = make_log([0], **at(4), scene_minutes=55, stay_minutes=55)
    assert set(synthetic_calls(town(), 24, like=like).stay_minutes) == {55}
