"""What the exchange announces unasked: auctions (R) and circulars (B)."""

from engine.events import AuctionStarted, Circular
from engine.prices import BUY, is_price
from fixwire import safe_text, timestamp
from gateway.desk import Client, Desk
from gateway.instruments import legs_of, symbol_of
from gateway.values import optional, price_text


def announce_auction(desk: Desk, bidders: list[Client], auction: AuctionStarted) -> None:
    """The notice does not say whose order it is, nor how its owner wrote the legs."""
    book = desk.floor.orders[auction.order_id].book
    ends = timestamp(desk.wall_ns + auction.deadline_ns - desk.floor.now_ns)
    body = (
        f"131={auction.auction_id}\x01146=1\x01{symbol_of(book)}54={1 if auction.side == BUY else 2}\x01"
        f"38={auction.quantity}\x01{legs_of(book)}126={ends}\x0160={desk.time}\x01"
        f"{optional(44, price_text(auction.price) if is_price(auction.price) else '')}"
        f"58={auction.kind.value}\x01"
    )
    for client in bidders:
        desk.show(client, "R", body)


def circulate(desk: Desk, circular: Circular) -> None:
    """It is stored, so a member that is offline gets it by resend."""
    headline = safe_text(circular.headline) or "Circular"
    lines = [safe_text(line) for line in circular.text.splitlines() if line] or [headline]
    text = "".join([f"58={line}\x01" for line in lines])
    for client in desk.clients.values():
        desk.send(client, "B", f"42={desk.time}\x01148={headline}\x0133={len(lines)}\x01{text}")
