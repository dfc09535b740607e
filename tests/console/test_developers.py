"""The console as the developer of a FIX client uses it."""

import re
import socket

import pytest

from strikeline.testing import FixClient, FixError
from tests.console.browsing import expect, items, notice, panel, press, rows, sign_in, submit

CALL = "XYZ300118C00045000"
ORDER = {55: CALL, 54: 1, 38: 1, 40: 2, 44: "0.05", 60: "20300102-15:00:00"}


def column(page, title, index):
    return rows(page, title).locator(f"td:nth-child({index + 1})")


def test_a_refused_logon_is_listed_with_its_cause_and_its_cure(page, still):
    sign_in(page, still, "Sessions")
    with pytest.raises(FixError):
        FixClient(still.fix, "STRIKE", "FIRMA").logon()
    with socket.create_connection(still.fix) as stranger:
        stranger.sendall(b"8=FIX.4.4\x019=5\x0135=A\x0110=000\x01")
    refused = rows(page, "Session events").filter(has_text="STRIKElogon refused")
    expect(refused).to_contain_text("The CompIDs are swapped: send 49=FIRMA and 56=STRIKE")
    expect(rows(page, "Session events").filter(has_text="garbled")).to_contain_text("CheckSum (10) is 000")
    panel(page, "Session events").get_by_label("CompID").fill("strike")
    expect(rows(page, "Session events")).to_have_count(1)
    refused.click()
    expect(panel(page, "Message").locator('dl [data-tone="bad"]')).to_have_text("49 SenderCompIDSTRIKE")


def test_the_fix_log_is_live_names_what_it_shows_and_leads_to_the_order(page, still):
    still.reset({"members": [{"comp_id": "BOX", "dialect": "cboe"}]})
    sign_in(page, still, "Members")
    page.get_by_role("link", name="BOX").click()
    log = panel(page, "FIX log")
    firm = still.client("BOX")
    sent = firm.buy(5, CALL, "0.05")
    order_id = firm.report(sent)[37]
    still.bust(still.fill(order_id, 2))
    firm.wait_for("UCC")
    firm.next_out += 1
    firm.sync()
    expect(rows(page, "FIX log").filter(has_text="TradeCancelCorrect")).to_contain_text("ExecTransType=bust")
    expect(log.locator('td:nth-child(4)[data-tone="warn"]')).to_contain_text(
        ["SequenceReset", "ResendRequest", "gap"]
    )

    log.get_by_label("Search").fill("exectype=partial fill")
    expect(column(page, "FIX log", 3)).to_have_text(["ExecutionReport"])
    column(page, "FIX log", 3).click()
    expect(panel(page, "Message").locator("dl div", has_text="9730")).to_have_text(
        re.compile("9730 TradeLiquidityIndicator(A added|R removed)")
    )
    log.get_by_label("Search").fill(sent)
    log.get_by_label("Messages").select_option("in")
    expect(column(page, "FIX log", 3)).to_have_text(["NewOrderSingle"])
    log.get_by_role("link", name=sent).click()
    expect(page.locator(".summary")).to_contain_text(f"Order {order_id}: BOX buys")


def test_a_search_finds_a_clordid_whatever_became_of_it(page, still):
    with still.client() as firm:
        firm.buy(5, CALL, "0.05", tags={11: "GOOD"})
        firm.buy(5, CALL, "0.051", tags={11: "REJECTED"})
        firm.send("D", ORDER | {11: "MALFORMED", 54: "Z"})
        firm.replace("GOOD", price="0.051", tags={11: "REPLACE"})
        firm.sync()
    sign_in(page, still, "Orders")
    search, refused = page.get_by_label("ClOrdID", exact=True), rows(page, "Refused with this ClOrdID")
    for name, outcome in [("REJECTED", "rejectedBAD_INCREMENT"), ("MALFORMED", "malformedmessage 4")]:
        search.fill(name)
        expect(refused).to_contain_text([outcome])
        expect(rows(page, "Orders")).to_have_count(0)
    search.fill("GOOD")
    expect(column(page, "Orders", 3)).to_have_text(["GOOD"])
    search.fill("REPLACE")
    refused.get_by_role("link", name="1", exact=True).click()
    expect(page.locator(".steps strong")).to_have_text(["received", "replace refused"])


def test_an_order_is_filled_and_scripted_by_hand_and_a_fault_is_aimed_at_its_member(page, still):
    firm = still.client()
    sent = firm.buy(10, CALL, "1.00")
    sign_in(page, still)
    page.goto(f"{still.url}/#orders/{firm.report(sent)[37]}")
    press(page, "Fill…")
    submit(page, Quantity="4", Price="0.95")
    expect(notice(page)).to_have_text(
        "The house made trade 1. Order 1: 4 filled at 0.95, 6 resting in the book."
    )
    assert firm.fill(sent).has({32: 4, 31: "0.95"})

    press(panel(page, "Timeline"), "Script…")
    submit(page, Request="cancel", Outcome="Refuse it")
    assert firm.wait_for("9", {11: firm.cancel(sent)}).text == "Try again"
    expect(page.locator(".steps li").last).to_contain_text("cancel refusedTry again")

    page.get_by_role("link", name="Members").click()
    member = rows(page, "Members").filter(has_text="FIRMA")
    press(member, "Script…")
    submit(page, Outcome="Fill it, then bust the fill")
    waiting = rows(page, "Scripts").filter(has_text="waiting")
    expect(waiting).to_contain_text("accept; fill; wait ms 500; bust")
    press(waiting, "Remove")
    expect(waiting).to_have_count(0)
    press(member, "Fault…")
    submit(page, Fault="drop")
    firm.wait_for_disconnect()


def test_in_a_sandbox_without_a_ticket_member_the_house_sends_the_order(page, still):
    still.reset()
    sign_in(page, still)
    page.get_by_label("Price", exact=True).fill("0.05")
    press(page, "Send")
    expect(panel(page, "Ticket")).to_contain_text("resting in the book")
    assert [order["member"] for order in items(still, "orders")] == ["(house)"]
