"""Both books hold the same number of orders, so only the depth of the level differs."""

import random
from collections.abc import Iterator, Sequence
from statistics import median

from bench.measure import Figure, Options
from bench.member import send_all
from bench.servers import SMALL, Exchange
from bench.workload import MIDDLE, SELL, Order, check_reports

ORDERS = 100_000
SHALLOW = 10
CANCELLED_SHARE = 0.2
# "As cheap", with room for the noise between two runs.
MOST_RATIO = 1.1


def run(options: Options) -> Iterator[Figure]:
    """Cancels at random places in one price level of 100,000 orders, against levels of 10."""
    count = options.scaled(ORDERS)
    deep = [offer(number, level=0) for number in range(count)]
    shallow = [offer(number, level=number // SHALLOW) for number in range(count)]
    deep_us, shallow_us = [], []
    for _ in range(options.runs):
        shallow_us.append(cancel_cost_us(options, shallow))
        deep_us.append(cancel_cost_us(options, deep))

    yield Figure(f"a cancel in a level of {SHALLOW}", median(shallow_us), "µs", 1)
    yield Figure(f"a cancel in a level of {count:,}", median(deep_us), "µs", 1)
    yield Figure("ratio", median(deep_us) / median(shallow_us), "x", 2, at_most=MOST_RATIO)


def offer(number: int, level: int) -> Order:
    cents_up, series = divmod(level, len(SMALL.symbols))
    return Order(f"N{number}", SMALL.symbols[series], SELL, 1, MIDDLE + cents_up)


def cancel_cost_us(options: Options, orders: Sequence[Order]) -> float:
    chosen = random.Random(0).sample(orders, round(len(orders) * CANCELLED_SHARE))
    with Exchange(options) as exchange:
        member = exchange.log_on()
        send_all(member, [order.new() for order in orders])
        seconds = send_all(member, [order.cancel() for order in chosen]).seconds
    check_reports(member.reports())
    return seconds * 1e6 / len(chosen)
