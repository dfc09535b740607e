"""The routes' way to the exchange: live reads, commands, and history from records.db."""

import asyncio
import sqlite3
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from typing import Annotated, Final, TypeVar

from fastapi import Depends, Request

from engine.model.books import SeriesBook
from router.blotter import Blotter
from strikeline.core.commands import Command
from strikeline.core.exchange import Exchange
from strikeline.records.database import RecordsError, reading
from strikeline.service.service import Service, UnavailableError

ANSWER_WAIT_S: Final = 30.0
QUERY_S: Final = 10.0
HISTORY_THREADS: Final = 2
_FIRST_POLL_S: Final = 0.004
_LAST_POLL_S: Final = 0.1

Result = TypeVar("Result")


class Backend:
    def __init__(self, service: Service) -> None:
        self.service = service
        self.changing_rules = asyncio.Lock()  # a patch reads the rules, and then replaces them whole
        self.adjusting = asyncio.Lock()  # see trades.py
        self.chains: dict[str, tuple[tuple[date, int], dict[date, list[SeriesBook]]]] = {}  # see books.py
        self._threads = ThreadPoolExecutor(HISTORY_THREADS, "history")

    async def read(self, look: Callable[[Exchange], Result]) -> Result:
        """`look` holds up the market, so it must never scan all orders or series."""
        return await self.answer(lambda: self.service.read(look), "")

    async def read_blotter(self, look: Callable[[Blotter], Result]) -> Result:
        return await self.read(lambda exchange: look(exchange.machine.router.blotter))

    async def execute(self, command: Command) -> object:
        doubt = "; the change may yet take effect, so look before you repeat it"
        return await self.answer(lambda: self.service.execute(command), doubt)

    async def answer(self, ask: Callable[[], Awaitable[Result]], doubt: str) -> Result:
        service = self.service
        if service.trouble is not None:
            raise UnavailableError(service.trouble)
        try:
            async with asyncio.timeout(ANSWER_WAIT_S):
                return await ask()
        except TimeoutError:
            raise UnavailableError(f"{service.trouble or 'The exchange is busy'}{doubt}") from None
        except asyncio.CancelledError:
            task = asyncio.current_task()
            if task is not None and task.cancelling():
                raise
            raise UnavailableError(f"{service.trouble or 'Stopping'}{doubt}") from None

    async def history(
        self, query: Callable[[sqlite3.Connection], Result], wait_ms: int
    ) -> tuple[Result, int]:
        """The answer, and how many journal records from before this call it still lacks after `wait_ms`."""
        wanted = self.service.journal.number
        until_s = time.monotonic() + wait_ms / 1000
        pause_s = _FIRST_POLL_S
        while True:
            is_last = time.monotonic() >= until_s
            try:
                found = await asyncio.get_running_loop().run_in_executor(
                    self._threads, self._query, query, wanted, is_last
                )
            except RecordsError:
                if is_last:
                    raise
                found = None
            if found is not None:
                return found
            self.service.records_wanted.set()
            await asyncio.sleep(pause_s)
            pause_s = min(1.5 * pause_s, _LAST_POLL_S)

    def _query(
        self, query: Callable[[sqlite3.Connection], Result], wanted: int, is_last: bool
    ) -> tuple[Result, int] | None:
        with reading(self.service.options.data) as (db, progress):
            if progress.number < wanted and not is_last:
                return None
            until_s = time.monotonic() + QUERY_S
            db.set_progress_handler(lambda: time.monotonic() > until_s, 1_000_000)
            try:
                return query(db), max(0, wanted - progress.number)
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_INTERRUPT:
                    raise
                raise UnavailableError(
                    f"The search took over {QUERY_S:g} s: use `strikeline report`"
                ) from None


async def _backend(request: Request) -> Backend:
    backend: Backend = request.app.state.backend
    return backend


Via = Annotated[Backend, Depends(_backend)]
