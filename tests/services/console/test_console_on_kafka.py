from playwright.sync_api import expect

from load_tests import console
from testbed.pipeline import Pipeline
from testbed.square_city import SquareCity
from tests.support.console import open_console, press_on
from tests.support.gateway import Client, eventually, free_unit, now_event, open_call
from tests.support.town import town


def test_the_console_survives_a_gateway_restart_and_notices_a_dead_optimizer(page, kafka_connection, tmp_path):
    region = town(dispatch={"expiry_seconds": 600, "overdue_seconds": 600})
    with Pipeline(kafka_connection, [region], tmp_path, policy="static") as pipeline:
        process = pipeline.add("gateway")
        process.wait_ready()
        gateway = Client(f"http://127.0.0.1:{process.port}")
        gateway.send(*[free_unit(name, f"S{10 * n}") for n, name in enumerate("ABCD")])
        gateway.send(open_call("done", 29), open_call("C1", 1), open_call("C2", 11, priority=2))
        eventually(lambda: len(gateway.standing()) == 3)
        gateway.send(now_event("unit-status", unit_id="D", status="dispatched", call_id="done"))
        open_console(page, gateway.url)
        expect(page.locator(".order")).to_have_count(2)
        press_on(page, "A → call C1", "a")
        expect(page.locator(".order.accepted")).to_contain_text("call C1")
        cursor = gateway.get("/v1/regions/town/decisions").json["sequence"]

        process.kill()
        expect(page.get_by_role("alert")).to_contain_text("the gateway does not answer")
        expect(page.get_by_role("button", name="Accept")).to_be_disabled()
        process.start()
        process.wait_ready()
        expect(page.locator("#health")).to_have_text("Live")
        expect(page.locator(".order h3")).to_have_text(["B → call C2", "A → call C1"])
        expect(page.locator(".order.accepted")).to_contain_text("call C1")

        press_on(page, "B → call C2", "1")
        expect(page.locator(".order h3")).to_have_text(["C → call C2", "A → call C1"])
        later = gateway.get(f"/v1/regions/town/decisions?after={cursor - 1}").json["decisions"]
        assert [decision["sequence"] for decision in later][:3] == [cursor, cursor + 1, cursor + 2]

        page.keyboard.press("h")
        page.locator("#history-rows [data-source=moveup] button").first.click()
        expect(page.locator("#health")).to_have_text("Playback")
        expect(page.locator(".order h3", has_text="C2")).to_have_text("B → call C2")
        page.keyboard.press("p")

        pipeline["optimizer"].kill()
        expect(page.get_by_role("alert")).to_contain_text("The optimizer has been silent")


def test_a_large_fleet_is_drawn_while_the_map_is_dragged_and_zoomed(page, kafka_connection, tmp_path):
    city = SquareCity(zones=2000, stations=300)
    with Pipeline(kafka_connection, [city.region()], tmp_path, policy="static") as pipeline:
        gaps = console.measure(page, pipeline, city, seconds=2)
        expect(page.locator(".order")).not_to_have_count(0)
    assert gaps.keys() == console.ACTIONS.keys() and all(gaps.values())
