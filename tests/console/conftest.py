"""Real Chromium, and two markets: one in real time, and one that begins anew for each test."""

import shutil

import pytest

from strikeline.testing import Market

SETTINGS = {"members": [{"comp_id": "TICKET", "password": "sésame", "reset_on_logon": True}]}
WAIT_MS = 30_000


@pytest.fixture(scope="package")
def shared():
    with Market(SETTINGS, clock="real") as market:
        yield market


@pytest.fixture(scope="package")
def sandbox():
    with Market() as market:
        yield market


@pytest.fixture
def still(sandbox):
    """The clock stands still, so only the test releases a hold."""
    sandbox.reset(SETTINGS)
    return sandbox


@pytest.fixture(scope="package")
def chromium():
    """Not for longer than this package: while Playwright runs, no asyncio test can."""
    playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.skip("there is no Chromium on the PATH")
    playwright.expect.set_options(timeout=WAIT_MS)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture
def page(chromium):
    """Fails the test on anything in the browser's console, unless the test takes it from `complaints`."""
    page = chromium.new_page(viewport={"width": 1280, "height": 760})
    page.set_default_timeout(WAIT_MS)
    page.complaints = []
    page.on("console", lambda message: page.complaints.append(message.text))
    page.on("pageerror", lambda error: page.complaints.append(f"uncaught: {error}"))
    yield page
    complaints = list(page.complaints)
    page.close()
    assert complaints == []
