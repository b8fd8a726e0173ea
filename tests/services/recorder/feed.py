"""What the recorder would read, had these events gone through the services."""

from moveup import Engine
from moveup.messages.events import LogRecord
from moveup.pipeline.intake import Intake
from moveup_services.runtime.records.bus import Record
from moveup_services.runtime.records.topics import DECISIONS, Topic
from tests.support.record import fleet, job
from tests.support.town import event


def busy_days(calls):
    """Calls have an address, and some reuse an id. A is advised; every third time that is rejected, and B goes."""
    events = fleet(A="S0", B="S10")
    for n in range(calls):
        going = {"unit_id": "B", "home": "S10", "drive": 9} if n % 3 == 0 else {"unit_id": "A"}
        events += job(
            3600 * (n + 1),
            f"C{n % 6 if n % 3 else n}",
            2,
            **going,
            address="12 Secret Street",
            description="private pain",
        )
    return events


def as_records(region, events):
    """Gives the records, and the events with the rejections among them."""
    engine, intake, records, played, counts = Engine(region, "static"), Intake([region]), [], [], {}

    def add(topic, message):
        counts[topic] = counts.get(topic, 0) + 1
        value = message.model_dump_json().encode()
        records.append(Record(topic, value, region.name.encode(), partition=0, offset=counts[topic] - 1))

    def play(fields):
        played.append(fields)
        add(Topic.EVENTS, LogRecord(region=region.name, events=[intake.check(fields)]))
        decisions = engine.handle(fields)
        for decision in decisions:
            add(DECISIONS[decision.kind], decision)
        return decisions

    orders = []
    for fields in events:
        if fields.get("status") == "dispatched" and orders and orders[-1].unit_id != fields["unit_id"]:
            refusal = {"decision_id": orders[-1].decision_id, "status": "rejected", "reason": "whispered words"}
            play(event("feedback", 0, **refusal, code="other") | {"time": fields["time"], "region": region.name})
        orders += [d for d in play(fields) if d.kind == "dispatch" and d.status == "proposed"]
    return records, played
