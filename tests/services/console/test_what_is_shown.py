"""Previews, playback and the layout say what is so."""

from dataclasses import replace

from playwright.sync_api import expect

from moveup import Engine
from moveup.messages.state import STATE
from moveup.pipeline.optimizer.ledger import LEDGER, Ledger, Order
from moveup_services.runtime.records.bus import Record
from moveup_services.runtime.records.topics import Topic
from tests.support.console import answer_as_ben, as_ana, open_console
from tests.support.gateway import free_unit, open_call
from tests.support.town import time, town, unit


def test_a_what_if_leads_with_the_capability_that_loses(page, room):
    room.send(free_unit("C", "S10", capabilities=["BLS"]))
    as_ana(page, room)
    page.get_by_role("button", name="ALS 43%").click()
    page.keyboard.press("w")
    page.locator("#trial-unit").select_option("B")
    page.locator("#trial-station").select_option("S30")
    # B is the only ALS unit. It leaves three zones, which C still covers, for two that nobody does.
    expect(page.locator("#trial-result strong.loss")).to_have_text("ALS −10.0%")
    expect(page.locator("#preview-layers p")).to_have_text(["ALS 43% → 29%", "All units 57% → 86%"])
    expect(page.locator("#preview .switch b")).to_have_text(["43%", "29%"])
    expect(page.locator("#trial-options li", has_text="S30").locator("b.loss")).to_have_text("ALS −10.0%")


def test_a_move_that_costs_a_capability_says_so_on_its_card(page, serve):
    class SendTheParamedicsAway:
        def plan(self, situation):
            return {[each.unit_id for each in situation.units].index("B"): 3}

    engine = Engine(town(crew={"enforced": False}), SendTheParamedicsAway())
    kinds = {"A": ("S0", "BLS"), "B": ("S10", "ALS"), "C": ("S10", "BLS")}
    made = engine.handle_all(
        [unit(0, name, station_id=at, capabilities=[level]) for name, (at, level) in kinds.items()]
    )
    [move] = made + engine.advance(time(60))
    ledger = Ledger(orders={"B": Order(move, "available", 0, "S10")})
    values = {Topic.COVERAGE: STATE.dump_json(engine.state), Topic.LEDGER: LEDGER.dump_json(ledger)}
    gateway = serve(town(crew={"enforced": False}), now=None)
    gateway.run(gateway.bus.publish([Record(topic, value, b"town") for topic, value in values.items()]))
    page.goto(gateway.url)
    expect(page.locator(".order .facts > span")).to_contain_text(["−10.0% ALS", "% cover", "drive"])


def test_playback_shows_a_chosen_unit_as_accepted(page, room):
    room.send(open_call("C1", 3, priority=2))
    as_ana(page, room)
    answer_as_ben(room, "C1", status="accepted", unit_id="B")
    expect(page.locator(".order.accepted h3")).to_have_text("B → call C1")
    page.keyboard.press("p")
    expect(page.locator("#health")).to_have_text("Playback")
    expect(page.locator(".order")).to_contain_text(["Accepted by Ben"])
    expect(page.locator(".order.accepted")).to_have_count(1)


def test_a_long_name_leaves_the_badge_whole_and_the_legend_covers_no_map(page, serve, monkeypatch):
    monkeypatch.setattr("moveup_services.runtime.stages.relocation_planner.PATIENCE_SECONDS", 120)
    region = town(relocation={"debounce_seconds": 0, "solve_seconds": 40})
    stations = tuple(replace(each, name="Centre de Secours Principal de la Condamine") for each in region.stations)
    gateway = serve(replace(region, stations=stations), policy="static")
    gateway.send(free_unit("AMBULANCE-12", None, km=28, home_station="S30"))
    open_console(page, gateway.url)
    expect(page.locator(".order .priority")).to_have_text("Move")
    assert page.locator(".order .priority").evaluate("(badge) => badge.getClientRects().length") == 1
    chart, legend = (page.locator(name).bounding_box() for name in ("#map", "#legend"))
    assert chart["y"] + chart["height"] <= legend["y"] + 0.5
