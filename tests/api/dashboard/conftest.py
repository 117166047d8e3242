import os
import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

_PROGRAMS = ("chromium", "chromium-browser", "google-chrome")
_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
_PATIENCE_MS = 60_000


@pytest.fixture(scope="module")
def browser():
    """For one module, since Playwright's event loop would be in the way of other tests."""
    program = os.environ.get("TEST_BROWSER") or next(filter(None, map(shutil.which, _PROGRAMS)), None)
    if program is None:
        pytest.skip("the dashboard's tests need Chromium: put it on PATH, or name it in TEST_BROWSER")
    expect.set_options(timeout=_PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=_FLAGS)


@pytest.fixture
def page(browser, http):
    """Fails its test on a console error or a request to another host, unless the test clears `faults`."""
    with browser.new_context(base_url=http.url) as context:
        page = context.new_page()
        page.set_default_timeout(_PATIENCE_MS)
        page.faults = faults = []
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))

        def keep_out(route):
            faults.append(route.request.url)
            route.abort()

        page.route(re.compile(r"^https?://(?!127\.0\.0\.1:)"), keep_out)
        yield page
    assert faults == []


@pytest.fixture
def violations():
    """A function that gives what axe-core finds wrong with a page."""
    axe = pytest.importorskip("axe_playwright_python.sync_playwright").Axe()

    def found(page):
        faults = axe.run(page).response["violations"]
        return [
            (fault["id"], node["html"], node["failureSummary"]) for fault in faults for node in fault["nodes"]
        ]

    return found
