import os

import pytest
from playwright.sync_api import expect, sync_playwright

from load_tests.console import NO_BROWSER, find_browser
from tests.support.gateway import serving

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
