"""What a dispatcher does at the console, for its tests."""

from playwright.sync_api import expect

from tests.support.gateway import ANA, BEN, eventually

SETTLE_MS = 600  # the console passes over an answer given just after the list has changed


def open_console(page, url):
    page.goto(url)
    expect(page.locator("#health")).to_have_text("Live")


def highlighted(page):
    return page.locator(".order[aria-current=true]")


def press_on(page, headline, key):
    """Wait for this recommendation to be the highlighted one, then press a key."""
    expect(highlighted(page).locator("h3")).to_have_text(headline)
    expect(highlighted(page).get_by_role("button", name="Reject…")).to_be_enabled()
    page.wait_for_timeout(SETTLE_MS)
    page.keyboard.press(key)


def as_ana(page, gateway):
    open_console(page, f"{gateway.url}/#token={ANA}")


def card(page, call_id):
    return page.locator(f".incident[data-call={call_id}]")


def click(page, button):
    """As a dispatcher would: one who is told that the list has just changed looks, and presses again."""
    for _ in range(2):
        expect(button).to_be_enabled()
        page.evaluate("document.getElementById('toast').replaceChildren()")
        page.wait_for_timeout(SETTLE_MS)
        button.click()
        if "just changed" not in page.locator("#toast").text_content():
            return


def answer_as_ben(gateway, call_id, **answer):
    [order] = eventually(lambda: [order for order in gateway.standing() if order.get("call_id") == call_id])
    reply = gateway.post(f"/v1/regions/town/decisions/{order['decision_id']}/feedback", answer, token=BEN)
    assert reply.status == 202, reply.body
