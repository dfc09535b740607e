"""The quote feeds. A venue's quote is protected only while its feed is up, and only if it can be read."""

from typing import Final

from engine.model.away import Venue, quote_key
from engine.model.books import SeriesBook
from engine.prices import BUY, SELL, better
from engine.reasons import RefusedError
from engine.terms import LimitState
from fixwire import Fields, Message, tags
from router.blotter import Blotter
from router.events import AlertKind
from router.numbers import read_price, read_quantity

_SIDES: Final = {"0": BUY, "1": SELL}
_DELETE: Final = "2"
# FIX has no code for limit up-limit down, so a SecurityStatus for the class names the state in its Text.
_LIMIT_STATES: Final = {
    "LIMIT_STATE": LimitState.LIMIT,
    "STRADDLE_STATE": LimitState.STRADDLE,
    "NORMAL_STATE": LimitState.NONE,
}


def subscribe(blotter: Blotter, venue: str) -> None:
    """The best bid and offer of every series."""
    body = (
        f"262=Q{blotter.wall_ns}\x01263=1\x01264=1\x01265=1\x01267=2\x01269=0\x01269=1\x01146=1\x0155=*\x01"
    )
    blotter.lines[venue].quotes.send("V", body, blotter.wall_ns, keep=False)


def drop_all(blotter: Blotter, venue: str) -> None:
    blotter.market.drop_quotes(blotter.market.venue(venue), blotter.market.view.last_serial)


def on_message(blotter: Blotter, venue: str, message: Message) -> None:
    if message.type == "W":
        _on_snapshot(blotter, blotter.market.venue(venue), message)
    elif message.type == "X":
        _on_increments(blotter, blotter.market.venue(venue), message)
    elif message.type == "f":
        _on_status(blotter, message)
    elif message.type in ("Y", "3", "j"):
        text = f"{venue} refused our request for quotes: {message.get(tags.TEXT) or 'it gave no reason'}"
        blotter.alert(AlertKind.MESSAGE_REFUSED, venue, text, message.raw)
        if message.type == "Y":
            drop_all(blotter, venue)
    elif message.type not in ("B", "h"):  # news and session status are harmless
        text = f"a message of type {message.type} does not belong on a quote feed"
        blotter.alert(AlertKind.UNREADABLE, venue, text, message.raw)


def _book(blotter: Blotter, symbol: str) -> SeriesBook | None:
    """None for a series that we do not list, as venues list many."""
    try:
        return blotter.market.series(symbol)
    except RefusedError:
        return None


def _on_snapshot(blotter: Blotter, venue: Venue, message: Message) -> None:
    book = _book(blotter, message.get(tags.SYMBOL))
    if book is None:
        return
    best = {BUY: (0, 0), SELL: (0, 0)}
    for entry in message.group(tags.NO_MD_ENTRIES):
        side = _SIDES.get(entry.get(tags.MD_ENTRY_TYPE))
        if side is not None:
            price, size = _read_entry(blotter, venue, message, entry, None)
            if size and (not best[side][1] or better(-side, price, best[side][0])):
                best[side] = price, size
    # The old offer goes first, or a rising bid would seem to cross it.
    blotter.market.away_quote(venue, book, SELL, 0, 0)
    blotter.market.away_quote(venue, book, BUY, *best[BUY])
    blotter.market.away_quote(venue, book, SELL, *best[SELL])


def _on_increments(blotter: Blotter, venue: Venue, message: Message) -> None:
    changes: dict[tuple[SeriesBook, int], tuple[int, int]] = {}
    book = None
    for entry in message.group(tags.NO_MD_ENTRIES):
        if symbol := entry.get(tags.SYMBOL):  # one that is left out is the previous entry's
            book = _book(blotter, symbol)
        side = _SIDES.get(entry.get(tags.MD_ENTRY_TYPE))
        if book is None or side is None:
            continue
        quote = venue.quotes.get(quote_key(venue.name, book.symbol, side))
        old = changes.get((book, side), (quote.price, quote.size) if quote else None)
        if entry.get(tags.MD_UPDATE_ACTION) != _DELETE:
            changes[book, side] = _read_entry(blotter, venue, message, entry, old)
        elif old and _is_about(entry, old[0]):
            changes[book, side] = 0, 0
    for book, side in changes:
        blotter.market.away_quote(venue, book, side, 0, 0)
    for (book, side), (price, size) in changes.items():
        blotter.market.away_quote(venue, book, side, price, size)


def _is_about(deletion: Fields, price: int) -> bool:
    """A feed may add the new best price first, and only then delete the old."""
    try:
        return read_price(deletion.get(tags.MD_ENTRY_PX)) == price
    except ValueError:
        return True


def _read_entry(
    blotter: Blotter, venue: Venue, message: Message, entry: Fields, old: tuple[int, int] | None
) -> tuple[int, int]:
    """Price and size, where a size of 0 means no quote. A change may leave out what it does not change."""
    price_text, size_text = entry.get(tags.MD_ENTRY_PX), entry.get(tags.MD_ENTRY_SIZE)
    try:
        size = old[1] if old and not size_text else read_quantity(size_text, 0)
        if not size:
            return 0, 0
        price = old[0] if old and not price_text else read_price(price_text)
    except ValueError as error:
        blotter.alert(AlertKind.UNREADABLE, venue.name, f"a quote cannot be read: {error}", message.raw)
        return 0, 0
    return (price, size) if price else (0, 0)


def _on_status(blotter: Blotter, message: Message) -> None:
    option_class = blotter.market.view.classes.get(message.get(tags.SYMBOL))
    state = _LIMIT_STATES.get(message.get(tags.TEXT).partition(":")[0])
    if option_class is not None and state is not None:
        blotter.market.set_limit_state(option_class, state)
