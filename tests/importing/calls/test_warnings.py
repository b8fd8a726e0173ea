import datetime as dt

import numpy as np
import pytest

NEW_YORK = "America/New_York"
DAY = np.array([4, 3, 3, 2, 2, 2, 3, 3, 4, 5, 6, 6, 6, 6, 5, 5, 5, 5, 5, 5, 5, 4, 4, 4]) / 102


def log_of(count=600, *, shift_hours=0, form="%F %T", mark="", hours=DAY, piled=0.0, scene_minutes=20, lat=48.5):
    random = np.random.default_rng(1)
    seconds = (
        random.integers(20, size=count) * 24 + random.choice(24, count, p=hours) + shift_hours + random.random(count)
    ) * 3600
    places = random.normal((lat, 3.5), 0.02, (count, 2))
    places[: int(piled * count)] = 48.51, 3.51
    rows = ["time,on_scene,available,lat,lon"]
    for second, (north, east) in zip(seconds, places, strict=True):
        times = (dt.datetime(2024, 6, 1) + dt.timedelta(seconds=second + 60 * m) for m in (0, 8, 8 + scene_minutes))
        rows.append(",".join([*(f"{time:{form}}{mark}" for time in times), f"{north:.5f}", f"{east:.5f}"]))
    return "\n".join(rows)


@pytest.mark.parametrize(
    "log", [{}, {"hours": None}, {"count": 30}, {"shift_hours": 2}, {"shift_hours": 4, "mark": "Z"}, {"piled": 0.02}]
)
def test_a_sound_log_has_no_warning(read_calls, import_log, log):
    read_calls(log_of(**log), NEW_YORK)
    assert not import_log.warnings


@pytest.mark.parametrize(
    ("log", "kind", "text"),
    [
        ({"mark": "Z"}, "night-peak", 'utc_offsets = "ignore"'),
        ({"shift_hours": 4}, "night-peak", 'timezone = "UTC"'),
        ({"shift_hours": 12}, "night-peak", ""),
        ({"form": "%F %I:%M"}, "night-peak", "AM and PM"),
        ({"count": 2000}, "partial-export", "exactly 2,000 rows"),
        ({"piled": 0.15}, "calls-piled", "15% of the calls are piled on one point, at 48.510, 3.510"),
        ({"piled": 1}, "calls-piled", "100%"),
        ({"scene_minutes": 200}, "long-stages", "scene stage usually lasts 3.3 hours"),
        ({"scene_minutes": 500}, "long-stages", "'available' is usually 8.5 hours after the call"),
        ({"lat": 49.0}, "calls-far-from-stations", "over 56 km"),
    ],
)
def test_what_no_service_looks_like_is_warned_of(read_calls, import_log, log, kind, text):
    read_calls(log_of(**log), NEW_YORK)
    assert text in {warning.kind: warning.text for warning in import_log.warnings}[kind]
    assert import_log.summary()[-1].startswith("Warning: file.csv: ")


def test_calls_that_lost_their_time_and_rows_that_repeat(read_calls, import_log):
    read_calls(log_of(100) + "\n2024-06-03 00:00:00,,,48.5,3.5" * 15, NEW_YORK)
    assert {warning.kind for warning in import_log.warnings} == {"calls-at-midnight", "repeated-calls"}


def test_a_stated_zone_overrides_a_mark_of_utc_only_if_the_calls_bear_it_out(read_calls, import_log):
    local = read_calls(log_of(), NEW_YORK).epoch_seconds.tolist()
    assert read_calls(log_of(mark="Z"), NEW_YORK, timezone=NEW_YORK).epoch_seconds.tolist() == local
    assert read_calls(log_of(mark="Z", shift_hours=4), NEW_YORK, timezone=NEW_YORK).epoch_seconds.tolist() == local
    assert read_calls(log_of(mark="-07:00"), NEW_YORK, utc_offsets="ignore").epoch_seconds.tolist() == local
    assert not import_log.warnings
    read_calls(log_of(mark="Z"), "Europe/Paris", timezone="Europe/Paris")
    assert [warning.kind for warning in import_log.warnings] == ["doubtful-offset"]


def test_a_heading_that_falsely_says_utc_is_warned_of(read_calls, import_log):
    read_calls(log_of().replace("time,on_scene,available", "time_utc,on_scene_utc,available_utc"), NEW_YORK)
    assert [f'timezone = "{NEW_YORK}"' in warning.text for warning in import_log.warnings] == [True]
