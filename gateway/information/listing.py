"""The list of series: SecurityListRequest (x) and SecurityList (y)."""

from collections.abc import Iterator
from typing import Final

from engine.model.books import OptionClass
from engine.reasons import Reason, RefusedError
from fixwire import Message, tags
from gateway.desk import Client, Desk
from gateway.information.streams import Streams
from gateway.instruments import in_fix42, series_terms
from gateway.values import read_name, unsupported

SERIES_A_MESSAGE: Final = 100


def request(desk: Desk, streams: Streams, client: Client, message: Message) -> None:
    request_id = read_name(message.get(tags.SECURITY_REQ_ID), "SecurityReqID (320)")
    scope = message.get(tags.SECURITY_LIST_REQUEST_TYPE)
    symbol = message.get(tags.SYMBOL)
    if scope not in ("", "0", "4"):
        raise unsupported("SecurityListRequestType (559)", scope, "0 or 4")
    option_class = desk.instruments.option_class(symbol) if symbol and scope != "4" else None
    streams.check_room(client)
    streams.add(client, _fragments(desk, client, request_id, option_class))


def refuse(desk: Desk, client: Client, message: Message, refusal: RefusedError) -> None:
    """A SecurityList has no place for a text, so only "no such class" is said with one."""
    request_id = message.get(tags.SECURITY_REQ_ID)
    if refusal.reason is Reason.UNKNOWN_CLASS:
        desk.show(client, "y", _nothing_found(request_id))
    else:
        desk.refuse(client, message, refusal, request_id)


def _fragments(desk: Desk, client: Client, request_id: str, only: OptionClass | None) -> Iterator[int]:
    books = list((desk.floor.series if only is None else only.series).values())
    if not books:
        desk.show(client, "y", _nothing_found(request_id))
    for start in range(0, len(books), SERIES_A_MESSAGE):
        part = books[start : start + SERIES_A_MESSAGE]
        entries = "".join([f"55={book.symbol}\x01{series_terms(book.series)}" for book in part])
        desk.show(
            client,
            "y",
            f"320={request_id}\x01322={start // SERIES_A_MESSAGE + 1}\x01560=0\x01393={len(books)}\x01"
            f"893={'Y' if start + len(part) == len(books) else 'N'}\x01146={len(part)}\x01"
            f"{in_fix42(entries, True) if client.fix42 else entries}",
        )
        yield len(part)


def _nothing_found(request_id: str) -> str:
    return f"320={request_id}\x01322=1\x01560=2\x01393=0\x01893=Y\x01"
