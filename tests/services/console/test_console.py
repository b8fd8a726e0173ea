import json
import re
import threading
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from moveup_services.runtime.records.topics import Topic
from tests.support.console import SETTLE_MS, highlighted, open_console, press_on
from tests.support.gateway import TOKEN_VARIABLES, TOKENS, eventually, free_unit, now_event, open_call
from tests.support.town import at, town

PATIENT = {"dispatch": {"expiry_seconds": 600}, "relocation": {"debounce_seconds": 0, "solve_seconds": 40}}
PIXELS = "(layer) => document.querySelectorAll('#map canvas')[layer].toDataURL()"


@pytest.fixture
def gateway(serve):
    served = serve(town(roads=True, **PATIENT), policy="static")
    served.send(free_unit("A", "S0"), free_unit("B", "S10"))
    return served


@pytest.fixture
def other_site(tmp_path):
    """Serves `tmp_path`, and lists the paths asked for."""

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            server.asked.append(self.path)

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path)) as server:
        server.asked, server.url = [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()


def test_a_call_gets_its_recommendation_and_one_key_accepts_it(page, gateway):
    open_console(page, gateway.url)
    expect(page.locator("#free")).to_have_text("2")
    expect(page.locator("#covered")).to_have_text("57%")
    gateway.send(open_call("C1", 3))
    card = highlighted(page)
    expect(card).to_contain_text("Nearest suitable unit: 4.0 min")
    expect(card.locator(".others")).to_have_text("Or send B 8.0 min")
    expect(card.locator(".left")).to_have_text(re.compile(r"^(10|9|8):\d\d left$"))

    press_on(page, "A → call C1", "a")
    expect(page.locator(".order .verdict")).to_have_text("✓ Accepted. Waiting for the CAD")
    assert [(f["decision_id"], f["status"]) for f in gateway.values(Topic.FEEDBACK)] == [("town-1", "accepted")]

    gateway.send(now_event("unit-status", unit_id="A", status="dispatched", call_id="C1"))
    expect(page.locator(".order")).to_have_count(0)
    expect(page.locator("#crew-rows li").first).to_contain_text("Responding")
    gateway.send(now_event("unit-status", unit_id="A", status="on_scene"))
    expect(page.locator("#in-time")).to_have_text("100%")


def test_a_rejection_carries_its_reason_and_brings_a_replacement(page, gateway):
    gateway.send(open_call("C1", 3))
    open_console(page, gateway.url)
    press_on(page, "A → call C1", "2")
    press_on(page, "B → call C1", "r")
    page.keyboard.type("a flat tyre 1")
    page.keyboard.press("Enter")
    expect(page.locator(".incident .unserved")).to_be_visible()
    answers = [(f["status"], f["code"], f["reason"]) for f in gateway.values(Topic.FEEDBACK)]
    assert answers == [("rejected", "crew_needs_break", "Crew needs a break"), ("rejected", "other", "a flat tyre 1")]

    page.locator(".incident").get_by_role("button", name="History").click()
    expect(page.locator("#history-rows")).to_contain_text("Rejected (other): B to call C1. a flat tyre 1")
    page.locator("#history-rows [data-source=moveup] button").first.click()
    expect(page.locator("#health")).to_have_text("Playback")
    expect(page.locator(".order h3")).to_have_text("A → call C1")
    page.wait_for_timeout(SETTLE_MS)
    page.keyboard.press("a")
    expect(page.locator("#toast")).to_contain_text("This is the past")
    page.keyboard.press("Escape")
    expect(page.locator("#health")).to_have_text("Live")
    expect(page.locator(".order")).to_have_count(0)
    assert len(gateway.records(Topic.FEEDBACK)) == 2


def test_a_move_is_previewed_and_a_what_if_is_valued(page, gateway, monkeypatch):
    monkeypatch.setattr("moveup_services.runtime.stages.relocation_planner.PATIENCE_SECONDS", 120)  # to start
    gateway.send(free_unit("C", None, km=28, home_station="S30"))
    open_console(page, gateway.url)
    expect(highlighted(page).locator("h3")).to_have_text("C → S30")
    page.keyboard.press("ArrowDown")
    expect(page.locator("#preview")).to_contain_text("Cover with C at S30")
    expect(page.locator("#show-before b")).to_have_text("57%")
    expect(page.locator("#show-after b")).to_have_text("86%")
    page.evaluate("new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)))")
    after = page.evaluate(PIXELS, 0)
    page.keyboard.press("b")
    eventually(lambda: page.evaluate(PIXELS, 0) != after)

    page.keyboard.press("w")
    page.get_by_label("What if").get_by_label("Unit").select_option("B")
    page.locator("#trial-station").select_option("S0")
    # B gives up two zones that it alone covers, and doubles A's cover of one: (-2 * 0.7 + 0.3 * 0.7) / 7
    expect(page.locator("#trial-result strong")).to_have_text("−17.0%")
    expect(page.locator("#trial-result")).to_contain_text("86% → 57%")
    assert not gateway.records(Topic.FEEDBACK)


def test_a_closure_is_drawn_and_changes_cover(page, gateway):
    open_console(page, gateway.url)
    expect(page.locator("#covered")).to_have_text("57%")
    before = page.evaluate(PIXELS, 1)
    gateway.send(now_event("road", status="closed", road_ids=["km12"], area=at(25) | {"radius_m": 900}))
    expect(page.locator("#covered")).to_have_text("43%")
    eventually(lambda: page.evaluate(PIXELS, 1) != before)


def test_the_map_pans_zooms_and_still_knows_what_is_where(page, gateway):
    open_console(page, gateway.url)
    box = page.locator("#map").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def hospital_is_at(x):
        page.mouse.move(x + 1, y)
        page.mouse.move(x, y)
        return "Hospital" in page.locator("#tip").inner_text() and page.locator("#tip").is_visible()

    eventually(lambda: hospital_is_at(x))  # the hospital stands halfway along the town
    page.mouse.down()
    page.mouse.move(x + 100, y, steps=3)
    page.wait_for_timeout(200)  # so that it does not coast
    page.mouse.up()
    eventually(lambda: hospital_is_at(x + 100))
    zones = page.evaluate(PIXELS, 0)
    page.get_by_role("button", name="Zoom in").click()
    eventually(lambda: hospital_is_at(x + 141))
    assert page.evaluate(PIXELS, 0) != zones


def test_silent_services_show_and_the_page_recovers(page, gateway, monkeypatch):
    gateway.send(open_call("C1", 3))
    open_console(page, gateway.url)
    gateway.halt_steps()
    expect(page.get_by_role("alert")).to_contain_text("no fresh state")
    expect(page.get_by_role("button", name="Accept")).to_be_disabled()
    with monkeypatch.context() as patch:
        patch.setattr("moveup_services.optimizer.stage.OptimizerStage._heartbeat_records", lambda _: [])
        gateway.resume_steps()
        expect(page.get_by_role("alert")).to_contain_text("The optimizer has been silent")
    expect(page.locator("#health")).to_have_text("Live")
    expect(page.get_by_role("alert")).to_be_hidden()


def test_a_cad_that_has_gone_quiet_shows_although_ticks_go_on(page, gateway):
    open_console(page, gateway.url)
    expect(page.locator("#free")).to_have_text("2")
    gateway.context.live["town"]._event_at -= 600
    expect(page.locator("#quiet")).to_contain_text("Nothing from the CAD for 10:")
    shown = page.locator("#clock").inner_text()
    expect(page.locator("#clock")).not_to_have_text(shown)
    expect(page.locator("#quiet")).to_contain_text("Nothing from the CAD")
    gateway.send(now_event("gps", unit_id="A", km=0))
    expect(page.locator("#quiet")).to_be_empty()


def test_a_viewer_signs_in_and_cannot_act(page, serve):
    gateway = serve(town(**PATIENT), town("hills"), policy="static", environment=TOKEN_VARIABLES)
    gateway.send(
        free_unit("A", "S0"), open_call("C1", 3), free_unit("H1", "S0", region="hills"), token=TOKENS["publish"]
    )
    page.goto(gateway.url)
    for token, told in (("not-the-token", "not valid"), (TOKENS["publish"], "may not view")):
        page.locator("#token").fill(token)
        page.keyboard.press("Enter")
        expect(page.locator("#sign-in[open]")).to_contain_text(told)
    page.locator("#token").fill(TOKENS["view"])
    page.keyboard.press("Enter")
    expect(highlighted(page)).to_contain_text("call C1")
    expect(page.get_by_role("button", name="Accept")).to_have_count(0)
    page.wait_for_timeout(SETTLE_MS)
    page.keyboard.press("a")
    expect(page.locator("#toast")).to_have_text("This token may view, but not act.")

    page.get_by_label("Region", exact=True).select_option("hills")
    expect(page.locator("#crew-rows .id")).to_have_text(["H1"])
    expect(page.locator(".order")).to_have_count(0)

    open_console(page, f"{gateway.url}/?region=town#token={TOKENS['act']}")
    assert "token" not in page.url
    press_on(page, "A → call C1", "a")
    expect(page.locator(".order .verdict")).to_contain_text("Accepted")


def test_hostile_and_right_to_left_names_stay_text(page, serve):
    markup, persian, override = '<img src=x onerror="window.ran=1">', "ایستگاه ۳ (شرق)", "\u2069\u202eC1"
    region = town(f"<b>{persian}</b>/#?", **PATIENT)
    stations = tuple(replace(station, name=f"{persian} {markup}") for station in region.stations)
    gateway = serve(replace(region, stations=stations), policy="static")
    units = [free_unit(markup, "S0"), free_unit("آمبولانس 12", "S10"), free_unit("__proto__", None, km=28)]
    calls = [open_call(override, 3), open_call("تماس 7", 11)]
    gateway.send(*[event | {"region": region.name} for event in (*units, *calls)])
    open_console(page, gateway.url)
    expect(page.locator(".order")).to_have_count(3)
    expect(page.locator("#region option")).to_have_text(region.name)
    expect(page.locator(".order h3").first).to_contain_text(markup)

    # Whatever the script, the unit is on the left of the arrow and its destination on the right.
    for heading in page.locator(".card:not(.incident) h3").all():
        lefts = "(h3) => [...h3.children].map((part) => [part.getClientRects()[0].bottom, part.getClientRects()[0].x])"
        unit, arrow, goal = ((round(bottom / 8), x) for bottom, x in heading.evaluate(lefts))
        assert unit < arrow < goal
    assert page.locator("#advice .scroll").evaluate("(list) => list.scrollWidth <= list.clientWidth")

    press_on(page, re.compile("^<img"), "r")
    page.keyboard.type(markup)
    page.keyboard.press("Enter")
    page.locator("#crew-rows .id", has_text="<img").click()
    page.locator("#trial-options button").first.click()
    expect(page.locator("#preview-title")).to_contain_text(f"{persian} {markup}")
    page.locator("#trial-history").click()
    expect(page.locator("#history-rows [data-source=dispatcher]")).to_contain_text(markup)
    assert page.evaluate("[window.ran, document.querySelectorAll('img[src=x], #region b').length]") == [None, 0]


def test_tiles_come_from_the_server_named(page, serve, other_site):
    tiles = {"MOVEUP_TILE_URL": other_site.url + "/{z}/{x}/{y}.png", "MOVEUP_TILE_CREDIT": "© <i>Our</i> survey"}
    open_console(page, serve(policy="static", environment=tiles).url)
    expect(page.locator(".leaflet-control-attribution")).to_have_text("© <i>Our</i> survey")
    assert re.fullmatch(r"/\d+/\d+/\d+\.png", eventually(lambda: other_site.asked)[0])


def test_another_sites_page_can_neither_publish_nor_read(page, gateway, other_site):
    page.goto(other_site.url)
    attempts = """([url, body]) => Promise.all([
      fetch(`${url}/v1/events`, { method: "POST", body, headers: { "Content-Type": "application/json" } }),
      fetch(`${url}/v1/events`, { method: "POST", body, mode: "no-cors" }),
      fetch(`${url}/v1/regions/town/state`),
    ].map((sent) => sent.then((reply) => reply.ok, () => false)))"""
    assert page.evaluate(attempts, [gateway.url, json.dumps(open_call("C1", 3))]) == [False] * 3
    assert not gateway.records(Topic.CALLS)
    assert 'route="/v1/events",status="403"' in gateway.get("/metrics").body.decode()
