"""Reserved and distant units, standbys, transfers, and calls that are held or forgotten."""

from playwright.sync_api import expect

from tests.support.console import as_ana, card, click, open_console
from tests.support.gateway import free_unit, now_event, open_call
from tests.support.town import at, town


def crew(page, unit_id):
    return page.locator("#crew-rows li").filter(has=page.get_by_text(unit_id, exact=True))


def test_reserved_and_distant_units_are_marked_and_not_counted_as_free(page, room):
    room.send(free_unit("HELI", "S30", reserved=True, vehicle="helicopter"), free_unit("FAR", None, km=170))
    room.send(free_unit("FAR", None, km=170.1))
    as_ana(page, room)
    expect(crew(page, "HELI").locator(".chip")).to_have_text(["helicopter", "Reserved"])
    expect(crew(page, "FAR")).to_contain_text("outside the region")
    expect(page.locator("#legend")).to_contain_text("Away")
    expect(page.locator("#figures dd").first).to_have_text("2 of 4")


def test_a_standby_and_a_transfer_say_what_they_are(page, room):
    room.send(open_call("fire", 1, priority=3, standby=True), open_call("far", 10, priority=3, destination=at(155)))
    room.send(open_call("near", 20, priority=3, destination="H"))
    as_ana(page, room)
    expect(card(page, "fire")).to_contain_text("Standby, with no patient.")
    expect(card(page, "far")).to_contain_text("Takes the patient to a place 145 km away")
    expect(card(page, "near")).to_contain_text("Takes the patient to H")
    room.send(now_event("unit-status", unit_id="A", status="on_scene", call_id="fire"))
    expect(crew(page, "A")).to_contain_text("Standby")
    order = next(order for order in room.standing() if order["kind"] == "dispatch")
    choice = {"status": "accepted", "unit_id": "A", "if_free": True}
    reply = room.post(f"/v1/regions/town/decisions/{order['decision_id']}/feedback", choice)
    assert reply.status == 412 and "standing by" in reply.json["detail"]


def test_after_a_downgrade_the_card_names_the_unit_that_is_no_longer_needed(page, room):
    room.send(open_call("C1", 3, units_needed=2))
    room.send(*[now_event("unit-status", unit_id=name, status="dispatched", call_id="C1") for name in "AB"])
    room.send(open_call("C1", 3, priority=3, units_needed=1))
    as_ana(page, room)
    expect(card(page, "C1").locator(".caution")).to_have_text("▲ B is no longer needed, and can be stood down.")


def test_a_held_call_says_why_it_waits(page, serve):
    gateway = serve(town(dispatch={"hold_free_units": 1}), policy="static")
    gateway.send(free_unit("A", "S0"), open_call("ankle", 3, priority=3))
    open_console(page, gateway.url)
    expect(card(page, "ankle").locator(".unserved[data-cause=held]")).to_contain_text("Held to keep the last free")


def test_a_call_that_nobody_acts_on_comes_last_until_it_is_answered(page, serve):
    gateway = serve(town(dispatch={"unattended_minutes": 0.02, "expiry_seconds": 600}), policy="static")
    gateway.send(free_unit("A", "S0"), free_unit("B", "S10"), open_call("forgotten", 3))
    open_console(page, gateway.url)
    expect(card(page, "forgotten").locator(".unserved")).to_contain_text("gone unanswered")
    gateway.send(
        open_call("ankle", 11, priority=3), now_event("unit-status", unit_id="B", status="dispatched", call_id="ankle")
    )
    expect(page.locator(".incident h2")).to_have_text(["ankle", "forgotten"])
    expect(page.locator("#alerts li")).to_have_count(1)
    click(page, card(page, "forgotten").get_by_role("button", name="Accept"))
    expect(page.locator(".incident h2")).to_have_text(["forgotten", "ankle"])
