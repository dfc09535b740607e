"""The console as an operator uses it."""

import re

from tests.console.browsing import (
    confirm,
    connection,
    excuse_failed_requests,
    expect,
    panel,
    rows,
    sign_in,
    submit,
)

CALL_40, PUT_45, CALL_50, CALL_55 = (
    f"XYZ300118{name}000" for name in ("C00040", "P00045", "C00050", "C00055")
)
MARKUP = "<img src=x onerror=alert(1)>"

# Notes each text that an element shows, since a busy machine may look too late for one that passes.
RECORD_COUNTDOWN = """node => {
  window.shown = [];
  const note = () => shown.push(node.querySelector("tbody td:nth-last-child(2)")?.textContent);
  new MutationObserver(note).observe(node, { subtree: true, childList: true });
}"""


def test_one_click_causes_a_late_fill_that_can_be_followed_to_its_timeline(page, shared):
    shared.venue().quote(CALL_50, offer="1.20")
    sign_in(page, shared)
    page.get_by_label("Strike").fill("50")
    page.keyboard.press("Enter")
    panel(page, "Held orders").evaluate(RECORD_COUNTDOWN)

    page.get_by_role("button", name="Cause a late fill").click()

    position = rows(page, "Error positions").filter(has_text="50 C")
    expect(position.locator("td")).to_have_text(
        [re.compile(r"\d+"), "late fill", "RB1", "XYZ 18Jan30 50 C", "buy", "10", "1.20", "0.00"]
    )
    expect(page.locator(".story")).to_contain_text("was filled too late by AWAY1")
    shown = page.evaluate("shown")
    seconds = [float(text.removesuffix(" s")) for text in shown if text.endswith(" s")]
    assert 3 >= seconds[0] > seconds[-1] >= 0 and "released" in shown

    position.click()
    story = ["received", "routed", "timed out", "released", "late fill"]
    expect(page.locator(".steps strong")).to_contain_text(story)
    late = page.locator(".steps li").filter(has=page.get_by_text("late fill", exact=True))
    expect(late).to_contain_text("Rule 6.37")
    late.get_by_text("ExecutionReport from AWAY1").click()
    expect(late.locator("dl div", has_text="32 LastQty").locator("dd")).to_have_text("10")

    page.get_by_role("link", name="Errors").click()
    expect(rows(page, "Error accounts").filter(has_text="RB1")).to_contain_text("+10 XYZ 18Jan30 50 C")


def test_an_injected_fault_and_an_operators_self_help_reach_the_market(page, shared):
    sign_in(page, shared)
    page.get_by_role("link", name="Venues").click()
    fault = rows(page, "Faults").filter(has_text="Rejects the order")
    fault.get_by_role("button", name="Inject").click()
    submit(page, Orders="3")
    expect(fault.get_by_role("button")).to_have_text("Clear 3")
    faults = shared.venue().api("GET", "/api/faults")["items"]
    assert [(each["name"], each["orders"]) for each in faults] == [("reject", 3)]
    fault.get_by_role("button", name="Clear").click()
    expect(fault.get_by_role("button")).to_have_text("Inject…")

    page.get_by_role("button", name="Self-help…").click()
    page.keyboard.press("Enter")  # without a reason
    assert shared.api("GET", "/api/venues")["items"][0]["self_help"] is False
    confirm(page, "slow all morning")
    page.get_by_role("button", name="End self-help…").click()
    confirm(page, "recovered")
    made = shared.api("GET", "/api/determinations?kind=self_help")["items"]
    assert [(each["who"], each["reason"]) for each in made] == [
        ("operator", "slow all morning"),
        ("operator", "recovered"),
    ]


def test_markup_from_a_member_or_an_operator_shows_as_text(page, shared):
    with shared.client() as firm:
        order_id = firm.report(firm.buy(1, CALL_40, "0.05", tags={11: MARKUP}))[37]
        firm.report(firm.buy(1, MARKUP, "0.05", tags={11: f"2{MARKUP}"}), "rejected")
    sign_in(page, shared)
    page.get_by_role("link", name="Members").click()
    expect(rows(page, "Refused orders").filter(has_text=f"2{MARKUP}")).to_have_count(1)

    page.goto(f"{shared.url}/#orders/{order_id}")
    expect(page.locator(".summary")).to_contain_text(f"ClOrdID {MARKUP}")
    expect(page.locator(".steps summary").first).to_contain_text(f"ClOrdID={MARKUP}")
    panel(page, "Timeline").get_by_role("button", name="Cancel…").click()
    confirm(page, MARKUP)
    expect(page.locator(".steps strong").last).to_have_text("cancelled")
    page.get_by_role("link", name="Determinations").click()
    expect(rows(page, "Determinations").filter(has_text=MARKUP)).to_have_count(1)
    expect(page.locator("main img")).to_have_count(0)


def test_the_keyboard_alone_picks_a_series_sends_an_order_and_opens_it(page, shared):
    shared.venue().quote(PUT_45, bid="0.80", offer="0.90")
    sign_in(page, shared)
    press = page.keyboard.press
    press("?")
    expect(page.get_by_role("dialog", name="Keys")).to_contain_text("Find a strike")
    press("Escape")
    expect(page.get_by_role("dialog")).to_have_count(0)
    for key in ("t", "Home", "ArrowDown", "ArrowRight"):
        press(key)
    expect(panel(page, "Series").locator("header")).to_have_text("XYZ 18Jan30 45 PNBBO 0.80 × 0.90")

    for key in ("s", "3", "Enter"):
        press(key)
    expect(panel(page, "Ticket")).to_contain_text("sell 3 XYZ 18Jan30 45 P: filled at 0.80.")
    order_id = panel(page, "Ticket").get_by_role("link").inner_text().removeprefix("Order ")
    for key in ("Escape", "t", "Home", "b"):  # nobody offers the first series
        press(key)
    expect(page.get_by_label("Price", exact=True)).to_be_focused()
    expect(page.get_by_label("Price", exact=True)).to_have_value("")

    for key in ("Escape", "/", *order_id, "Enter"):
        press(key)
    expect(page.locator(".summary")).to_contain_text("TICKET sells 3 XYZ 18Jan30 45 P at 0.80 · filled")


def test_updates_leave_focus_selection_and_scrolling_alone(page, shared):
    with shared.client() as firm:
        for _ in range(50):
            firm.buy(1, CALL_55, "0.05")
        firm.sync()
        sign_in(page, shared)
        page.keyboard.press("2")
        expect(rows(page, "Orders")).to_have_count(50)
        page.keyboard.press("t")
        page.keyboard.press("End")
        page.evaluate("getSelection().selectAllChildren(document.activeElement.cells[4])")
        where = """() => {
          const row = document.activeElement;
          return [row.cells[0].textContent, row.getBoundingClientRect().top, String(getSelection())];
        }"""
        before = page.evaluate(where)
        assert before[2].strip() == "XYZ 18Jan30 55 C"
        firm.report(firm.buy(1, CALL_55, "0.05"))
    expect(page.locator("tr.gone:focus")).to_have_count(1)  # it has left the latest fifty
    assert page.evaluate(where) == before


def test_a_hidden_tab_asks_for_nothing_and_a_failing_exchange_is_asked_less(page, shared):
    page.clock.install()
    sign_in(page, shared)
    page.evaluate("""() => {
      window.asked = [];
      window.fetch = async (url) => { asked.push(url); throw new TypeError("offline"); };
    }""")
    expect(connection(page)).to_have_text("Disconnected")
    page.clock.run_for(60_000)
    pulses = page.evaluate("asked.filter((url) => url.includes('pulse')).length")
    assert 10 <= pulses <= 20  # not the 120 of a healthy minute

    page.evaluate("""() => {
      Object.defineProperty(document, "hidden", { value: true });
      document.dispatchEvent(new Event("visibilitychange"));
      asked.length = 0;
    }""")
    page.clock.run_for(60_000)
    assert page.evaluate("asked") == []


def test_the_token_leaves_the_address_and_a_wrong_one_leads_to_the_sign_in(page, shared):
    page.goto(f"{shared.url}/#token=wrong")
    expect(page.get_by_role("alert")).to_have_text("Refused: the token is wrong.")
    assert page.url == f"{shared.url}/"
    page.get_by_label("Token").fill(shared.token)
    page.keyboard.press("Enter")
    expect(connection(page)).to_have_text("Live")
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_label("Token")).to_be_focused()
    assert page.evaluate("Object.values(sessionStorage)") == []
    excuse_failed_requests(page)


def test_a_standby_a_stalled_journal_and_a_dead_exchange_are_named_and_the_console_recovers(page, shared):
    sign_in(page, shared)
    standby = {"code": "UNAVAILABLE", "detail": "Standby: following the NATS stream STRIKE_1"}
    page.route("**/api/**", lambda route: route.fulfill(status=503, json=standby))
    expect(connection(page)).to_have_text("Standby")
    expect(page.get_by_role("alert")).to_contain_text("This host takes no orders")
    standby["detail"] = "The journal cannot be written"
    expect(connection(page)).to_have_text("Not trading")
    expect(page.get_by_role("alert")).to_contain_text("The journal cannot be written. What you see is from")

    shared.exchange.kill()
    try:
        page.unroute_all()
        expect(connection(page)).to_have_text("Disconnected")
        expect(page.get_by_role("alert")).to_contain_text(
            re.compile(r"What you see is from \d\d:\d\d:\d\d C[SD]T")
        )
    finally:
        shared.exchange.start()
    expect(connection(page)).to_have_text("Live")
    expect(page.get_by_role("alert")).to_have_count(0)
    excuse_failed_requests(page)
