"""Finding out what a client did: names as people type them, any ClOrdID, and refusals on a timeline."""

from urllib.parse import quote
from xml.etree.ElementTree import parse

import pytest

from strikeline.names import known_name, read_series
from strikeline.records.glossary import glossary
from strikeline.testing import ApiError, Market
from strikeline.testing.process import wait_until
from tests.fixwire.stock import FILES, FOLDER
from tests.records.story import run

CALL, PUT = "XYZ300118C00045000", "XYZ300118P00045000"
ORDER = {55: CALL, 54: 1, 38: 1, 40: 2, 44: "0.05", 60: "20300102-15:00:00"}


@pytest.fixture(scope="module")
def twins():
    with Market({"members": [{"comp_id": "twin"}, {"comp_id": "TWIN"}]}) as market:
        yield market


def items(market, path):
    return market.api("GET", f"/api/{path}&wait_ms=30000")["items"]


@pytest.mark.parametrize(
    "typed", ["XYZ 18Jan30 45 C", " xyz 18jan2030 45.0call ", "xyz300118c00045000", "XYZ   300118C00045000"]
)
def test_a_series_is_read_in_each_form_that_we_show(typed):
    assert read_series(typed).symbol == "XYZ   300118C00045000"


@pytest.mark.parametrize("typed", ["", "XYZ", "XYZ 31Feb30 45 C", "XYZ 18Jan30 0 C", "XYZ 18Jan30 45.0001 C"])
def test_anything_else_is_no_series(typed):
    with pytest.raises(ValueError, match=r"OSI symbol|date|strike"):
        read_series(typed)


def test_a_name_that_could_be_either_of_two_is_not_guessed():
    assert [known_name(each, ["twin", "TWIN", "ONE"]) for each in ("twin", "Twin", "one")] == [
        "twin",
        "Twin",
        "ONE",
    ]


def test_paths_bodies_and_filters_take_names_in_any_case(twins):
    shown = quote("xyz 18jan30 45 p")
    assert twins.api("GET", f"/api/books/{shown}")["symbol"] == "XYZ   300118P00045000"
    assert twins.api("GET", "/api/classes/xyz")["symbol"] == "XYZ"
    assert twins.api("GET", "/api/firms/firmb")["name"] == "FIRMB"
    assert twins.api("PUT", "/api/venues/away1/self-help", {"reason": "slow"})["name"] == "AWAY1"
    for name in ("FIRMB", "twin", "TWIN"):
        with twins.client(name) as firm:
            firm.report(firm.buy(1, PUT, "0.05"))
    members = {
        typed: [each["member"] for each in items(twins, f"orders?member={typed}&symbol={shown}")]
        for typed in ("firmb", "twin", "TWIN", "Twin")
    }
    assert members == {"firmb": ["FIRMB"], "twin": ["twin"], "TWIN": ["TWIN"], "Twin": ["twin", "TWIN"]}
    for scope, orders in [
        ({"member": "firmb"}, 1),
        ({"series": "xyz 18jan30 45 p"}, 2),
        ({"venue": "away1"}, 0),
    ]:
        assert twins.api("POST", "/api/orders/cancel", scope | {"reason": "a test"})["orders"] == orders
    with pytest.raises(ApiError, match="'Twin' is not a member"):
        twins.api("PUT", "/api/members/Twin/block", {"reason": "a test"})
    with pytest.raises(ApiError, match="reason: must not be blank"):
        twins.api("PUT", "/api/members/twin/block", {"reason": "  "})


def test_an_order_is_found_by_each_id_that_it_had_and_its_timeline_has_every_refusal(twins):
    with twins.client() as firm:
        first = firm.buy(5, CALL, "0.05", tags={11: "café".encode().decode("latin-1")})
        order_id = int(firm.report(first)[37])
        middle = firm.replace(first, quantity=6)
        firm.replace(middle, price="0.051")
        firm.send("G", ORDER | {11: "BAD", 41: middle, 38: "six"})
        last = firm.cancel(firm.replace(middle, quantity=7))
        firm.wait_for("9", {11: (late := firm.cancel(last))})
    for name in ("café", middle, last):
        assert [each["id"] for each in items(twins, f"orders?client_order_id={quote(name)}")] == [order_id]
    steps = twins.api("GET", f"/api/orders/{order_id}")["timeline"]
    assert [(step["step"], [m["text"].split("|")[2] for m in step["messages"]]) for step in steps] == [
        ("received", ["35=D", "35=8"]),
        ("replaced", ["35=G", "35=8"]),
        ("replace_refused", ["35=G", "35=9"]),
        ("replace_refused", ["35=G", "35=3"]),
        ("replaced", ["35=G", "35=8"]),
        ("cancelled", ["35=F", "35=8"]),
        ("cancel_refused", ["35=F", "35=9"]),
    ]
    assert "OrderQty (38)" in steps[3]["text"] and steps[-1]["text"].startswith("TOO_LATE")
    [event] = items(twins, f"session-events?client_order_id={late}")
    assert (event["kind"], event["order_id"]) == ("cancel_refused", order_id)


def test_a_message_that_never_became_an_order_is_found_by_its_id_and_stands_out_in_the_log(twins):
    with twins.client("FIRMB") as firm:
        firm.send("D", ORDER | {11: "MALFORMED", 21: 1, 54: "Z"})
        firm.send("E", {66: "L1", 11: "LIST"})
        good = firm.buy(1, CALL, "0.05")
        order_id = int(firm.report(good)[37])
    kinds = [
        [each["kind"] for each in items(twins, f"session-events?comp_id=firmb&client_order_id={name}")]
        for name in ("MALFORMED", "LIST", good)
    ]
    assert kinds == [["session_reject"], ["business_reject"], []]
    assert {each["kind"] for each in items(twins, "session-events?trouble=false")} <= {
        "logon",
        "logout",
        "reset",
    }
    assert items(twins, "session-events?until=2001-01-01T00:00:00Z") == []
    troubles = items(twins, "members/firmb/messages?trouble=true")[-2:]
    assert [(each["type"], each["trouble"]) for each in troubles] == [("3", "reject"), ("j", "reject")]
    found = items(twins, f"members/FIRMB/messages?text=|11={good.lower()}|")
    assert [(each["name"], each["order_id"]) for each in found] == [
        ("NewOrderSingle", order_id),
        ("ExecutionReport", order_id),
    ]


def test_an_open_order_says_where_it_is(market):
    def where(sent):
        order = market.api("GET", f"/api/orders/{firm.report(sent)[37]}")
        return order["working"], order["held"]

    market.api("PATCH", "/api/classes/XYZ", {"complex": {}})
    firm = market.client()
    market.venue().quote(PUT, offer="1.00")
    market.venue().fault("silence")
    assert where(firm.buy(3, PUT, "1.00")) == ("held", 3)
    assert where(firm.buy(1, CALL, "0.05")) == ("resting", 0)
    assert where(firm.buy(1, CALL, "0.05", "ioc")) == (None, 0)
    assert where(firm.buy(1, CALL, tags={40: 3, 99: "9.00"})) == ("stop", 0)
    market.api("PUT", "/api/classes/XYZ/phase", {"phase": "halted"})
    assert where(firm.buy(1, PUT, "2.00")) == ("waiting", 0)
    spread = firm.report(firm.spread([("buy", 1, CALL), ("sell", 1, PUT)], 1, "0.10"))[37]
    last = market.api("GET", f"/api/orders/{spread}")["timeline"][-1]
    assert (last["step"], last["text"]) == (
        "waiting",
        "it cannot trade until its book opens; the class is halted",
    )
    book = market.api("GET", f"/api/books/{PUT}")
    assert (book["nbbo"]["bid"], book["best_away"]["bid"]) == ("2.00", None)


def test_prices_are_sampled_from_the_first_request_in_a_series_and_its_neighbours(market):
    def prices(symbol, cursor=0):
        page = market.api("GET", f"/api/books/{symbol}/prices?cursor={cursor}")["items"]
        return [(each["bid"], each["offer"], each["underlying"]) for each in page], page

    market.move_underlying("XYZ", "50.00")
    market.venue().quote(PUT, bid="0.90", offer="1.00")
    first, [sample] = prices(CALL)
    assert first == [(None, None, "50.00")] == prices(CALL)[0]
    wait_until(lambda: prices(PUT)[0], "a sample of the put")
    market.venue().quote(CALL, bid="5.00", offer="5.20")
    assert prices(CALL, sample["id"])[0][-1] == ("5.00", "5.20", "50.00")
    market.move_underlying("XYZ", "51.00")
    assert market.prices(CALL)[-1]["underlying"] == "51.00"
    assert prices(PUT)[0] == [("0.90", "1.00", "50.00"), ("0.90", "1.00", "51.00")]


def test_every_named_value_is_in_a_stock_dictionary_or_is_our_own():
    pytest.importorskip("quickfix")
    stock = {
        (int(field.get("number")), value.get("enum"))
        for names in FILES.values()
        for name in names
        for field in parse(FOLDER / name).find("fields")
        for value in field
    }
    listed = {tag for tag, _ in stock}
    ours = {
        (tag, code) for tag, names in glossary("FIX.5.0SP2").values.items() for code in names if tag in listed
    }
    assert ours - stock == {(204, "8"), (368, "99")}


def test_a_glossary_names_tags_and_values(twins):
    words, cboe = twins.glossary("FIX.4.2"), twins.glossary("cboe")
    assert (cboe["tags"]["9730"], cboe["values"]["47"]["M"]) == ("TradeLiquidityIndicator", "market maker")
    assert cboe["values"]["35"]["UCC"] == "TradeCancelCorrect" and "9730" not in words["tags"]
    assert (words["tags"]["54"], words["values"]["54"]["1"]) == ("Side", "buy")
    assert glossary("FIX.4.4").spell_out("35=D|59=3|9999=x|", True) == (
        "MsgType=D (NewOrderSingle)|TimeInForce=3 (immediate or cancel)|9999=x|"
    )


def test_the_commands_reach_the_same(twins):
    def ctl(*words):
        return run("ctl", *words, "--format", "csv", "--url", twins.url, "--token", twins.token).splitlines()

    with twins.client("MAKER") as firm:
        firm.send("D", ORDER | {11: "ODD", 54: "Z"})
        firm.wait_for("3")
    assert ctl("glossary", "cboe", "displayindicator")[1:] == [
        '9479,DisplayIndicator,"P slide the price, R reject"'
    ]
    assert ctl("prices", "xyz 18jan30 55 p")[1].endswith(",,,50.00")
    assert [",Reject," in line for line in ctl("messages", "maker", "--trouble")[1:]] == [True]
    assert [",session_reject," in line for line in ctl("session-events", "--client-order-id", "ODD")[1:]] == [
        True
    ]
