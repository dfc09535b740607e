"""What the browser tests share."""

import pytest

expect = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed").expect


def sign_in(page, market):
    page.goto(f"{market.url}/#token={market.token}")
    expect(connection(page)).to_have_text("Live")
    expect(page.locator(".chain tbody tr").first).to_be_attached()


def connection(page):
    return page.get_by_role("status", name="Connection")


def panel(page, title):
    return page.get_by_role("region", name=title, exact=True)


def rows(page, title):
    return panel(page, title).locator("tbody tr")


def confirm(page, reason):
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("Reason").fill(reason)
    page.keyboard.press("Enter")
    expect(dialog).to_have_count(0)


def excuse_failed_requests(page):
    """Chromium itself reports each request that fails."""
    page.complaints[:] = [each for each in page.complaints if not each.startswith("Failed to load resource")]
