import time

from moveup.messages.events import GpsEvent
from moveup_services.intake import stale_fixes
from moveup_services.intake.stale_fixes import StaleFixes
from moveup_services.runtime.records.bus import Record
from moveup_services.runtime.records.topics import Topic
from tests.support.town import gps


def fix(unit_id, km, age_seconds):
    return GpsEvent.model_validate(gps(0, unit_id, km)), Record(Topic.GPS, b"", timestamp=time.time() - age_seconds)


def test_each_units_last_stale_fix_goes_out_when_the_backlog_ends_and_fresh_ones_never_wait():
    stale, last_a, only_b, fresh = StaleFixes(30), fix("A", 2, 600), fix("B", 1, 600), [fix("C", 1, 0), fix("C", 2, 0)]
    assert stale.sift([fix("A", 1, 601), only_b, *fresh]) == fresh
    assert stale.sift([last_a]) == [] and stale
    assert stale.sift([]) == [last_a, only_b] and not stale


def test_a_backlog_that_goes_on_still_lets_places_through(monkeypatch):
    monkeypatch.setattr(stale_fixes, "HELD_SECONDS", 0)
    last = fix("A", 2, 600)
    assert StaleFixes(30).sift([fix("A", 1, 601), last]) == [last]
