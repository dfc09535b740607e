"""Busts and positions, risk limits, the underlying and a replay, from the console."""

from tests.console.browsing import confirm, expect, notice, panel, press, rows, sign_in, submit

CALL = "XYZ300118C00045000"
# Counts the pixels in the bid's colour.
GREEN = """canvas => {
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return data.filter((red, at) => at % 4 === 0 && red === 0x6f && data[at + 1] === 0xcf).length;
}"""


def test_a_trade_is_corrected_and_busted_from_its_row_and_the_positions_follow(page, still):
    firm = still.client()
    sent = firm.buy(10, CALL, "1.00", tags={1: "ACC"})
    still.fill(firm.report(sent)[37])
    sign_in(page, still, "Trades")
    panel(page, "Positions").get_by_label("Firm").fill("firma")
    expect(rows(page, "Positions")).to_have_text(["FIRMAACCXYZ 18Jan30 45 C100+10"])
    press(page, "Correct…")
    submit(page, Price="0.98", Quantity="7", Reason="keyed wrongly")
    assert firm.report(sent, "corrected").has({31: "0.98", 32: 7})
    expect(rows(page, "Trades")).to_contain_text(["corrected from 10 at 1.00"])
    expect(rows(page, "Positions")).to_contain_text(["70+7"])
    press(page, "Bust…")
    confirm(page, "obvious error")
    expect(rows(page, "Positions")).to_have_count(0)
    expect(rows(page, "Trades").get_by_role("button")).to_have_count(0)

    page.get_by_role("link", name="Determinations").click()
    panel(page, "Determinations").get_by_label("Kind").select_option("bust")
    expect(rows(page, "Determinations")).to_have_count(1)
    expect(rows(page, "Determinations")).to_contain_text("obvious error")
    expect(rows(page, "Commands").filter(has_text="keyed")).to_contain_text(
        "trade id 1, quantity 7, price 0.98"
    )


def test_counters_are_shown_against_their_limits_and_a_firm_is_reset_and_locked_out(page, still):
    still.reset({"firms": [{"name": "FIRMA", "risk": {"window_ms": 1000, "contracts": 10}}]})
    firm = still.client()
    order_id = firm.report(firm.buy(20, CALL, "1.00"))[37]
    still.fill(order_id, 8)
    sign_in(page, still, "Risk")
    counters = rows(page, "Counters")
    expect(counters.locator('[data-tone="warn"]')).to_have_text("8 of 10")
    still.fill(order_id, 2)
    expect(counters).to_contain_text("tripped by contracts10 of 10")
    press(counters, "Reset…")
    confirm(page, "it has looked")
    expect(counters).to_contain_text("trading0 of 10")

    press(rows(page, "Firms").filter(has_text="FIRMA"), "Lock out…")
    submit(page, Class="xyz", Reason="asked by phone")
    expect(rows(page, "Firms").filter(has_text="FIRMA")).to_contain_text("locked out of XYZ")
    assert firm.report(firm.buy(1, CALL, "1.00"), "rejected").text.startswith("LOCKED_OUT")


def test_the_charts_follow_the_quotes_the_trades_and_a_move_of_the_underlying(page, still):
    still.venue().quote(CALL, bid="5.00", offer="5.20")
    sign_in(page, still)
    page.get_by_label("Strike").fill("45")
    page.keyboard.press("Enter")
    legend = panel(page, "NBBO and trades").locator(".legend")
    expect(legend).to_have_text("Bid 5.00Offer 5.20Trade –")
    still.house_order("sell", 1, CALL, "5.00")
    still.venue().quote(CALL, bid="4.90", offer="5.10")
    press(page, "Move…")
    submit(page, To="47.25")
    expect(notice(page)).to_have_text("XYZ's underlying is at 47.25.")
    expect(panel(page, "Underlying")).to_contain_text("Price 47.25")
    expect(legend).to_have_text("Bid 4.90Offer 5.10Trade 5.00")
    assert panel(page, "NBBO and trades").locator("canvas").evaluate(GREEN) > 50


def test_a_replay_is_paused_stepped_sped_up_and_moved(page, still, tmp_path):
    (tmp_path / "prices.csv").write_text("09:30:00,45.10\n09:31:00,46.20\n09:40:00,47.30\n")
    still.reset({"simulation": {"replay": tmp_path / "prices.csv"}})
    sign_in(page, still)
    bar = panel(page, "Replay")
    press(bar, "Pause")
    expect(bar.locator(".chip")).to_have_text("paused")
    press(bar, "Step")
    expect(panel(page, "Underlying")).to_contain_text("Price 46.20")
    bar.get_by_label("Speed").select_option("60")
    bar.get_by_label("Position").fill("500")
    expect(bar).to_contain_text("08:35:00 CST")
    press(bar, "Play")
    expect(bar.locator(".chip")).to_have_text("playing")
    status = still.replay.status()
    assert (status["speed"], status["progress"]) == (60, 0.5)
