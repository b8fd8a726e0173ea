"""Keys that must work, or must not, wherever the focus is."""

from playwright.sync_api import expect

from tests.support.console import as_ana, card
from tests.support.gateway import now_event, open_call


def test_s_and_p_work_from_the_slider_a_list_and_a_dialog(page, room):
    as_ana(page, room)
    page.keyboard.press("w")
    expect(page.locator("#trial-unit")).to_be_focused()
    page.keyboard.press("p")
    expect(page.locator("#health")).to_have_text("Playback")
    page.locator("#scrub").focus()
    page.keyboard.press("p")
    expect(page.locator("#health")).to_have_text("Live")
    for number, (key, focus) in enumerate((("p", "#scrub"), ("w", "#trial-unit"), ("?", "#change-theme"))):
        room.send(open_call(f"C{number}", 10 * number))
        expect(page.locator("#alerts li")).to_have_count(1)
        page.keyboard.press(key)
        expect(page.locator(focus)).to_be_visible()
        page.locator(focus).focus()
        page.keyboard.press("s")
        expect(page.locator("#alerts li")).to_have_count(0)
        expect(page.locator(".card.current")).to_have_attribute("data-call", f"C{number}")


def test_enter_closes_the_list_of_keys_and_signs_nobody_out(page, room):
    as_ana(page, room)
    page.keyboard.press("?")
    expect(page.locator("#sign-out")).to_be_visible()
    page.keyboard.press("Enter")
    expect(page.locator("#help")).to_be_hidden()
    assert page.evaluate("sessionStorage.getItem('moveup.token')")


def test_a_call_is_found_by_its_id_whether_or_not_it_has_ended(page, room):
    room.send(open_call("SP1", 3, priority=2), open_call("SP12", 11, priority=3), open_call("SP13", 20, priority=2))
    room.send(now_event("call", call_id="SP1", status="cancelled"))
    as_ana(page, room)
    expect(card(page, "SP12")).to_be_visible()
    expect(card(page, "SP1")).to_have_count(0)
    page.keyboard.type("/sp12\n")
    expect(page.locator(".card.current")).to_have_attribute("data-call", "SP12")
    page.keyboard.type("/SP1\n")
    expect(page.locator("#history-rows")).to_contain_text("Call SP1 cancelled")
