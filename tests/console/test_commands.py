"""Each of the operator's dialogs, submitted. The clock stands still, so only the operator releases a hold."""

from tests.console.browsing import confirm, excuse_failed_requests, expect, hold, notice, panel, rows, sign_in

CALL_40, CALL_45, CALL_50, CALL_55 = (f"XYZ300118C000{strike}000" for strike in (40, 45, 50, 55))


def last_command(market):
    [command] = market.api("GET", "/api/actions?newest_first=true&limit=1&wait_ms=30000")["items"]
    return command["who"], command["reason"]


def test_a_release_leads_to_a_late_fill_which_moves_only_as_the_rule_allows(page, still):
    with still.client() as firm:
        order_id = hold(still, firm, CALL_50)
        sign_in(page, still)
        page.goto(f"{still.url}/#orders/{order_id}")
        panel(page, "Timeline").get_by_role("button", name="Release…").click()
        page.keyboard.type("a slow venue")  # in the list of scopes, the "a" would choose "all"
        expect(page.get_by_label("Scope")).to_have_value("order")
        page.get_by_label("Your name").fill("ann")
        page.keyboard.press("Enter")
        expect(notice(page)).to_have_text(
            f"Released 1 route of 1 order. Order {order_id}: resting in the book."
        )
        assert firm.wait_for("8", where=lambda each: each[150] == "D").text == "RELEASED: a slow venue"
        assert last_command(still) == ("ann", "a slow venue")

    still.venue().answer_now()
    page.get_by_role("link", name="Errors").click()
    position = rows(page, "Positions").filter(has_text="50 C")
    position.get_by_role("button", name="Move…").click()
    page.keyboard.type("our network")
    page.keyboard.press("Enter")
    expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text(
        "RB1 can use its own error account"
    )
    page.get_by_label("Exchange's fault").check()
    confirm(page, "our network")
    expect(position).to_contain_text("EXCHANGE")
    expect(position.get_by_role("button")).to_have_count(0)
    assert last_command(still) == ("ann", "our network")
    excuse_failed_requests(page)


def test_a_release_names_its_scope_or_takes_all(page, still):
    with still.client() as firm:
        hold(still, firm, CALL_45)
    sign_in(page, still)
    panel(page, "Held orders").locator("header").get_by_role("button", name="Release…").click()
    page.keyboard.type("AWAY9")
    page.get_by_label("Reason").fill("every line is slow")
    page.keyboard.press("Enter")
    expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text("AWAY9")
    page.get_by_label("Scope").select_option("all")
    page.get_by_role("dialog").get_by_role("button", name="Release held orders").click()
    expect(notice(page)).to_have_text("Released 1 route of 1 order.")
    expect(rows(page, "Held orders").filter(has_text="45 C")).to_contain_text("released")
    excuse_failed_requests(page)


def test_a_block_pulls_a_members_orders_until_it_is_lifted(page, still):
    sign_in(page, still)
    page.get_by_role("link", name="Members").click()
    member = rows(page, "Members").filter(has_text="FIRMB")
    with still.client("FIRMB") as firm:
        resting = firm.buy(1, CALL_40, "0.05")
        firm.report(resting)
        member.get_by_role("button", name="Block…").click()
        confirm(page, "a runaway program")
        expect(member).to_contain_text("logged on, blocked")
        assert firm.report(resting, "cancelled").text == "BLOCKED: a runaway program"

        member.get_by_role("button", name="Unblock…").click()
        confirm(page, "it is stopped")
        expect(member).not_to_contain_text("blocked")
        assert firm.report(firm.buy(1, CALL_40, "0.05"))[150] == "0"


def test_an_acknowledged_alert_leaves_the_list(page, still):
    with still.client() as firm:
        still.venue().quote(CALL_55, offer="1.00", offer_size=100)
        still.venue().fault("silence", orders=3)
        for _ in range(3):
            firm.report(firm.buy(1, CALL_55, "1.00"))
        still.advance(3)
    sign_in(page, still)
    page.get_by_role("link", name="Errors").click()
    alert = rows(page, "Alerts").filter(has_text="timed out")
    alert.get_by_role("button", name="Acknowledge…").click()
    confirm(page, "the venue knows")
    expect(alert).to_have_count(0)
    assert still.api("GET", "/api/alerts?status=open&wait_ms=30000")["items"] == []


def test_a_class_is_halted_opened_and_put_in_a_limit_state(page, still):
    sign_in(page, still)
    chips = panel(page, "Chain").locator(".chip")
    for button, shown in [
        ("Halt…", ["halted", ""]),
        ("Open…", ["rotation", ""]),
        ("Limit state…", ["rotation", "limit state"]),
        ("Limit state…", ["rotation", ""]),
    ]:
        page.get_by_role("button", name=button).click()
        confirm(page, "news")
        expect(chips).to_have_text(shown)
    still.open()
