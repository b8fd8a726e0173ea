"""Following and answering decisions, as a CAD with no Kafka client would."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from urllib.parse import quote

import jsonschema

from moveup.messages.state import STATE
from moveup_services.gateway import live, openapi_document
from moveup_services.gateway.app import make_app
from moveup_services.runtime.records.bus import Record
from moveup_services.runtime.records.cloud_events import decision_record
from moveup_services.runtime.records.topics import Topic
from tests.support.gateway import eventually, free_unit, open_call
from tests.support.town import call, staffed, told, town

PATH = "/v1/regions/town/decisions"


def three_decisions():
    engine = staffed(A="S0", B="S10", C="S20")
    return [decision for n in range(3) for decision in engine.handle(call(n + 1, f"C{n}", 10 * n))]


def test_a_cad_follows_answers_and_gets_the_replacement(serve):
    gateway = serve(policy="static")
    gateway.send(free_unit("A", "S0"), free_unit("B", "S10"))
    cursor = gateway.get(PATH).json["sequence"]
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(gateway.get, f"{PATH}?after={cursor}&wait_seconds=60")
        gateway.send(open_call("C1", 3))
        page = waiting.result().json
    [first] = page["decisions"]
    assert (first["unit_id"], first["call_id"]) == ("A", "C1")

    answer = {"status": "rejected", "reason": "Flat tyre"}
    assert gateway.post(f"{PATH}/{first['decision_id']}/feedback", answer).status == 202
    page = gateway.get(f"{PATH}?after={page['sequence']}&wait_seconds=60").json
    assert [(d["unit_id"], d["status"]) for d in page["decisions"]] == [("A", "withdrawn"), ("B", "proposed")]
    assert gateway.values(Topic.FEEDBACK)[0]["reason"] == "Flat tyre"
    assert gateway.post(f"{PATH}/{first['decision_id']}/feedback", {"status": "accepted"}).status == 409
    assert gateway.post(f"{PATH}/{first['decision_id']}/feedback", {"status": "maybe"}).status == 422


def test_a_message_waits_for_the_one_before_it(serve):
    gateway = serve()
    first, second, third = three_decisions()
    assert told([first, second, third]) == ["A>C0", "B>C1", "C>C2"]
    gateway.run(gateway.bus.publish([decision_record(first), decision_record(third)]))
    assert gateway.get(f"{PATH}?after=0&wait_seconds=30").json["sequence"] == 1
    assert gateway.get(f"{PATH}?after=1").json == {"decisions": [], "sequence": 1}
    gateway.run(gateway.bus.publish([decision_record(second)]))
    assert [d["unit_id"] for d in gateway.get(f"{PATH}?after=1&wait_seconds=30").json["decisions"]] == ["B", "C"]


def test_a_cursor_that_cannot_be_served_is_never_passed_over_in_silence(serve, monkeypatch):
    monkeypatch.setattr(live, "DECISIONS_KEPT", 1)
    monkeypatch.setattr(live, "GAP_SECONDS", 0.0)
    gateway = serve()
    gateway.run(gateway.bus.publish([decision_record(decision) for decision in three_decisions()]))
    assert gateway.get(f"{PATH}?after=0&wait_seconds=30").status == 410
    assert gateway.get(f"{PATH}?after=2").json["sequence"] == 3


def test_a_cursor_from_before_a_restart_in_memory_is_refused(serve):
    assert serve(policy="static").get(f"{PATH}?after=500&wait_seconds=30").status == 410


def test_an_older_state_does_not_replace_a_newer(serve):
    gateway, state = serve(), staffed(A="S0").state
    assert gateway.get("/v1/regions/town/state").status == 404
    states = [Record(Topic.COVERAGE, STATE.dump_json(replace(state, version=n)), b"town") for n in (9, 4)]
    gateway.run(gateway.bus.publish(states))
    assert eventually(lambda: gateway.get("/v1/regions/town/state").json.get("version")) == 9


def test_any_region_name_can_be_put_in_a_path(serve):
    name = "شرق/{تهران} 100%?"
    gateway = serve(town(name), policy="static")
    gateway.send(free_unit("A", "S0", region=name), open_call("C1", 3, region=name))
    path = quote(name, safe="")
    [decision] = eventually(lambda: gateway.standing(path))
    answer_path = f"/v1/regions/{path}/decisions/{quote(decision['decision_id'], safe='')}/feedback"
    assert gateway.post(answer_path, {"status": "accepted"}).status == 202


def test_openapi_lists_every_public_route_and_describes_the_real_answers(serve):
    gateway = serve(policy="static")
    document = gateway.get("/openapi.json").json
    assert document == json.loads(json.dumps(openapi_document()))
    referred = set(re.findall(r'"#/components/schemas/([^"]+)"', json.dumps(document)))
    assert referred <= document["components"]["schemas"].keys()
    routes = {resource.canonical for resource in make_app(gateway.context).router.resources()}
    documented = {"/v1/events/{type}" if path.startswith("/v1/events/") else path for path in document["paths"]}
    assert documented == {route for route in routes if route.startswith("/v1/")}

    def check(value, part, media_type):
        jsonschema.validate(value, part["content"][media_type]["schema"] | {"components": document["components"]})

    def check_reply(reply, path, method):
        responses = document["paths"][path][method]["responses"]
        check(reply.json, responses[str(reply.status)], reply.headers["Content-Type"])

    events = [free_unit("A", "S0"), open_call("C1", 3)]
    check(events, document["paths"]["/v1/events"]["post"]["requestBody"], "application/json")
    for body in (events, [{}]):
        check_reply(gateway.post("/v1/events", body), "/v1/events", "post")
    eventually(lambda: gateway.standing() and gateway.state().get("calls"))
    for leaf, documented, body in (
        ("controls", "controls", {"type": "site", "site_id": "H", "status": "closed", "minutes": 5}),
        *[("decisions/town-1/feedback", "decisions/{decision_id}/feedback", {"status": "accepted", "unit_id": "A"})]
        * 2,
    ):
        path, reply = f"/v1/regions/{{region}}/{documented}", gateway.post(f"/v1/regions/town/{leaf}", body)
        assert reply.status == 202
        check(body, document["paths"][path]["post"]["requestBody"], "application/json")
        check_reply(reply, path, "post")
    check_reply(gateway.get("/v1/regions"), "/v1/regions", "get")
    for leaf, query in (("state", ""), ("decisions", ""), ("decisions", "after=x"), ("audit", "call=C1")):
        check_reply(gateway.get(f"/v1/regions/town/{leaf}?{query}"), f"/v1/regions/{{region}}/{leaf}", "get")
