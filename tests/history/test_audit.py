from moveup.history import audit
from moveup.messages.events import LogRecord
from moveup.pipeline.intake import Intake
from tests.support.town import gps, town, unit


def test_an_audit_keeps_every_status_but_only_the_newest_fixes(monkeypatch):
    monkeypatch.setattr(audit, "MOST_FIXES", 2)
    events = [unit(0, "A"), gps(1, "A", 1), gps(2, "A", 2), unit(2, "A", "on_break"), gps(3, "A", 3)]
    trail = audit.Audit(unit_id="A", gps=True)
    trail.hear(LogRecord(region="town", events=[Intake([town()]).check(event) for event in events]))
    heard = [(entry.event.type, entry.time.second) for entry in trail.entries()]
    assert heard == [("unit-status", 0), ("gps", 2), ("unit-status", 2), ("gps", 3)]
