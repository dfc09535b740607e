"""What the browser tests share."""

import pytest

expect = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed").expect


def sign_in(page, market, view=None):
    page.goto(f"{market.url}/#token={market.token}")
    expect(connection(page)).to_have_text("Live")
    expect(page.locator(".chain tbody tr").first).to_be_attached()
    if view:
        page.get_by_role("navigation").get_by_role("link", name=view).click()


def connection(page):
    return page.get_by_role("status", name="Connection")


def panel(page, title):
    return page.get_by_role("region", name=title, exact=True)


def rows(page, title):
    return panel(page, title).locator("tbody tr")


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def notice(page):
    return page.locator(".notice")


def submit(page, **terms):
    """Fills in the open dialog by its labels, and submits it."""
    dialog = page.get_by_role("dialog")
    for label, value in terms.items():
        control = dialog.locator("label", has=page.get_by_text(label, exact=True)).locator("input, select")
        if control.evaluate("node => node.matches('select')"):
            control.select_option(value)
        else:
            control.fill(value)
    dialog.locator("button.primary").click()
    expect(dialog).to_have_count(0)


def items(market, path):
    return market.api("GET", f"/api/{path}{'&' if '?' in path else '?'}wait_ms=30000")["items"]


def hold(market, firm, symbol):
    """Returns the id of an order that is held for a venue which will not answer by itself."""
    market.venue().quote(symbol, offer="1.00")
    market.venue().fault("delay", delay_ms=600_000)
    return firm.report(firm.buy(10, symbol, "1.00"))[37]


def confirm(page, reason):
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("Reason").fill(reason)
    page.keyboard.press("Enter")
    expect(dialog).to_have_count(0)


def excuse_failed_requests(page):
    """Chromium itself reports each request that fails."""
    page.complaints[:] = [each for each in page.complaints if not each.startswith("Failed to load resource")]
