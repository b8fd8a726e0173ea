"""A busy room: large incidents, new urgent calls, and the controls."""

import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

from moveup.messages.state import STATE
from moveup.pipeline.optimizer.ledger import LEDGER, Ledger, Order
from moveup.region.sites import Station
from moveup_services.gateway.streets import Streets
from moveup_services.runtime.records.bus import Record
from moveup_services.runtime.records.topics import Topic
from tests.support.base_map import base_map
from tests.support.console import answer_as_ben, as_ana, card, click, highlighted, open_console
from tests.support.gateway import BEN, eventually, free_unit, now_event, open_call
from tests.support.town import at, call, staffed, time, town, unit

COUNT_TONES = """
  window.sounding = 0;
  for (const [method, change] of [["start", 1], ["stop", -1]]) {
    const real = AudioBufferSourceNode.prototype[method];
    AudioBufferSourceNode.prototype[method] = function () {
      window.sounding += change * this.buffer.getChannelData(0).some((sample) => sample > 0.1);
      real.call(this);
    };
  }
"""


def test_a_crash_is_one_card_and_a_new_arrest_stays_in_view_and_sounds_until_someone_looks(page, room):
    page.add_init_script(COUNT_TONES)
    room.send(*[free_unit(f"U{n}", f"S{n % 4 * 10}") for n in range(14)])
    room.send(open_call("crash", 9, units_needed=14, address="1 <b>Main</b> Road", description="Coach overturned"))
    as_ana(page, room)
    expect(card(page, "crash").locator(".order")).to_have_count(14)
    expect(card(page, "crash").locator(".about p")).to_have_text(
        ["1 <b>Main</b> Road", "Coach overturned", "Needs 14 ambulances"]
    )
    page.wait_for_function("() => sounding === 1")
    card(page, "crash").locator(".address").click()
    page.wait_for_function("() => sounding === 0")
    expect(page.locator("#muted")).to_be_hidden()

    room.send(open_call("arrest", 29, address="9 Far Lane"))
    expect(page.locator("#alerts")).to_contain_text("New call arrest · 9 Far Lane")
    expect(page.locator("#alerts button")).to_be_in_viewport(ratio=1)
    expect(card(page, "arrest")).not_to_be_in_viewport()
    assert page.evaluate("sounding") == 1
    page.keyboard.press("s")
    expect(card(page, "arrest").get_by_role("button", name="Accept")).to_be_in_viewport(ratio=1)
    expect(highlighted(page)).to_contain_text("call arrest")
    assert page.evaluate("sounding") == 0

    click(page, card(page, "crash").get_by_role("button", name="Accept all 14"))
    expect(card(page, "crash").locator(".order.accepted")).to_have_count(14)


def test_an_upgrade_sounds_too_and_another_desks_answer_ends_it(page, room):
    room.send(open_call("C1", 3, priority=3))
    as_ana(page, room)
    expect(card(page, "C1")).to_be_visible()
    expect(page.locator("#alerts li")).to_have_count(0)
    room.send(open_call("C1", 3, priority=1))
    expect(page.locator("#alerts li")).to_have_count(1)
    [order] = eventually(lambda: [order for order in room.standing() if order.get("priority") == 1])
    room.post(f"/v1/regions/town/decisions/{order['decision_id']}/feedback", {"status": "accepted"}, token=BEN)
    expect(page.locator("#alerts li")).to_have_count(0)
    expect(page.locator(".verdict")).to_contain_text("Accepted by Ben")


def test_a_second_upgrade_sounds_although_the_first_was_answered(page, room):
    room.send(open_call("C1", 3, priority=1))
    as_ana(page, room)
    answer_as_ben(room, "C1", status="rejected")
    expect(card(page, "C1")).to_contain_text("B →")
    expect(page.locator("#alerts li")).to_have_count(0)
    room.send(open_call("C1", 3, priority=2))
    expect(card(page, "C1").locator(".badge").first).to_have_text("P2")
    room.send(open_call("C1", 3, priority=1))
    expect(page.locator("#alerts li")).to_have_count(1)
    page.reload()
    expect(page.locator("#alerts li")).to_have_count(1)


def test_long_ids_leave_room_for_a_new_calls_address_and_a_crews_tags(page, room):
    room.send(free_unit("SUPERVISOR-1", "S20", capabilities=["ALS"], transports=False, hold=True))
    room.send(open_call("2026-004412", 3, address="27 Boulevard des Moulins"))
    as_ana(page, room)
    expect(page.locator("#alerts .what")).to_contain_text("Moulins")
    expect(page.locator("#crew-rows")).to_contain_text("no transport")
    cut_short = """(nodes) => nodes
      .filter((node) => node.scrollWidth > node.clientWidth || node.scrollHeight > node.clientHeight + 2)
      .map((node) => node.textContent)"""
    assert page.locator("#alerts .what, #crew-rows :is(.id, .tags, .doing)").evaluate_all(cut_short) == []


def test_each_control_takes_effect_and_is_undone(page, room):
    as_ana(page, room)
    page.get_by_role("button", name="Controls").click()
    for label, choice, verb in (
        ("Unit to hold", "A", "Hold"),
        ("Station to", "S20", "Close"),
        ("Hospital to", "H", "Divert"),
    ):
        page.get_by_label(label).select_option(choice)
        page.locator("#controls").get_by_role("button", name=verb).click()
    page.get_by_role("button", name="Mark…").click()
    box = page.locator("#map").bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] * 0.25)
    expect(page.locator("#marked")).to_contain_text("Road km2")
    page.locator("#close-road").click()
    expect(page.locator("#in-force .what")).to_contain_text(["A held", "S20 closed", "H on divert", "Road km2"])
    assert {event["entered_by"] for event in room.values(Topic.ROADS)} == {"Ana Peña"}

    page.keyboard.press("w")
    page.locator("#trial-unit").select_option("B")
    expect(page.locator("#trial-options .what")).to_have_count(2)
    expect(page.locator("#what-if")).not_to_contain_text("S20")

    page.get_by_role("button", name="Controls").click()
    for left in (3, 2, 1, 0):
        page.locator("#in-force button").first.click()
        expect(page.locator("#in-force li")).to_have_count(left)
    state = room.state()
    assert (state["closures"], state["closed_sites"], state["units"]["A"]["hold"]) == ([], [], False)


def test_a_mixed_fleets_advice_and_doubts_are_spelt_out(page, room):
    as_ana(page, room)
    page.get_by_role("button", name="ALS 43%").click()
    expect(page.locator("#radii")).to_have_attribute("data-label", "Free ALS units within")
    room.send(open_call("arrest", 0, needs=[{"capabilities": ["ALS"]}]))
    expect(card(page, "arrest").locator(".tags")).to_have_text(["BLSFirst help", "ALS"])
    room.send(open_call("again", 0, priority=2, needs=[{"capabilities": ["HAZMAT"]}]))
    expect(card(page, "again")).to_contain_text("May be the same patient as call arrest")
    expect(card(page, "again").locator(".unserved")).to_contain_text("HAZMAT")
    tomorrow = datetime.now(UTC).date() + timedelta(days=1)
    room.send(open_call("booked", 20, priority=3, pickup_time=f"{tomorrow}T14:30:00Z"))
    expect(card(page, "booked")).to_contain_text("Booked pickup")
    expect(card(page, "booked")).to_contain_text("14:30")
    expect(card(page, "booked").locator(".unserved")).to_be_hidden()
    expect(page.locator("#waiting")).to_have_text("2")

    room.send(now_event("unit-status", unit_id="A", status="dispatched", call_id="arrest"))
    expect(card(page, "arrest").locator(".sent li")).to_have_text(["ABLSResponding"])
    expect(page.locator("#waiting")).to_have_text("2")  # first help meets no need


def test_rarer_advice_a_backlog_and_a_wrong_clock_are_spelt_out(page, serve, monkeypatch):
    monkeypatch.setattr("moveup_services.gateway.live.LiveRegion.silence_seconds", lambda *_: 0.0)
    engine = staffed(A="S0")
    made = engine.handle_all([call(1, "C1", 1), unit(1, "B", km=12), unit(1, "C", km=28)]) + engine.advance(time(60))
    changes = {
        "A": {"diverted_from": "C0", "replaces_unit_id": "D", "no_road": True},
        "B": {"purpose": "break"},
        "C": {"purpose": "shift_end"},
    }
    orders = {d.unit_id: Order(d.model_copy(update=changes[d.unit_id]), "available", 0, None) for d in made}
    state = replace(engine.state, catching_up=True, clock_offsets={"call": 180.0, "gps": -65.0})
    values = {Topic.COVERAGE: STATE.dump_json(state), Topic.LEDGER: LEDGER.dump_json(Ledger(orders=orders))}
    room = serve(now=None)
    room.run(room.bus.publish([Record(topic, value, b"town") for topic, value in values.items()]))
    page.goto(room.url)
    expect(card(page, "C1").locator(".cautions p")).to_contain_text(["from call C0", "Stand down D", "No road"])
    expect(page.locator(".card", has_text="B →")).to_contain_text("Break on arrival")
    expect(page.locator(".card", has_text="C →")).to_contain_text("Homeward")
    expect(page.get_by_role("alert")).to_contain_text("Advice is paused")
    expect(page.locator("#notices")).to_contain_text("call feed's clock is 3:00 fast")
    expect(page.locator("#notices")).to_contain_text("gps feed's clock is 1:05 slow")


def test_zoomed_in_the_map_names_streets_water_and_stations_and_credits_them(page, serve, monkeypatch):
    monkeypatch.setattr(Streets, "load", lambda region: Streets(region, base_map()))
    page.add_init_script("""
      window.written = new Set();
      const real = CanvasRenderingContext2D.prototype.fillText;
      CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
        window.written.add(text);
        real.call(this, text, ...place);
      };
    """)
    region = town(roads=True)
    stations = (*region.stations, Station("S15", at(15.2)["lat"], 19.997, "Pond Station"))
    open_console(page, serve(replace(region, stations=stations), policy="static").url)
    expect(page.locator(".leaflet-control-attribution")).to_have_text("© <b>Town</b> survey")
    assert not page.evaluate("written.has('High Street')")
    scale = page.locator(".leaflet-control-scale-line")
    while not re.fullmatch(r"[12]?\d?\d m", scale.inner_text()):
        page.get_by_role("button", name="Zoom in").click()
        page.wait_for_timeout(400)
    names = {"High Street", "<i>Back</i> Lane", "Mill Pond", "Pond Station"}
    eventually(lambda: names <= set(page.evaluate("[...written]")))
