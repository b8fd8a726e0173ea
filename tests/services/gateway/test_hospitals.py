"""Hospital advice and the queues, over HTTP."""

from tests.support.gateway import eventually, now_event, open_call
from tests.support.hospitals import hospital_town

REGION = "/v1/regions/town"


def test_a_cad_reads_the_advice_answers_it_and_sees_its_crew_in_the_queue(serve):
    gateway = serve(hospital_town(), policy="static")
    gateway.send(now_event("unit-status", km=9, unit_id="A", status="on_scene", call_id="C1"), open_call("C1", 9, 3))
    (advice,) = eventually(gateway.standing)
    assert (advice["kind"], advice["hospital_id"], advice["wait_minutes"]) == ("destination", "GEN", 30)

    def queues(part):
        return {each["hospital_id"]: each[part] for each in gateway.get(f"{REGION}/hospitals").json["hospitals"]}

    assert eventually(lambda: queues("advised")["GEN"]) == ["A"]
    answer = f"{REGION}/decisions/{advice['decision_id']}/feedback"
    assert gateway.post(answer, {"status": "accepted", "unit_id": "B"}).status == 422
    assert gateway.post(answer, {"status": "rejected"}).status == 202
    after = f"{REGION}/decisions?after={advice['sequence']}"
    eventually(lambda: [each["hospital_id"] for each in gateway.get(after).json["decisions"]] == ["GEN", "WEST"])

    gateway.send(now_event("unit-status", unit_id="A", status="transporting"))
    eventually(lambda: not gateway.standing())
    assert queues("inbound") == {"WEST": ["A"], "GEN": [], "HEART": []}
    assert "A to hospital WEST" in gateway.get(f"{REGION}/audit?call=C1").body.decode()
