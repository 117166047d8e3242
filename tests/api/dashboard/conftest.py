import os
import re
import shutil
from http.server import ThreadingHTTPServer
from threading import Thread

import pytest
from playwright.sync_api import expect, sync_playwright

from support.service import Api
from support.storefront import KEY, SERVER_KEY, ShopPage, Shopper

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


@pytest.fixture(scope="module")
def site(service, tmp_path_factory):
    """A shop's page at another origin, and an API that lets it in with a public key."""
    with ThreadingHTTPServer(("127.0.0.1", 0), ShopPage) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        settings = {"keys": f"public:{KEY} sessions:{SERVER_KEY}", "cors_origins": server.url}
        with Api(tmp_path_factory.mktemp("shop"), service.redis_url, **settings) as server.api:
            Thread(target=server.serve_forever, daemon=True).start()
            yield server
            server.shutdown()


@pytest.fixture
def shopper(page, site, http):
    return Shopper(page, site, http)
