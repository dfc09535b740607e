import pytest

from simulator.faults import FAULTS
from simulator.venue import faults
from tests.simulator.kit import CALL, PUT, Bench, Peer, brief, order_text

FILL = "fill 10 at 1.00"
BOUGHT = "buy 10 1.00"
TOO_LATE = "cancel refused: too late to cancel"


@pytest.mark.parametrize(
    ("name", "terms", "at_once", "on_cancel", "later", "cleared"),
    [
        ("delay", {}, [], [], [FILL], [BOUGHT]),
        ("silence", {}, [], [], [], []),
        ("ack_only", {}, ["ack"], ["cancelled"], [], []),
        ("partial_then_silence", {}, ["fill 5 at 1.00"], [], [], ["buy 5 1.00"]),
        ("partial_then_silence", {"quantity": 3}, ["fill 3 at 1.00"], [], [], ["buy 3 1.00"]),
        ("reject", {}, ["rejected"], [TOO_LATE], [], []),
        ("fade", {}, ["cancelled"], [TOO_LATE], [], []),
        ("ignore_cancels", {}, [FILL], [], [], [BOUGHT]),
        ("cancel_then_fill", {}, ["cancelled", FILL], [TOO_LATE], [], [BOUGHT]),
        ("cancel_then_fill", {"delay_ms": 500}, ["cancelled"], [TOO_LATE], [FILL], [BOUGHT]),
        ("duplicate", {}, [FILL, FILL], [TOO_LATE], [], [BOUGHT]),
        ("overfill", {}, ["fill 15 at 1.00"], [TOO_LATE], [], ["buy 15 1.00"]),
        ("through_limit", {}, ["fill 10 at 1.05"], [TOO_LATE], [], ["buy 10 1.05"]),
        ("unsolicited_fill", {"orders": 1}, [FILL, FILL], [TOO_LATE], [], [BOUGHT, BOUGHT]),
        ("bust", {}, [FILL], [TOO_LATE], ["bust 10 at 1.00"], []),
        ("omit_from_clearing", {}, [FILL], [TOO_LATE], [], []),
        ("clear_without_reporting", {}, [], [], [], [BOUGHT]),
    ],
)
@pytest.mark.parametrize("killed", [False, True])
def test_an_order_under_a_fault(bench, broker, name, terms, at_once, on_cancel, later, cleared, killed):
    def maybe_kill():
        if killed:
            bench.restart()
            broker.connect()

    bench.fault(name, **terms)
    maybe_kill()
    assert broker.order() == at_once
    maybe_kill()
    assert broker.cancel() == on_cancel
    bench.advance(10_000)
    assert broker.heard() == later
    assert bench.cleared() == cleared
    bench.quote(offer="1.00")
    assert broker.order("next") == [FILL]


def test_a_delay_is_exact_and_keeps_the_price_of_arrival(bench, broker):
    bench.fault("delay", delay_ms=4000)
    broker.order()
    bench.quote(offer="2.00")
    bench.advance(3999)
    assert broker.heard() == []
    bench.advance(1)
    assert broker.heard() == [FILL]


@pytest.mark.parametrize(
    ("name", "answer"), [("delay", FILL), ("silence", FILL), ("partial_then_silence", "fill 5 at 1.00")]
)
def test_release_gives_a_withheld_answer_once(bench, broker, name, answer):
    bench.fault(name)
    broker.order()
    assert [bench.call("POST", "/api/answer-now") for _ in range(2)] == [{"answered": 1}, {"answered": 0}]
    bench.advance(10_000)
    assert broker.heard() == [answer]


def test_a_silent_venue_owns_up_when_asked_after_the_fault(bench, broker):
    bench.fault("silence", duration_ms=1000)
    broker.order()
    broker.send("H", "11=A|")
    assert broker.heard() == []
    bench.advance(1000)
    broker.send("H", "11=A|")
    assert broker.heard() == ["status 4"]
    assert bench.call("POST", "/api/answer-now") == {"answered": 0}


def test_a_duplicate_and_a_bust_name_the_fill(bench, broker):
    bench.fault("duplicate")
    bench.fault("bust", delay_ms=0)
    broker.send("D", order_text("A"))
    fill, again, bust = broker.take()
    assert fill[17] == again[17] == bust[19] != bust[17]
    assert bust[150] == "H"


def test_a_fade_withdraws_the_side_that_was_hit(bench, broker, feed):
    bench.fault("fade")
    broker.order()
    assert feed.quotes() == [(CALL, "B 0.90x100")]


def test_a_sale_through_the_limit_is_cheaper(bench, broker):
    bench.fault("through_limit", amount="0.10")
    assert broker.order(side=2, price="0.90") == ["fill 10 at 0.80"]


def test_an_unsolicited_fill_happens_at_once(bench, broker):
    bench.fault("unsolicited_fill", side="sell", quantity=7)
    assert broker.heard() == ["fill 7 at 0.90"]
    Peer(bench, comp_id="RB2")
    refused = bench.call("POST", "/api/faults", {"name": "unsolicited_fill"}, 422)
    assert refused == {"code": "BAD_REQUEST", "detail": "give a comp_id; the order line knows RB1, RB2"}


@pytest.mark.parametrize("name", ["sequence_gap", "garble"])
def test_a_damaged_answer_shows_as_a_gap_and_comes_back_by_resend(bench, broker, name):
    bench.fault(name)
    broker.send("D", order_text("A"))
    assert (b"35=8" in broker.data) == (name == "garble")
    assert [(message.type, message[34]) for message in broker.take()] == [("0", "3")]
    assert [(brief(message), message[34], message[43]) for message in broker.resend()] == [(FILL, "2", "Y")]


def test_an_order_that_drops_the_line_is_answered_by_resend(bench, broker, feed):
    bench.fault("drop_orders", orders=1, outage_ms=2000)
    assert broker.order() == []
    assert broker.closed and not feed.closed
    bench.advance(1999)
    assert Peer(bench, comp_id="RB2").closed
    bench.advance(1)
    broker.connect()
    assert [brief(message) for message in broker.resend()] == [FILL]


def test_a_dropped_feed_stays_down_until_cleared(bench, broker, feed):
    bench.fault("drop_quotes")
    assert feed.closed and Peer(bench, "quotes").closed
    assert broker.order() == [FILL]
    bench.call("DELETE", "/api/faults")
    assert Peer(bench, "quotes", "STRIKE").subscribe() == [(CALL, "B 0.90x100", "O 1.00x90")]


def test_a_frozen_order_line_neither_reads_nor_writes(bench, broker):
    bench.fault("freeze_orders", orders=1)
    assert broker.order("A") == broker.order("B") == []
    bench.advance(4999)
    assert (broker.heard(), broker.closed, bench.cleared()) == ([], False, [BOUGHT])
    bench.advance(1)
    assert broker.heard() == [FILL, FILL]


@pytest.mark.parametrize(("name", "answer"), [("freeze_quotes", []), ("stale_quotes", ["heartbeat"])])
def test_a_feed_that_stops_catches_up_with_the_latest_quote(bench, feed, name, answer):
    bench.fault(name, duration_ms=1000)
    bench.quote(offer="1.10")
    bench.quote(offer="1.20")
    feed.send("1", "112=alive|")
    assert feed.heard() == answer
    bench.advance(1000)
    assert feed.quotes() == [(CALL, "O 1.20x10")]


def test_scopes(bench, broker):
    bench.fault("reject", orders=2)
    assert [broker.order(name) for name in "ABC"] == [["rejected"], ["rejected"], [FILL]]
    bench.fault("reject", duration_ms=1000, comp_id="RB1")
    bench.fault("silence", symbol=PUT)
    assert (broker.order("D"), Peer(bench, comp_id="RB2").order()) == (["rejected"], [FILL])
    bench.advance(1000)
    assert broker.order("E") == [FILL]
    assert [fault["name"] for fault in bench.call("GET", "/api/faults")["items"]] == ["silence"]


def test_a_probability_follows_the_seed_even_through_a_kill():
    def rejected(kill_at):
        bench = Bench()
        broker = Peer(bench)
        bench.fault("reject", probability=0.3)
        found = []
        for number in range(100):
            if number == kill_at:
                bench.restart()
                broker.connect()
            found.append(broker.order(number) == ["rejected"])
        return found

    assert rejected(None) == rejected(40)
    assert 15 < sum(rejected(None)) < 45


@pytest.mark.parametrize(
    ("fault", "detail"),
    [
        ({"name": "dealy"}, "did you mean delay?"),
        ({"name": "reject", "delay_ms": 5}, "reject takes no delay_ms"),
        ({"name": "delay", "probability": 2}, "probability must be from 0 to 1"),
        ({"name": "delay", "seconds": 2}, "unknown field `seconds`"),
        ({"name": "delay", "symbol": "XYZ"}, "not an OSI symbol"),
        ({"name": "drop_orders", "comp_id": "RB1"}, "hits the whole line"),
    ],
)
def test_a_bad_fault_is_refused(bench, fault, detail):
    assert detail in bench.call("POST", "/api/faults", fault, 422)["detail"]
    assert bench.call("GET", "/api/faults")["items"] == []


def test_faults_are_listed_cleared_and_limited(bench):
    assert [kind["name"] for kind in bench.call("GET", "/api/fault-kinds")["items"]] == list(FAULTS)
    ids = [bench.fault("delay")["id"] for _ in range(faults.MAX_FAULTS)]
    assert "clear some" in bench.call("POST", "/api/faults", {"name": "delay"}, 422)["detail"]
    assert bench.call("DELETE", f"/api/faults/{ids[0]}") == {"cleared": 1}
    bench.call("DELETE", f"/api/faults/{ids[0]}", status=404)
    assert bench.call("DELETE", "/api/faults") == {"cleared": faults.MAX_FAULTS - 1}
