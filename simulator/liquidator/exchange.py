"""The liquidator's side of one matching unit's /api/liquidation routes."""

import asyncio
import time
from contextlib import suppress
from typing import Any, TypeVar

import httpx
import msgspec

from simulator.liquidator.book import Book, Position, Trade
from simulator.options import SimulatorError
from simulator.pump import Pump

MAX_PAGES = 100

Item = TypeVar("Item")


class _Page(msgspec.Struct):
    items: list[Any]
    next: str | int | None = None


class Unit:
    """Reports and polls strictly in turn, so that a list of positions never predates a booked trade."""

    def __init__(
        self, name: str, urls: tuple[str, ...], http: httpx.AsyncClient, book: Book, pump: Pump
    ) -> None:
        self._name = name
        self._urls = [_checked(url) for url in urls]
        self._http = http
        self._book = book
        self._pump = pump
        self._instructions: list[object] = []
        self._tried: set[Trade] = set()
        self._traded = asyncio.Event()
        self._refused: set[str] = set()
        self._failures = 0
        if not urls:
            raise SimulatorError("the liquidator has no exchange to ask; give its HTTP address")

    async def follow(self, poll_s: float) -> None:
        while True:
            trades = self._unbooked()
            self._tried = set(trades)
            self._traded.clear()
            try:
                await self._round(trades)
            except (httpx.HTTPError, ValueError) as error:
                if self._failures < len(self._urls):
                    detail = str(error).partition("\n")[0] or type(error).__name__
                    self._pump.log.warning("exchange_unreachable", url=self._urls[0], detail=detail)
                self._failures += 1
                self._urls.append(self._urls.pop(0))
                self._book.forget_positions(self._name)  # they may be gone by now
            else:
                self._failures = 0
            self._pump.wake()
            with suppress(TimeoutError):
                async with asyncio.timeout(poll_s):
                    await self._traded.wait()

    def notice_trades(self) -> None:
        """Start the next round early if there is a new trade to report."""
        if not self._tried.issuperset(self._unbooked()):
            self._traded.set()

    def _unbooked(self) -> list[Trade]:
        return [trade for trade in self._book.unbooked.values() if trade.unit == self._name]

    async def _round(self, trades: list[Trade]) -> None:
        for trade in trades:
            await self._report(trade)
        self._book.set_positions(self._name, await self._list("positions", Position), time.time_ns())
        instructions = await self._list("instructions", object)
        if instructions != self._instructions:
            self._instructions = instructions
            self._pump.log.info("standing_instructions", instructions=instructions)

    async def _report(self, trade: Trade) -> None:
        report = msgspec.structs.asdict(trade)
        del report["unit"]
        if not trade.busted:
            del report["busted"]
        response = await self._call("POST", "trades", json=report)
        if response.is_client_error:
            # It stays stored, goes on counting against its position, and is offered again each round.
            if trade.key not in self._refused:
                self._pump.log.error("trade_refused", detail=response.text[:300], **report)
            self._refused.add(trade.key)
            return
        response.raise_for_status()
        self._refused.discard(trade.key)
        self._book.booked(trade)
        self._pump.log.info("liquidation_busted" if trade.busted else "liquidated", **report)

    async def _list(self, route: str, shape: type[Item]) -> list[Item]:
        items: list[Item] = []
        query: dict[str, str | int] = {}
        for _ in range(MAX_PAGES):
            response = (await self._call("GET", route, params=query)).raise_for_status()
            page = msgspec.json.decode(response.content, type=_Page)
            items += [msgspec.convert(item, shape) for item in page.items]
            if page.next is None:
                break
            query = {"cursor": page.next}
        return items

    async def _call(self, method: str, route: str, **arguments: Any) -> httpx.Response:
        response = await self._http.request(method, f"{self._urls[0]}/api/liquidation/{route}", **arguments)
        if response.status_code in (401, 403):
            raise SimulatorError(f"{self._urls[0]} refused the liquidator's token; use the one it was given")
        return response


def _checked(url: str) -> str:
    try:
        parts = httpx.URL(url)
        if parts.scheme in ("http", "https") and parts.host:
            return url.rstrip("/")
    except httpx.InvalidURL:
        pass
    raise SimulatorError(f"{url!r} is not an exchange's URL; write it as http://HOST:PORT")
