import os

import pytest
from playwright.sync_api import expect, sync_playwright

from testbed.browser import NO_BROWSER, find_browser
from tests.support.gateway import SIGN_IN, free_unit, serving
from tests.support.town import town

serve = pytest.fixture(serving, name="serve")
expect.set_options(timeout=45_000)


@pytest.fixture(scope="module")
def browser():
    """For a module and no longer: while Playwright runs, no other test could start an event loop in this thread."""
    path = find_browser()
    if path is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(NO_BROWSER)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, timeout=120_000)


@pytest.fixture
def room(serve):
    """A gateway with named dispatchers, and two units: A, which is BLS, at kilometre 0, and B, which is ALS, at 10."""
    region = town(roads=True, dispatch={"expiry_seconds": 600}, feed={"keep_call_text": True})
    served = serve(region, policy="static", environment=SIGN_IN)
    served.token = SIGN_IN["MOVEUP_TOKEN"]
    served.send(free_unit("A", "S0", capabilities=["BLS"]), free_unit("B", "S10", capabilities=["ALS"]))
    return served


@pytest.fixture
def page(browser):
    """Any uncaught error, blocked resource or request beyond loopback fails the test."""
    context = browser.new_context(viewport={"width": 1366, "height": 768}, reduced_motion="reduce")
    context.set_default_timeout(45_000)
    page, faults = context.new_page(), []
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
    page.on("request", lambda sent: sent.url.startswith(("http://127.0.0.1:", "data:")) or faults.append(sent.url))
    yield page
    context.close()
    assert not faults
