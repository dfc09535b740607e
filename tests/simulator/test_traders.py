import asyncio
import time
from collections import Counter

import pytest

from engine.prices import format_price, parse_price
from fixwire import FIX44, Hub, MemoryArchive, Session, builtin_dictionary, timestamp
from fixwire.limits import SECOND_NS
from fixwire.transport import Driver, listen
from simulator.fix import Message, body
from simulator.market import Market, Quoter
from simulator.options import SimulatorError, TraderOptions, TradersOptions
from simulator.traders import customer
from simulator.traders.customer import Customer
from simulator.traders.market_maker import MarketMaker
from simulator.traders.process import run_traders
from tests.simulator.kit import CALL, MARKET, NOWHERE, PUT, START_NS, encode
from tests.simulator.processes import running
from tests.support import free_addresses, until

PRICES = Market.load(MARKET)
QUOTER = Quoter("T1", 0, False)


def message(msg_type, text):
    return Message(encode(msg_type, 1, text, START_NS).decode())


def ticks(trader, seconds, start_s=0):
    for tenth in range(start_s * 10, (start_s + seconds) * 10):
        for msg_type, fields in trader.on_tick(START_NS + tenth * SECOND_NS // 10):
            yield message(msg_type, body(fields))


def logged_on(trader):
    trader.on_logon(START_NS)
    return trader


def test_a_market_maker_opens_with_every_series():
    first = next(ticks(logged_on(MarketMaker(QUOTER, PRICES, 20, 1, "R", [])), 1))
    quotes = {entry[55]: (parse_price(entry[132]), parse_price(entry[133])) for entry in first.entries(299)}
    assert quotes.keys() == PRICES.listings.keys()
    assert all(bid <= PRICES.fair_value(symbol, START_NS) < offer for symbol, (bid, offer) in quotes.items())


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        (
            "B",
            "148=RISK_LIMIT XYZ|33=1|58=RISK_LIMIT: T1 has traded 9 contracts in XYZ within 1 ms, limit 9|",
        ),
        ("b", "117=1|297=5|58=RISK_LIMIT: T1 reached its limit on executions in XYZ, and has not reset|"),
    ],
)
def test_a_market_maker_that_trips_stays_out_and_then_resets_once_and_quotes_everything(kind, text):
    maker = logged_on(MarketMaker(QUOTER, PRICES, 20, 1, "R", []))
    assert not any(7692 in each for each in ticks(maker, 1))
    assert list(maker.on_message(message(kind, text), START_NS + SECOND_NS)) == []
    assert list(ticks(maker, 1, 1)) == []
    first, *later = ticks(maker, 3, 2)
    assert (first[7692], {entry[55] for entry in first.entries(299)}) == ("S", PRICES.listings.keys())
    assert later and not any(7692 in each for each in later)


@pytest.mark.parametrize(
    ("side", "edge", "answers"), [(1, 500, ["2"]), (1, -500, []), (2, -500, ["1"]), (2, 500, [])]
)
@pytest.mark.parametrize("is_spread", [False, True])
def test_a_market_maker_steps_up_alone_and_only_at_a_profit(side, edge, answers, is_spread):
    fair = PRICES.fair_value(CALL, START_NS) - is_spread * PRICES.fair_value(PUT, START_NS)
    price = format_price((fair + edge) // 100 * 100)
    legs = f"555=2|600={CALL}|623=1|624=1|600={PUT}|623=1|624=2|" if is_spread else ""
    notice = message("R", f"131=N7|146=1|55={'XYZ' if is_spread else CALL}|54={side}|38=1|{legs}44={price}|")
    answered = []
    makers = [MarketMaker(QUOTER, PRICES, 20, 1, "R", answered) for _ in range(2)]
    responses = [response for maker in makers for response in maker.on_message(notice, START_NS)]
    assert [(kind, *map(dict(fields).get, (54, 44, 117))) for kind, fields in responses] == [
        ("AB" if is_spread else "D", answer, price, "N7") for answer in answers
    ]


@pytest.mark.parametrize(("left_ms", "count"), [(100, 1), (5, 0)])
def test_a_market_maker_lets_an_ending_auction_go(left_ms, count):
    ends = timestamp(START_NS + left_ms * 1_000_000)
    notice = message("R", f"131=N7|146=1|55={CALL}|54=1|38=1|126={ends}|44=50.00|")
    assert len(list(MarketMaker(QUOTER, PRICES, 20, 1, "R", []).on_message(notice, START_NS))) == count


def test_a_customer_sends_orders_and_spreads_and_cancels_what_rests():
    sent = list(ticks(logged_on(Customer(QUOTER, PRICES, 2, 0.2, "R")), 40))
    kinds = Counter(each.type for each in sent)
    assert kinds["q"] == 1 and 40 < kinds["D"] < 90 and 5 < kinds["AB"] < 30
    orders = [each[11] for each in sent if each.type in ("D", "AB")]
    assert [each[41] for each in sent if each.type == "F"] == orders[: kinds["F"]] != []


def test_open_orders_are_bounded_until_the_exchange_says_they_ended():
    trader = logged_on(Customer(QUOTER, PRICES, 100, 0, "R"))
    orders = [each[11] for each in ticks(trader, 5) if each.type == "D"]
    assert len(orders) == customer.MAX_OPEN_ORDERS
    trader.on_message(message("8", f"11={orders[0]}|39=2|"), START_NS)
    trader.on_message(message("9", f"11=X|41={orders[1]}|39=8|"), START_NS)
    trader.on_message(message("8", f"11=X|41={orders[2]}|39=6|"), START_NS)
    assert Counter(each.type for each in ticks(trader, 1, start_s=5))["D"] == 2


class Exchange:
    """Takes any Logon, and counts the valid messages of each member."""

    def __init__(self):
        self.hub = Hub(MemoryArchive())
        self.sessions = {
            name: Session(self.hub, name, builtin_dictionary(FIX44), "STRIKE", name, strict=True)
            for name in ("MM1", "CUST1")
        }
        self.received, self.notices = set(), []
        self.driver = Driver(self.hub, self.on_message, lambda _: None, self.notices.append)

    def authenticate(self, link, logon, now_ns):
        return self.sessions[logon.get(49)]

    def on_message(self, session, message, now_ns):
        self.received.add((session.name, message.type))

    async def sees_everything(self):
        self.received.clear()
        await until(lambda: self.received >= {("MM1", "i"), ("CUST1", "D"), ("CUST1", "AB")})


async def test_traders_follow_a_day_reset_and_a_failover_and_log_out(monkeypatch):
    monkeypatch.setattr(customer, "MAX_OPEN_ORDERS", 100_000)  # this exchange never answers
    primary, standby = Exchange(), Exchange()
    servers = [await listen(*NOWHERE, each.driver.acceptor(each)) for each in (primary, standby)]
    hosts = (*free_addresses(1), *(server.sockets[0].getsockname() for server in servers))
    members = (TraderOptions("MM1", "market_maker"), TraderOptions("CUST1", "customer"))
    options = TradersOptions(hosts, members, market=MARKET, orders_per_s=100, spread_share=0.5)
    async with running(run_traders, options):
        await primary.sees_everything()
        for session in primary.sessions.values():
            session.reset(time.time_ns())
        primary.driver.wake()
        await until(lambda: [notice.event for notice in primary.notices].count("reset") == 2)
        await primary.sees_everything()
        servers[0].close()
        for link in list(primary.hub.links):
            link.context.abort()
        await standby.sees_everything()
    await until(lambda: not standby.hub.links)
    servers[1].close()
    assert [notice.event for notice in standby.notices] == ["logon", "logon", "logout", "logout"]


@pytest.mark.parametrize(
    ("hosts", "count", "cause"), [((), 1, "no exchange"), ((NOWHERE,), 2, "T1 is listed twice")]
)
async def test_a_users_mistake_is_named(hosts, count, cause):
    with pytest.raises(SimulatorError, match=cause):
        await asyncio.wait_for(
            run_traders(TradersOptions(hosts, (TraderOptions("T1", "customer"),) * count)), 30
        )
