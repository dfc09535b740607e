"""Busts and corrections: each side hears of each exactly once, and no contract goes back to work."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise

from strikeline.auditor.books import Books
from strikeline.auditor.orders import ENDED, Reports


def check_adjustments(reports: Reports, books: Books) -> Iterator[str]:
    fills = {(each.party, each["17"]): each for each in reports.all if each.is_fill}
    told: Counter[tuple[str, str, str]] = Counter()
    heard: Counter[tuple[str, str, int, Decimal, Decimal]] = Counter()
    for report in reports.all:
        if kind := report.adjustment:
            fill = fills.get((report.party, report["19"]))
            if fill is None or any(fill[tag] != report[tag] for tag in ("37", "54", "55")):
                yield f"a {kind} names no fill of its order: {report}"
            told[report.party, report["19"], kind] += 1
            if report["442"] != "3":
                heard[kind, report.symbol, report.sign, report.number("32"), report.number("31")] += 1
    for (member, exec_id, kind), times in told.items():
        if times > 1:
            yield f"{member} heard {times} times of the {kind} of its fill {exec_id}"

    made = Counter(
        (each.kind, each.symbol.replace(" ", ""), sign, Decimal(each.quantity), each.price)
        for each in books.adjustments
        for sign in each.signs
    )
    for key in made | heard:
        if made[key] != heard[key]:
            kind, symbol, sign, quantity, price = key
            who = f"{made[key]} {'buyers' if sign > 0 else 'sellers'} of {symbol}"
            yield f"{who} should have heard of a {kind} of {quantity} at {price}, but {heard[key]} did"

    for (member, order_id), history in reports.by_order.items():
        is_quote = history[0].is_fill  # whose size changes without a report
        for before, report in pairwise(history):
            if report.adjustment and before["39"] in ENDED and report["39"] not in ENDED:
                yield f"{member}'s order {order_id} had ended, and is live again: {report}"
            elif report.adjustment and not is_quote and report.number("151") != before.number("151"):
                yield f"a {report.adjustment} changed what is left of {member}'s order {order_id}: {report}"
