"""What a subscriber sees of a book, and the entries that describe it or a change to it."""

from typing import Final

from engine.day.opening import expected_opening
from engine.model.books import Book, SeriesBook
from engine.model.ladder import Ladder
from engine.prices import BUY, SELL, is_price
from gateway.values import price_text

# The values of MDEntryType, tag 269.
BID: Final = "0"
OFFER: Final = "1"
TRADE: Final = "2"
OPENING: Final = "4"
ENTRY_TYPES: Final = BID + OFFER + TRADE + OPENING

MAX_DEPTH: Final = 200
CONSOLIDATED_BEST: Final = "276=D\x01"

View = dict[tuple[str, int], int]  # sizes by entry type and price, each side best first


def view_of(book: Book, entry_types: str, depth: int, national: bool) -> View:
    view: View = {}
    for entry_type, side in ((BID, BUY), (OFFER, SELL)):
        if entry_type not in entry_types:
            continue
        if national and isinstance(book, SeriesBook):
            _add_national(view, entry_type, book, side)
        else:
            for price, size in _levels(book.ladder(side), depth):
                view[entry_type, price] = size
    if OPENING in entry_types and isinstance(book, SeriesBook) and not book.open:
        price, size = expected_opening(book)
        if size:
            view[OPENING, price] = size
    return view


def snapshot_entries(view: View, condition: str) -> list[str]:
    return [
        f"269={entry_type}\x01270={price_text(price)}\x01271={size}\x01{condition}"
        for (entry_type, price), size in view.items()
    ]


def changed_entries(old: View, new: View, instrument: str, condition: str) -> list[str]:
    """Deletions come first, so that a book applied entry by entry is never deeper than asked."""
    entries = [
        f"279=2\x01269={key[0]}\x01{instrument}270={price_text(key[1])}\x01{condition}"
        for key in old
        if key not in new
    ]
    for key, size in new.items():
        before = old.get(key, 0)
        if size != before:
            entries.append(
                f"279={1 if before else 0}\x01269={key[0]}\x01{instrument}270={price_text(key[1])}\x01"
                f"271={size}\x01{condition}"
            )
    return entries


def _levels(ladder: Ladder, depth: int) -> list[tuple[int, int]]:
    """Displayed size only. Market orders that wait for the opening have no price to show."""
    levels = ladder.depth(depth + 1)
    return [(level.price, level.shown) for level in levels if is_price(level.price)][:depth]


def _add_national(view: View, entry_type: str, book: SeriesBook, side: int) -> None:
    quotes = _levels(book.ladder(side), 1) if book.open else []
    quotes += [
        (away.price, away.size - away.routed) for away in book.away if away.side == side and away.protected
    ]
    if quotes:
        best = side * max([side * price for price, _ in quotes])
        view[entry_type, best] = sum([size for price, size in quotes if price == best])
