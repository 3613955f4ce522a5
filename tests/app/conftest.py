import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support import A, at, program, start, warn
from tracker import Tracker
from tracker.testing import Station, offshore

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
expect.set_options(timeout=30_000)


@pytest.fixture
def warning_class_wave():
    """The default database, with an offshore gauge that signals one."""
    buoy = Station("21090", "岩手釜石沖", qualifier="observing", revised=True)
    with Tracker("tsunami.db") as tracker:
        tracker.ingest(warn(0, iwate="advisory"), offshore(at(5), [buoy], event_id=A))


@pytest.fixture
def served(drills):
    """`serve` on a free port, with its address as `url`."""
    with start("serve", "--port", 0) as process:
        process.url = process.stderr.readline().split()[-1].rstrip("/")
        yield process
        process.terminate()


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
