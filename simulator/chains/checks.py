"""Holds a chain against what must be true of options, so that a misread file is never traded.

Real chains have stale and crossed quotes here and there. A misread column spoils most of the series, so each
check fails only if more than a third of the cases that it can judge are wrong.
"""

import itertools
from collections.abc import Iterable, Iterator

from engine.prices import format_price
from engine.series import CALL, PUT
from simulator.chains.chain import Chain, ChainError
from simulator.pricing import exercise_value

_FAR = 10  # the underlying is misread if every strike is this many times above or below it
_SLACK_PERCENT = 20  # of the underlying; options on the VIX follow its futures, which may be that far off

Cases = list[tuple[bool, str]]  # whether each is wrong, and the series that shows it


def require_sound(chains: Iterable[Chain]) -> None:
    """Raises ChainError if any of the chains has a fault."""
    faulty = [chain for chain in chains if chain.faults]
    if faulty:
        others = f" ({len(faulty) - 1} more classes have faults too)" if faulty[1:] else ""
        raise ChainError(
            f"the chain of {faulty[0].symbol} cannot be right, so it is not traded: "
            f"{'; '.join(faulty[0].faults)}{others}. `strikeline chain FILE --format csv` shows what was read"
        )


def find_faults(chain: Chain) -> tuple[str, ...]:
    price = format_price(chain.underlying_price)
    strikes = [series.strike for series in chain.series]
    if min(strikes) > _FAR * chain.underlying_price or max(strikes) * _FAR < chain.underlying_price:
        span = f"{format_price(min(strikes))} to {format_price(max(strikes))}"
        return (f"the strikes, {span}, do not lie around the underlying at {price}",)
    checks = {
        "bids are above their asks": _crossed(chain),
        "calls get dearer as the strike rises": _against_the_strike(chain, CALL),
        "puts get cheaper as the strike rises": _against_the_strike(chain, PUT),
        "puts have the very prices of their calls": _twins(chain),
        f"options are offered far below their exercise value, with the underlying at {price}": _cheap(chain),
        "options are bid above all that they could pay": _dear(chain),
    }
    return tuple(_failures(checks))


def _failures(checks: dict[str, Cases]) -> Iterator[str]:
    for text, cases in checks.items():
        wrong = [symbol for is_wrong, symbol in cases if is_wrong]
        if 3 * len(wrong) > len(cases):
            yield f"{text} ({len(wrong)} of {len(cases)}, such as {wrong[0].replace(' ', '')})"


def _crossed(chain: Chain) -> Cases:
    return [
        (quote.bid > quote.offer, name) for name, quote in chain.quotes.items() if quote.bid and quote.offer
    ]


def _against_the_strike(chain: Chain, right: str) -> Cases:
    """Compares each offer with the one a few strikes on, since neighbours often overlap in a wide market."""
    cases = []
    offered = (each for each in chain.series if each.right == right and chain.quotes[each.symbol].offer)
    for _, group in itertools.groupby(offered, lambda each: (each.root, each.expiration)):
        ladder = list(group)[:: 1 if right == CALL else -1]
        for dear, cheap in zip(ladder, ladder[len(ladder) // 4 + 1 :], strict=False):
            high, low = chain.quotes[dear.symbol], chain.quotes[cheap.symbol]
            if low.bid > high.offer or high.bid > low.offer:
                cases.append((low.bid + low.offer > high.bid + high.offer, cheap.symbol))
    return cases


def _twins(chain: Chain) -> Cases:
    cases = []
    for one, other in itertools.pairwise(chain.series):
        call, put = chain.quotes[one.symbol], chain.quotes[other.symbol]
        is_pair = (one.root, one.expiration, one.strike) == (other.root, other.expiration, other.strike)
        if is_pair and call.bid and abs(one.strike - chain.underlying_price) * 20 > chain.underlying_price:
            cases.append(((call.bid, call.offer) == (put.bid, put.offer), other.symbol))
    return cases


def _cheap(chain: Chain) -> Cases:
    first = min(series.expiration for series in chain.series)
    slack = chain.underlying_price * _SLACK_PERCENT // 100
    return [
        (offer < floor, series.symbol)
        for series in chain.series
        if series.expiration == first
        and (floor := exercise_value(series, chain.underlying_price) - slack) > 0
        and (offer := chain.quotes[series.symbol].offer)
    ]


def _dear(chain: Chain) -> Cases:
    return [
        (bid > (chain.underlying_price if series.right == CALL else series.strike), series.symbol)
        for series in chain.series
        if (bid := chain.quotes[series.symbol].bid)
    ]
