"""Where a complex or paired order's trades would trip a firm's risk limit, worked out beforehand."""

from engine.allocation import Shares, allocate, allocate_level
from engine.complex import depth, legs, pricing
from engine.complex.depth import Rung
from engine.complex.legs import LegQuote
from engine.floor import Floor
from engine.model.books import ComplexBook
from engine.model.firms import Tally
from engine.model.orders import Order
from engine.risk.counting import Trial, tally_of


def packages_until_trip(floor: Floor, book: ComplexBook, plan: list[Shares], quantity: int) -> int:
    """Returns how many of the planned packages come before the next order of a firm that they trip.

    `plan` has the shares of each leg. The orders in one package trade together, whatever they trip.
    """
    starts: list[tuple[int, int]] = []  # the package in which a share begins, and its place in `shares`
    shares: list[tuple[Order, int]] = []
    for index, leg in enumerate(book.legs):
        contracts = 0
        for resting, size in plan[index].items():
            if resting.member.firm.limits is not None:
                starts.append((contracts // abs(leg.ratio), len(shares)))
                shares.append((resting, size))
            contracts += size
    trial = Trial(floor.now_ns)
    package = 0
    tripped_before = set(trial.tripped)
    for start, place in sorted(starts):
        resting, size = shares[place]
        if start > package:
            package, tripped_before = start, set(trial.tripped)
        if resting.member.firm in tripped_before:
            return start
        trial.fill(resting, size, resting.price)
    return quantity


def is_cut_short(floor: Floor, order: Order, rungs: list[Rung], needed: int, paired: bool) -> bool:
    """Returns whether a firm could trip before the order has `needed` from these rungs.

    A trip moves the prices that the rungs were worked out from, so nothing can be promised after one.
    """
    book = order.book
    rules = book.option_class.rules
    trial = Trial(floor.now_ns)
    quotes = legs.quotes_of(book) if isinstance(book, ComplexBook) else []
    left = order.available
    enough = left - needed
    for rung in rungs:
        if left <= enough:
            break
        if isinstance(book, ComplexBook) and not rung.orders:
            size = min(rung.size, left)
            plan = [_most_taken(each, order.side, size) for each in quotes]
            if trial.tripped or _would_stop(trial, order, plan, size):
                return True
            quotes = [each.after(order.side, size * abs(each.leg.ratio)) for each in quotes]
            left -= size
        for orders in depth.ranks(order, rung.orders, paired):
            for other, size in allocate(rules, orders, left).items():
                if trial.tripped and left > enough:
                    return True
                for each in (order, other):
                    trial.add(each, _package(each, quotes, size, rung.price))
                left -= size
    return False


def _most_taken(quote: LegQuote, side: int, packages: int) -> Shares:
    """Returns a leg's shares. Of a level that is already partly taken, any order might get all it can."""
    book = quote.leg.book
    needed = packages * abs(quote.leg.ratio)
    shares: Shares = {}
    level, used = quote.level(-side), quote.used
    while needed > 0 and level is not None:
        if used:
            shares.update({each: min(each.resting, needed) for each in level.orders()})
        else:
            shares.update(allocate_level(book.option_class.rules, level, needed))
        needed -= level.size - used
        level, used = book.ladder(quote.leg.side(-side)).after(level), 0
    return shares


def _would_stop(trial: Trial, order: Order, plan: list[Shares], packages: int) -> bool:
    """Counts one trade with the legs. Returns whether it trips a firm that has a further order in a leg."""
    fill = tally_of(order, packages, 0, 0, 0)
    behind: list[Order] = []
    for shares in plan:
        behind += list(shares)[1:]
        for resting, size in shares.items():
            trial.fill(resting, size, resting.price)
            fill.add(Tally(size, 1, size * resting.price, 0))
    trial.add(order, fill)
    return any(each.member.firm in trial.tripped for each in behind)


def _package(order: Order, quotes: list[LegQuote], size: int, price: int) -> Tally:
    """Returns what a trade with another order of the same book adds to a meter."""
    if not quotes or order.member.firm.limits is None:
        return tally_of(order, size, size, 1, size * price)
    ratios = [abs(each.leg.ratio) for each in quotes]
    prices = pricing.leg_prices(quotes, price) or []
    premium = sum([ratios[index] * each for index, each in enumerate(prices)])
    return tally_of(order, size, size * sum(ratios), len(ratios), size * premium)
