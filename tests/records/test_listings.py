from router.commands import AcknowledgeAlert, MovePosition, Reconcile
from strikeline.core.commands import NextDay
from strikeline.records import listings, statements, timeline
from strikeline.records.listings import CLEARING, ERROR_POSITIONS, ORDERS, ROUTES, TRADES
from tests.core.rig import CALL, TODAY, Rig
from tests.records.story import HIGHER_CALL, TOMORROW, life, listed, records, save


def test_the_late_fill_story_in_every_list(folder):
    assert listed(folder, ORDERS, "id member type side quantity price status filled average_price") == [
        "2 MM1 quote sell 10 1.05 filled 10 1.05",  # its bid never traded
        "3 FIRMA limit buy 10 1.05 filled 10 1.05",
    ]
    assert listed(folder, TRADES, "quantity price buyer seller seller_origin clearing_only traded_at") == [
        "10 1.05 FIRMA MM1 market_maker False 2030-01-07T15:00:04.150000+00:00"
    ]
    assert listed(folder, ROUTES, "order_id venue broker price filled status timed_out response_ms") == [
        "3 AWAY1 RB1 1.00 0 released True 4000.0"
    ]
    assert listed(
        folder, ERROR_POSITIONS, "account cause side quantity price status open_quantity profit"
    ) == ["RB1 LATE_FILL buy 10 1.00 liquidated 0 -50.00"]
    assert listed(folder, listings.EXECUTIONS, "exec_id quantity paired voided") == ["E1 10 0 None"]
    assert listed(folder, listings.LIQUIDATIONS, "who venue side price profit") == [
        "lq AWAY2 sell 0.95 -50.00"
    ]
    assert listed(folder, listings.DETERMINATIONS, "kind who order_id") == [
        "release watchdog 3",
        "error_position router 3",
        "liquidation lq 3",
    ]
    assert listed(folder, listings.ACTIONS, "who command") == ["lq liquidation"]
    [terms] = listed(folder, listings.ACTIONS, "terms")
    assert "sell" in terms and "0.95" in terms


def test_a_timeline_has_each_step_with_its_rule_and_messages(folder):
    def types(step):
        return " ".join(f"{each.direction}:{each.text.split('|')[2][3:]}" for each in step.messages)

    steps = life(folder, 3).timeline
    assert [(step.time[17:23], step.step, step.rule, types(step)) for step in steps] == [
        ("00.000", "received", None, "in:D out:8"),
        ("00.000", "exposed", "6.18", ""),
        ("00.150", "auction_ended", "6.18", ""),
        ("00.150", "routed", "6.36", "out:D"),
        ("00.150", "route_sent", "6.47(c)", ""),
        ("03.150", "timed_out", "6.47(c)", ""),
        ("03.150", "released", "6.47(b)", ""),
        ("03.150", "cancel_sent", "6.47(a)", "out:F"),
        ("03.150", "restated", "6.47(b)", "out:8"),
        ("03.150", "booked_short", "6.81", ""),
        ("04.150", "late_fill", "6.37", "in:8"),
        ("04.150", "answered_late", "6.47(b)", "in:8"),
        ("04.150", "filled", "6.12", "out:8"),
        ("04.150", "liquidated", "6.37", ""),
    ]
    for message in (message for step in steps for message in step.messages):
        assert message.text.startswith("8=FIX.4.4|") and message.text[-8:-4] == "|10="
    assert life(folder, 99) is None


def test_a_timeline_finds_its_own_messages_in_a_shared_batch(tmp_path):
    rig = Rig()
    firm = rig.member()
    for name in ("A", "AA", "AAA"):
        firm.send(
            "D", {11: name, 55: CALL, 54: 1, 60: "20300107-15:00:00", 38: 1, 40: 2, 44: 1}, settle=False
        )
    rig.settle()
    firm.requests["AA"] = {55: CALL, 54: 1, 38: 1}
    cancel = firm.cancel("AA")
    received, cancelled = life(save(rig, tmp_path), 2).timeline
    assert [each.text.count("8=FIX") * each.text.count("|11=AA|") for each in received.messages] == [1, 1]
    assert [f"|11={cancel}|" in each.text for each in cancelled.messages] == [True, True]


def test_a_long_life_keeps_its_start_and_its_end(tmp_path, monkeypatch):
    monkeypatch.setattr(timeline, "MAX_RECORDS", 4)
    rig = Rig()
    rig.member().buy(6, "1.00")
    for _ in range(6):
        rig.member("FIRMB").sell(1, "1.00")
    told = life(save(rig, tmp_path), 1)
    assert [step.text[-6:] for step in told.timeline[1:]] == ["1 of 6", "5 of 6", "6 of 6"]
    assert told.batches_left_out == 3


def test_the_export_has_clearing_terms_that_were_stated_as_parties(tmp_path):
    rig = Rig()
    roles = {"TRADER": 11, "CLR": 4, "CLR-1": 38, "BRKR": 1, "CUST": 3}
    parties = [field for name, role in roles.items() for field in ((448, name), (447, "D"), (452, role))]
    terms = [(55, CALL), (60, "20300107-15:00:00"), (38, 1), (40, 2), (44, 1), (453, len(roles)), *parties]
    rig.member().send("D", [(11, "a"), (54, 1), *terms])
    rig.member().send("D", [(11, "b"), (54, 1), (439, "OWN"), *terms])
    rig.member("FIRMB").sell(2, "1.00")
    columns = "side clearing_firm clearing_account executing_broker client"
    assert sorted(listed(save(rig, tmp_path), CLEARING, columns)) == [
        "buy CLR CLR-1 BRKR CUST",
        "buy OWN CLR-1 BRKR CUST",
        *["sell None None None None"] * 2,
    ]


def test_an_away_fill_is_a_clearing_only_trade_with_the_broker(tmp_path):
    rig = Rig()
    away = rig.venue("AWAY3")
    away.quote(CALL, bid=("1.00", 10))
    rig.member().sell(4, "0.99")
    away.fill(*away.take())
    with records(save(rig, tmp_path)) as db:
        rows = [list(row.model_dump().values())[4:15] for row in CLEARING.everything(db, {})]
        assert [row.firm for row in CLEARING.everything(db, {"member": "FIRMA"})] == ["FIRMA"]
    assert rows == [
        ["RB2", None, None, CALL, "buy", 4, "1.00", "FIRMA", True, "AWAY3", "E1"],
        ["FIRMA", "customer", 1, CALL, "sell", 4, "1.00", "RB2", True, "AWAY3", "E1"],
    ]
    rig.execute(Reconcile("op", "empty file", (), True, "AWAY3", TODAY))
    save(rig, tmp_path)
    assert listed(tmp_path, listings.EXECUTIONS, "paired voided") == ["4 NOT_CLEARED"]
    assert listed(tmp_path, ROUTES, "filled status timed_out", member="FIRMA") == ["4 filled False"]


def test_a_spread_is_shown_as_its_owner_wrote_it(rig, folder):
    legs = [(555, 2), (600, CALL), (623, 1), (624, 2), (600, HIGHER_CALL), (623, 1), (624, 1)]
    terms = [(54, 1), (55, "[N/A]"), *legs, (60, "20300107-15:00:00"), (38, 5), (40, 2), (44, "-0.40")]
    rig.member().send("AB", [(11, "S1"), *terms])
    assert listed(save(rig, folder), ORDERS, "side symbol price", symbol=HIGHER_CALL) == [
        f"buy -1 {CALL},+1 {HIGHER_CALL} -0.40"
    ]


def test_what_ends_with_its_day_is_dated_and_finished(tmp_path):
    rig = Rig()
    firm = rig.member()
    firm.buy(5, "1.00")
    firm.buy(5, "0.90", tags={59: 1})
    firm.buy(5, "0.901")
    rig.execute(NextDay("op", "", TOMORROW))
    rig.member("FIRMB").buy(1)
    assert listed(save(rig, tmp_path), ORDERS, "trade_date price status") == [
        "2030-01-07 1.00 expired",
        "2030-01-07 0.90 open",
        "2030-01-08 None open",
    ]
    assert [step.step for step in life(tmp_path, 1).timeline] == ["received", "expired"]
    assert listed(tmp_path, listings.REJECTS, "trade_date member reason") == [
        "2030-01-07 FIRMA BAD_INCREMENT"
    ]


def test_profit_stays_with_the_account_that_realised_it(rig, folder):
    away = rig.venue("AWAY1")
    away.orders.send(
        "8", {37: 1, 11: "?", 17: "U1", 150: "F", 39: 2, 55: CALL, 54: 2, 32: 3, 31: 1, 151: 0, 14: 3, 6: 1}
    )
    rig.execute(MovePosition("op", "ours", 2, True, True))
    with records(save(rig, folder)) as db:
        assert [list(row.values()) for row in statements.accounts([db])] == [
            ["EXCHANGE", 1, 1, 3, "0.00"],
            ["RB1", 1, 0, 0, "-50.00"],
        ]


def test_an_alert_counts_its_occurrences_until_it_is_acknowledged(tmp_path):
    rig = Rig()
    for _ in range(2):
        rig.venue().orders.send(
            "8", {37: 1, 11: "?", 17: "U", 150: "F", 39: 2, 55: "?", 54: 1, 151: 0, 14: 0, 6: 0}
        )
    assert listed(save(rig, tmp_path), listings.ALERTS, "id count status") == ["1 2 open"]
    rig.execute(AcknowledgeAlert("op", "seen", 1))
    assert listed(save(rig, tmp_path), listings.ALERTS, "status who reason") == ["acknowledged op seen"]


def test_pages_run_both_ways_and_filters_take_text_as_text(tmp_path):
    rig = Rig()
    for name in ("a", "b", "' OR 1 --", "d", "e"):
        rig.member().buy(1, "1.00", tags={11: name})
    with records(save(rig, tmp_path)) as db:

        def ids(*place, **chosen):
            page, cursor = ORDERS.page(db, chosen, *place)
            return [order.id for order in page], cursor

        assert [ids(None, 2), ids(2, 2), ids(4, 2), ids(3, 2)] == [
            ([1, 2], 2),
            ([3, 4], 4),
            ([5], None),
            ([4, 5], None),
        ]
        assert [ids(None, 3, True), ids(3, 3, True)] == [([5, 4, 3], 3), ([2, 1], None)]
        assert ids(client_order_id="' OR 1 --") == ([3], None)


def test_every_filter_of_every_list_narrows_it(folder):
    with records(folder) as db:
        for listing in listings.LISTINGS:
            for name in listing.filters:
                assert listing.page(db, {name: 987}) == ([], None), (listing.name, name)
