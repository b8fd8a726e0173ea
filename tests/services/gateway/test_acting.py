"""Answers with names on them, two dispatchers at once, and the controls."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

import pytest

from moveup.errors import InputError
from moveup_services.gateway import Access
from moveup_services.runtime.records.topics import Topic
from tests.support.gateway import ANA, BEN, SIGN_IN, TOKENS, eventually, free_unit, now_event, open_call
from tests.support.town import at, town

REGION = "/v1/regions/town"
FEEDBACK = f"{REGION}/decisions/town-1/feedback"
CAD, PROXY = SIGN_IN["MOVEUP_TOKEN"], SIGN_IN["MOVEUP_PROXY_TOKEN"]
ACCEPT, REJECT = {"status": "accepted"}, {"status": "rejected"}


@pytest.fixture
def gateway(serve):
    """A is advised for call C1, and B is the alternative."""
    served = serve(town(roads=True, dispatch={"expiry_seconds": 600}), policy="static", environment=SIGN_IN)
    served.token = CAD
    served.send(free_unit("A", "S0"), free_unit("B", "S10"), open_call("C1", 3))
    eventually(lambda: served.standing() and served.state().get("calls"))
    return served


def audit(gateway, query):
    return [(entry["source"], entry["text"]) for entry in gateway.get(f"{REGION}/audit?{query}").json["entries"]]


def test_the_name_on_an_answer_is_the_tokens_and_shows_in_the_audit(gateway):
    body = REJECT | {"code": "traffic_or_access", "answered_by": "The chief"}
    assert gateway.post(FEEDBACK, body, token=ANA, headers={"X-Forwarded-User": "The chief"}).json == {"stored": 1}
    told = "dispatcher", "Rejected by Ana Peña (traffic or access): A to call C1."
    eventually(lambda: told in audit(gateway, "call=C1"))
    assert gateway.get("/v1/regions", token=ANA).json["name"] == "Ana Peña"


@pytest.mark.parametrize("form", ["plain", "lines", "structured"])
@pytest.mark.parametrize(("token", "name"), [(CAD, None), (BEN, "Ben")])
def test_a_published_event_cannot_bring_a_name_of_its_own(serve, form, token, name):
    gateway = serve(environment=SIGN_IN | {"MOVEUP_PUBLISH_TOKEN": BEN})
    events = [
        now_event("feedback", decision_id="town-1", status="accepted", answered_by="The chief"),
        now_event("hold", unit_id="A", hold=True, entered_by="The chief"),
        now_event("site", site_id="H", status="closed", entered_by="The chief"),
        now_event("road", status="closed", area=at(3) | {"radius_m": 50}, entered_by="The chief"),
    ]
    for event in events:
        body = {"specversion": "1.0", "type": event["type"], "data": event} if form == "structured" else event
        headers = {"Content-Type": "application/x-ndjson"} if form == "lines" else {}
        assert gateway.post("/v1/events", body, token=token, headers=headers).status == 202
    stored = gateway.values(Topic.FEEDBACK) + gateway.values(Topic.ROADS)
    assert [event["type"] for event in stored] == ["feedback", "hold", "site", "road"]
    assert [event.get("answered_by", event.get("entered_by")) for event in stored] == [name] * 4


def test_the_proxy_says_who_answers_and_must_say_it(gateway):
    for headers in ({}, {"X-Forwarded-User": " "}, {"X-Forwarded-User": "x" * 129}, {"X-Forwarded-User": b"\xe9"}):
        assert gateway.post(FEEDBACK, ACCEPT, token=PROXY, headers=headers).status == 403
    headers = {"X-Forwarded-User": "Zoë".encode()}
    assert gateway.post(FEEDBACK, ACCEPT, token=PROXY, headers=headers | {"Sec-Fetch-Site": "cross-site"}).status == 403
    assert gateway.post(FEEDBACK, ACCEPT, token=PROXY, headers=headers).status == 202
    assert [answer["answered_by"] for answer in gateway.values(Topic.FEEDBACK)] == ["Zoë"]


@pytest.mark.parametrize(
    ("environment", "told"),
    [
        ({"MOVEUP_NAMED_TOKENS": ANA}, "line 1"),
        ({"MOVEUP_NAMED_TOKENS": f"# the day shift\nAna {ANA}"}, "line 2"),
        ({"MOVEUP_NAMED_TOKENS": f"{ANA} Ana\n{ANA} Ben"}, "another name"),
        ({"MOVEUP_PROXY_TOKEN": ANA, "MOVEUP_VIEW_TOKEN": ANA}, "must differ"),
        ({"MOVEUP_USER_HEADER": "Remote-User"}, "MOVEUP_PROXY_TOKEN"),
    ],
)
def test_a_wrong_sign_in_setting_stops_the_start_and_shows_no_token(environment, told):
    with pytest.raises(InputError, match=told) as refusal:
        Access.from_environment("127.0.0.1", environment)
    assert ANA not in str(refusal.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_names_may_come_from_a_file_saved_on_windows(serve, tmp_path, encoding):
    (tmp_path / "names").write_bytes(f"# desk 1\r\n{ANA}\tPeña,  Ana \r\n\r\n".encode(encoding))
    gateway = serve(environment={"MOVEUP_NAMED_TOKENS_FILE": str(tmp_path / "names")})
    assert gateway.get("/v1/regions", token=ANA).json["name"] == "Peña, Ana"
    assert ANA in gateway.context.access.secrets


def test_of_two_answers_at_one_instant_the_second_is_told_and_not_stored(gateway, monkeypatch):
    gateway.halt_steps()
    publish = gateway.bus.publish

    async def slowly(records):
        await asyncio.sleep(0.2)
        await publish(records)

    monkeypatch.setattr(gateway.bus, "publish", slowly)
    with ThreadPoolExecutor() as pool:
        replies = list(pool.map(lambda token: gateway.post(FEEDBACK, ACCEPT, token=token), (ANA, BEN)))
    [stored] = gateway.values(Topic.FEEDBACK)
    first, second = sorted(replies, key=lambda reply: reply.status)
    assert (first.status, second.status) == (202, 409)
    assert second.json["detail"] == f"Already accepted by {stored['answered_by']}. Yours was not stored."


def test_an_answer_given_elsewhere_counts_and_can_be_overruled_on_purpose(gateway):
    gateway.send(now_event("feedback", decision_id="town-1", status="accepted"))
    eventually(lambda: gateway.state()["answers"])
    assert gateway.post(FEEDBACK, REJECT | {"if_unanswered": True}, token=ANA).status == 409
    assert gateway.post(FEEDBACK, ACCEPT, token=ANA).json["earlier_answer"]["status"] == "accepted"
    assert gateway.post(FEEDBACK, ACCEPT, token=ANA).status == 202  # her own, sent again
    assert gateway.post(FEEDBACK, REJECT, token=BEN).status == 409
    assert gateway.post(FEEDBACK, REJECT | {"if_unanswered": False}, token=BEN).status == 202
    eventually(lambda: [decision["unit_id"] for decision in gateway.standing()] == ["B"])
    assert gateway.post(FEEDBACK, ACCEPT, token=ANA).json["detail"] == "Already rejected by Ben. It no longer stands."


def test_a_client_of_the_release_may_change_its_mind_and_send_codes_of_its_own(gateway):
    assert gateway.post(FEEDBACK, ACCEPT).status == 202
    reply = gateway.post(FEEDBACK, REJECT | {"code": 17})
    assert (reply.status, reply.json["ignored_fields"]) == (202, ["code"])


def test_a_dispatcher_chooses_another_unit_but_not_one_that_cannot_go(gateway):
    gateway.send(now_event("unit-status", unit_id="C", status="out_of_service"))
    eventually(lambda: "C" in gateway.state()["units"])
    for unit_id in ("C", "nobody"):
        assert gateway.post(FEEDBACK, ACCEPT | {"unit_id": unit_id}, token=ANA).status == 409
    assert gateway.post(FEEDBACK, ACCEPT | {"unit_id": "B"}, token=ANA).status == 202
    eventually(lambda: [d["unit_id"] for d in gateway.standing() if d["kind"] == "dispatch"] == ["B"])
    assert ("dispatcher", "Accepted by Ana Peña: A to call C1, with B in its place.") in audit(gateway, "unit=B")


def test_a_unit_that_another_desk_has_just_taken_cannot_be_chosen(gateway):
    gateway.send(open_call("C2", 11))
    [order] = eventually(lambda: [order for order in gateway.standing() if order.get("call_id") == "C2"])
    assert gateway.post(f"{REGION}/decisions/{order['decision_id']}/feedback", ACCEPT, token=BEN).status == 202
    eventually(lambda: any(accepted for _, accepted in gateway.context.live["town"].standing))
    reply = gateway.post(FEEDBACK, ACCEPT | {"unit_id": "B"}, token=ANA)
    assert reply.status == 409 and "accepted for a call" in reply.json["detail"]


@pytest.mark.parametrize(
    ("change", "status"), [(now_event("site", site_id="H", status="closed"), 202), (open_call("C1", 3, 3), 409)]
)
def test_an_answer_follows_an_order_that_was_only_reworded(gateway, change, status):
    def again():
        return [order for order in gateway.context.live["town"].standing if order[0].kind == "dispatch"]

    gateway.send(change | {"time": now_event("site")["time"]})
    eventually(lambda: [order for order, _ in again() if order.decision_id != "town-1"])
    assert gateway.post(FEEDBACK, ACCEPT, token=ANA).status == status
    eventually(lambda: [bool(accepted) for _, accepted in again()] == [status == 202])


@pytest.mark.parametrize(
    ("priority", "status", "told"),
    [(1, 409, "priority 1 call C2"), (2, 412, "priority 2 call C2, which would lose it"), (None, 412, "on a break")],
)
def test_a_unit_on_a_call_or_a_break_is_refused_or_taken_only_knowingly(gateway, priority, status, told):
    doing = {"status": "dispatched", "call_id": "C2"} if priority else {"status": "on_break"}
    gateway.send(*[open_call("C2", 11, priority)] * bool(priority), now_event("unit-status", unit_id="B", **doing))
    eventually(
        lambda: (
            (state := gateway.state())["units"]["B"]["status"] == doing["status"]
            and len(state["calls"]) > bool(priority)
        )
    )
    reply = gateway.post(FEEDBACK, ACCEPT | {"unit_id": "B", "if_free": True}, token=ANA)
    assert reply.status == status and told in reply.json["detail"]
    assert not gateway.records(Topic.FEEDBACK)
    assert gateway.post(FEEDBACK, ACCEPT | {"unit_id": "B"}, token=ANA).status == (409 if priority == 1 else 202)
    if priority != 1:
        eventually(lambda: [d["unit_id"] for d in gateway.standing() if d.get("call_id") == "C1"] == ["B"])


def test_an_order_that_outlives_the_choice_of_another_unit_is_shown_and_can_be_answered(gateway):
    gateway.send(now_event("feedback", decision_id="town-1", status="accepted", unit_id="nobody"))

    def shown():
        picture = gateway.get("/console/regions/town/live").json["picture"]
        return picture["answers"] and [(order["unit_id"], order["accepted"]) for order in picture["orders"]]

    assert eventually(shown) == [("A", None)]
    assert gateway.post(FEEDBACK, ACCEPT | {"if_unanswered": True}, token=ANA).status == 202
    eventually(lambda: shown()[0][1])


def test_a_unit_rejected_as_not_available_can_be_restored(gateway):
    restore = {"type": "available", "unit_id": "A"}
    assert gateway.post(f"{REGION}/controls", restore, token=ANA).status == 409
    assert gateway.post(FEEDBACK, REJECT | {"code": "unit_unavailable"}, token=BEN).status == 202
    eventually(lambda: [d["unit_id"] for d in gateway.standing()] == ["B"])
    assert gateway.post(f"{REGION}/controls", restore, token=ANA).status == 202
    eventually(lambda: [d["unit_id"] for d in gateway.standing()] == ["A"])
    assert ("dispatcher", "A marked as available again by Ana Peña.") in audit(gateway, "unit=A")


def test_a_call_that_cannot_be_served_is_listed_with_its_reason(gateway):
    assert "unserved" not in gateway.get(f"{REGION}/decisions").json
    gateway.send(open_call("C2", 9, priority=2, needs=[{"capabilities": ["HAZMAT"]}]))
    [call] = eventually(lambda: gateway.get(f"{REGION}/decisions").json.get("unserved"))
    assert call["call_id"] == "C2" and "HAZMAT" in call["reason"]


def test_a_hold_from_a_stale_picture_leaves_the_cads_newer_status(gateway):
    gateway.halt_steps()
    gateway.send(now_event("unit-status", unit_id="B", status="dispatched", call_id="C1"))
    assert gateway.post(f"{REGION}/controls", {"type": "hold", "unit_id": "B", "hold": True}, token=ANA).status == 202
    gateway.resume_steps()
    eventually(lambda: [(u := gateway.state()["units"]["B"])["status"], u["hold"]] == ["dispatched", True])
    assert ("dispatcher", "B held by Ana Peña.") in audit(gateway, "unit=B")


@pytest.mark.parametrize(
    ("named", "field"),
    [
        ({"type": "site", "site_id": "S20"}, "closed_sites"),
        ({"type": "site", "site_id": "H"}, "closed_sites"),
        ({"type": "road", "road_ids": ["km25"]}, "closures"),
        ({"type": "road", "area": at(25) | {"radius_m": 100}}, "closures"),
    ],
)
def test_what_is_closed_can_be_opened_and_closed_again(gateway, named, field):
    for status, minutes in (("closed", None), ("open", None), ("closed", 30)):
        body = named | {"status": status, "minutes": minutes}
        assert gateway.post(f"{REGION}/controls", body, token=ANA).status == 202
        eventually(lambda status=status: bool(gateway.state()[field]) == (status == "closed"))
    assert gateway.state()[field][0]["until"] > gateway.state()["time"]


def test_a_wrong_control_is_refused_and_nothing_is_stored(gateway):
    for body, told in (
        ({"type": "hold", "unit_id": "nobody", "hold": True}, "unit_id"),
        ({"type": "site", "site_id": "S99", "status": "closed"}, "site_id"),
        ({"type": "site", "site_id": "S0", "status": "closed", "minutes": -1}, "minutes"),
        ({"type": "road", "status": "closed"}, "road_ids"),
        ({"type": "road", "status": "closed", "road_ids": ["nowhere"]}, "road_ids"),
        ({"type": "unit-status", "unit_id": "A", "status": "off_duty"}, "type"),
    ):
        reply = gateway.post(f"{REGION}/controls", body, token=ANA)
        assert reply.status == 422 and told in reply.json["detail"]
    hold = {"type": "hold", "unit_id": "A", "hold": True}
    assert gateway.post(f"{REGION}/controls", hold, token=TOKENS["view"]).status == 403
    assert gateway.post("/v1/events", now_event("hold") | hold, token=TOKENS["publish"]).status == 403
    assert not gateway.records(Topic.ROADS) and not gateway.records(Topic.FEEDBACK)
