"""Trade capture: a firm's own trades, as they now stand.

The market keeps no trades, so whoever runs the gateway looks them up in the records, away from the market's
loop. Like market data, an answer changes nothing, is not stored, and ends with its connection.
"""

from collections.abc import Callable, Iterator
from typing import Final

from engine.reasons import Reason, RefusedError
from gateway.context import Client, Context
from gateway.information.streams import Streams
from gateway.requests import CapturedTrade, TradeCapture

MAX_TRADES: Final = 100_000  # in one answer
_TRADES_A_STEP: Final = 50


class Captures:
    def __init__(self, context: Context, streams: Streams) -> None:
        # It is given a member's name and request, and must later lead to `answer` or `refuse`.
        self.look_up: Callable[[str, TradeCapture], None] | None = None
        self._context = context
        self._streams = streams
        self._running: dict[str, TradeCapture] = {}

    def request(self, client: Client, asked: TradeCapture) -> None:
        look_up = self.look_up
        if look_up is None:
            raise RefusedError(Reason.UNSUPPORTED, "this exchange has no records to take trades from")
        if client.name in self._running:
            text = f"request {self._running[client.name].request_id} is still being answered"
            raise RefusedError(Reason.BUSY, text)
        self._streams.check_room(client)
        if client.may_trade:
            asked.firm = client.member.firm.name
        else:
            asked.members = client.config.copies
        asked.first_day = asked.first_day or self._context.view.day
        asked.last_day = asked.last_day or asked.first_day
        self._running[client.name] = asked
        look_up(client.name, asked)

    def answer(self, name: str, asked: TradeCapture, trades: list[CapturedTrade]) -> None:
        if len(trades) > MAX_TRADES:
            text = f"there are over {MAX_TRADES} trades: name a series, or use the clearing export"
            self.refuse(name, asked, RefusedError(Reason.BAD_REQUEST, text))
        elif self._running.get(name) is asked:
            client = self._context.clients[name]
            self._streams.add(client, self._parts(client, asked, trades))

    def refuse(self, name: str, asked: TradeCapture, refusal: RefusedError) -> None:
        message = asked.message
        if self._running.get(name) is asked and message is not None:
            del self._running[name]
            self._context.clients[name].informer.refuse(message, refusal)

    def drop(self, client: Client) -> None:
        self._running.pop(client.name, None)

    def _parts(self, client: Client, asked: TradeCapture, trades: list[CapturedTrade]) -> Iterator[int]:
        informer, total = client.informer, len(trades)
        informer.capture_begins(asked, total)
        for number, trade in enumerate(trades, 1):
            informer.captured(asked, trade, total, number == total)
            if number % _TRADES_A_STEP == 0 and number < total:
                yield _TRADES_A_STEP
        del self._running[client.name]
        yield 1 + total % _TRADES_A_STEP
