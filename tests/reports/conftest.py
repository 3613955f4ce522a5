import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support import program

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    path = program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def page(browser):
    page = browser.new_page(viewport={"width": 1360, "height": 860}, timezone_id="America/Lima")
    errors, page.requested = [], []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda request: page.requested.append(request.url))
    yield page
    page.close()
    assert not errors
