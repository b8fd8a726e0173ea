"""An answer applies only to the order that the dispatcher was looking at."""

import pytest
from playwright.sync_api import expect

from moveup_services.runtime.records.topics import Topic
from tests.support.console import SETTLE_MS, answer_as_ben, as_ana, card, click, highlighted, press_on
from tests.support.gateway import now_event, open_call

HAND_CLOCK = "window.now = performance.now() + 10_000; performance.now = () => window.now"


def stop_the_clock(page):
    """The page's guards then go by `let_pass` alone, however slow this machine is."""
    page.wait_for_timeout(SETTLE_MS)
    page.evaluate(f"() => {{ {HAND_CLOCK} }}")
    page.evaluate("import('./console/core/store.js').then((store) => store.update())")
    shown = page.locator("#clock").inner_text()
    expect(page.locator("#clock")).not_to_have_text(shown)
    expect(page.locator("#health")).to_have_text("Live")


def let_pass(page, seconds):
    page.evaluate(f"window.now += {1000 * seconds}")


def stored(room):
    return [(answer["answered_by"], answer["status"]) for answer in room.values(Topic.FEEDBACK)]


def test_a_choice_stays_with_its_call_when_a_priority_1_call_takes_its_unit(page, room):
    room.send(now_event("unit-status", unit_id="B", status="off_duty"), open_call("routine", 1, priority=3))
    as_ana(page, room)
    card(page, "routine").locator(".order h3").click()
    stop_the_clock(page)
    room.send(open_call("urgent", 2))
    expect(card(page, "urgent")).to_contain_text("A →")
    for seconds in (1, 3):
        let_pass(page, seconds)
        page.keyboard.press("1")
        expect(page.locator("#toast")).to_contain_text("nothing was sent")
    expect(page.locator(".card.current")).to_have_attribute("data-call", "routine")
    expect(page.locator("#alerts li")).to_have_count(1)

    page.keyboard.press("ArrowUp")
    let_pass(page, 0.6)
    page.keyboard.press("a")
    expect(card(page, "urgent")).to_contain_text("Accepted by Ana")
    assert stored(room) == [("Ana Peña", "accepted")]


@pytest.mark.parametrize("choose", ["key", "arrow", "click", "focused button"])
def test_no_way_of_answering_lands_on_an_order_that_has_only_just_come(page, room, choose):
    room.send(open_call("routine", 1, priority=3))
    as_ana(page, room)
    expect(highlighted(page)).to_contain_text("routine")
    stop_the_clock(page)
    room.send(open_call("urgent", 11))
    expect(page.locator(".order h3")).to_have_text(["B → call urgent", "A → call routine"])
    if choose == "arrow":
        page.keyboard.press("ArrowDown")
    elif choose == "click":
        card(page, "urgent").locator(".order h3").click()
    elif choose == "focused button":
        card(page, "urgent").get_by_role("button", name="Accept").focus()
    page.keyboard.press("Enter" if choose == "focused button" else "1")
    expect(page.locator("#toast")).to_contain_text("nothing was sent")
    assert not stored(room)


def test_a_dispatcher_who_is_a_second_late_does_not_answer_the_next_call(page, room):
    room.send(open_call("first", 1, priority=2), open_call("second", 11, priority=3))
    as_ana(page, room)
    expect(highlighted(page)).to_contain_text("first")
    stop_the_clock(page)
    button = card(page, "first").get_by_role("button", name="Accept").bounding_box()
    answer_as_ben(room, "first", status="accepted")
    expect(card(page, "first")).to_contain_text("Accepted by Ben")
    let_pass(page, 1)
    page.keyboard.press("a")
    expect(page.locator("#toast")).to_contain_text("The list has changed, so nothing was sent")
    page.mouse.click(button["x"] + button["width"] - 20, button["y"] + button["height"] / 2)
    expect(page.locator("#toast")).to_contain_text("Look, and answer again")
    assert stored(room) == [("Ben", "accepted")]
    let_pass(page, 3)
    expect(highlighted(page)).to_contain_text("second")


def test_taking_back_is_an_action_of_its_own(page, room):
    room.send(open_call("C1", 3, priority=2))
    as_ana(page, room)
    card(page, "C1").locator(".order h3").click()
    answer_as_ben(room, "C1", status="accepted")
    expect(highlighted(page)).to_contain_text("Accepted by Ben")
    page.wait_for_timeout(SETTLE_MS)
    for key in "1r":
        page.keyboard.press(key)
        expect(page.locator("#toast")).to_contain_text("Already accepted by Ben, so nothing was sent")
    assert stored(room) == [("Ben", "accepted")]
    click(page, page.get_by_role("button", name="Take back…"))
    page.keyboard.type("wrong side of the river\n")
    expect(highlighted(page).locator("h3")).to_have_text("B → call C1")
    assert stored(room) == [("Ben", "accepted"), ("Ana Peña", "rejected")]
    expect(page.locator("#overruled li")).to_have_count(0)


def test_a_rejection_that_is_being_typed_gives_way_to_an_acceptance(page, room):
    room.send(open_call("C1", 3))
    as_ana(page, room)
    press_on(page, "A → call C1", "r")
    answer_as_ben(room, "C1", status="accepted")
    expect(page.locator(".verdict")).to_contain_text("Accepted by Ben")
    page.keyboard.type("too far\n")
    expect(page.locator("#toast")).to_have_text("A → call C1: Already accepted by Ben. Yours was not stored.")


@pytest.mark.parametrize(("button", "unit_id"), [("Accept", "A"), ("B ALS 8.0 min", "B")])
def test_whoever_accepted_is_told_of_a_taking_back_even_after_a_reload(page, room, button, unit_id):
    room.send(open_call("C1", 3))
    as_ana(page, room)
    click(page, page.get_by_role("button", name=button))
    expect(page.locator("#toast")).to_have_text(f"Accepted: {unit_id} → call C1")
    expect(page.locator(".order.accepted h3")).to_have_text(f"{unit_id} → call C1")
    expect(page.locator(".verdict")).to_contain_text("Accepted by Ana Peña")
    page.reload()
    expect(page.locator(".verdict")).to_contain_text("Accepted by Ana Peña")
    expect(page.locator("#overruled li")).to_have_count(0)
    answer_as_ben(room, "C1", status="rejected", if_unanswered=False)
    expect(page.locator("#overruled p")).to_have_text(f"{unit_id} → call C1: You accepted this, but Ben took it back.")
    page.get_by_role("button", name="Seen").click()
    expect(page.locator("#overruled li")).to_have_count(0)


def test_sending_a_unit_that_is_no_longer_free_asks_first(page, room):
    """The answer hangs on its way, which shows, and meanwhile the unit goes on a break."""
    room.send(open_call("C1", 3, priority=2))
    as_ana(page, room)
    expect(page.get_by_role("button", name="B ALS 8.0 min")).to_be_visible()
    held = []
    page.route("**/feedback?*", lambda route: route.continue_() if held else held.append(route))
    click(page, page.get_by_role("button", name="B ALS 8.0 min"))
    expect(page.locator(".sending")).to_be_visible()
    expect(page.locator("#toast")).to_contain_text("No reply yet")
    room.send(now_event("unit-status", unit_id="B", status="on_break"))
    expect(page.locator("#crew-rows")).to_contain_text("On break")
    expect(page.locator(".order .other")).to_have_count(0)  # the order has been made again, without B
    held[0].continue_()
    expect(page.locator("#confirm")).to_contain_text("B is on a break, which this would end.")
    expect(page.get_by_role("button", name="Cancel")).to_be_focused()
    assert not stored(room)
    page.get_by_role("button", name="Send it anyway").click()
    expect(page.locator(".order.accepted h3")).to_have_text("B → call C1")


def test_a_unit_rejected_as_not_available_is_not_free_until_it_is_restored(page, room):
    room.send(open_call("C1", 3, priority=2))
    as_ana(page, room)
    press_on(page, "A → call C1", "1")
    expect(page.locator("#crew-rows li").first).to_contain_text("Not available")
    expect(page.locator("#free")).to_have_text("1")
    expect(page.locator("#covered")).to_have_text("43%")
    page.keyboard.press("x")
    page.get_by_role("button", name="Restore").click()
    expect(page.locator("#free")).to_have_text("2")
    expect(page.locator("#covered")).to_have_text("57%")
    expect(card(page, "C1").locator("h3")).to_have_text("A → call C1")
