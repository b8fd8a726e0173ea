"""The hospitals panel, and the card of a crew on scene."""

import re
from dataclasses import replace
from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from tests.support.console import as_ana
from tests.support.gateway import SIGN_IN
from tests.support.hospitals import HOSPITALS, divert, hospital_town, on_scene, waiting
from tests.support.town import START, unit

pytestmark = pytest.mark.slow
ODD_NAME = "<b>St</b> Mary's"


def now():
    return (datetime.now(UTC) - START).total_seconds()


def test_a_dispatcher_sees_the_queues_and_the_advice_and_can_turn_it_down(page, serve):
    region = hospital_town((replace(HOSPITALS[0], name=ODD_NAME), *HOSPITALS[1:]))
    gateway = serve(region, policy="static", environment=SIGN_IN)
    gateway.token = SIGN_IN["MOVEUP_TOKEN"]
    gateway.send(
        *waiting(now() - 65 * 60, "GEN"), unit(now(), "T", "transporting", 3, hospital_id="GEN"), *on_scene(now())
    )
    as_ana(page, gateway)

    card = page.locator(".crew[data-unit=A]")
    expect(card.locator("h3")).to_have_text(f"A → {ODD_NAME}")
    expect(page.locator("#orders .order")).to_have_count(0)
    expect(page.locator("#crew-rows")).to_contain_text(f"→ {ODD_NAME}")
    page.click("#show-hospitals")
    rows = page.locator("#hospital-rows li")
    expect(rows.first.locator(".title")).to_have_text("General")
    expect(rows.first.locator(".figures b")).to_have_text(
        ["4", re.compile(r"▲ 6\d min"), "1", re.compile(r"(6[89]|7\d) min")]
    )

    card.locator("summary").click()
    expect(card.locator(".reason")).to_contain_text("4 crews there for up to 6")
    card.get_by_role("button", name="Turn down…").click()
    page.fill("#reject-reason", "No bed")
    page.locator("#reject .danger").click()
    expect(card.locator("h3")).to_have_text("A → HEART")

    gateway.send(divert(now(), "HEART"))
    expect(card.locator("h3")).to_have_text("A → General")
    expect(rows.filter(has_text="HEART")).to_contain_text("On divert")
    gateway.send(unit(now(), "A", "transporting"))
    expect(page.locator("#on-scene")).to_be_hidden()
    expect(rows.first).to_contain_text("Inbound: T, A")
