"""Runs the exchange's turns on the event loop: handle what is ready, commit, and only then speak."""

import asyncio
import time
from collections.abc import Callable
from typing import Any, Final, TypeVar

from fixwire import NEVER_NS, Link, Notice
from fixwire.limits import SECOND_NS
from fixwire.transport import deliver, resume
from strikeline.core.commands import Command
from strikeline.core.exchange import Exchange
from strikeline.journal import Journal, Record
from strikeline.service.clock import Clock, ManualClock

_RETRY_S: Final = 0.02
_MAX_SLEEP_S: Final = 1.0
_VENUE_WAIT_S: Final = 2.0
_VENUE_POLL_S: Final = 0.002
Result = TypeVar("Result")
Output = list[tuple[Link, bytes, bool]]


class Pump:
    """`on_commit(record, handling_ns, commit_ns)` follows each record's output, and so does `on_queue()`
    if the turn left input for the next. `write` may be replaced."""

    def __init__(
        self,
        exchange: Exchange,
        journal: Journal,
        clock: Clock,
        loop: asyncio.AbstractEventLoop,
        on_notice: Callable[[Notice], None],
        on_failure: Callable[[Exception], None],
    ) -> None:
        self.exchange = exchange
        self.clock = clock
        self.on_commit: list[Callable[[Record, int, int], None]] = []
        self.on_queue: Callable[[], None] = lambda: None
        self.write: Callable[[Link, bytes, bool], None] = deliver
        self._journal = journal
        self._on_notice = on_notice
        self._on_failure = on_failure
        self._loop = loop
        self._is_scheduled = False
        self._is_committing = False
        self._is_stopped = False
        self._turn_times_ns = (0, 0)
        self._timer: asyncio.TimerHandle | None = None
        self._timer_s = 0.0
        self._waiting: list[asyncio.Future[None]] = []  # for the next turn
        self._served: list[asyncio.Future[None]] = []  # by the turn that is being committed
        self._reads: list[tuple[Callable[[Exchange], Any], asyncio.Future[Any]]] = []
        self._record: Record | None = None
        self._output: Output = []
        self._began_ns = self._handled_ns = 0

    @property
    def may_speak(self) -> bool:
        return not self._is_stopped and self._journal.may_speak()

    def wake(self) -> None:
        if not self._is_scheduled and not self._is_committing:
            self._is_scheduled = True
            self._loop.call_soon(self._turn)

    def stop(self) -> None:
        """Nothing more is handled, and what is not yet durable is never said."""
        self._is_stopped = True
        for future in self._waiting + self._served:
            future.cancel()
        while self._reads:
            self._reads.pop()[1].cancel()

    async def next_commit(self) -> None:
        """Wait until a turn that begins after this call is durable and its output written."""
        future = self._loop.create_future()
        if self._is_stopped:
            future.cancel()
        self._waiting.append(future)
        self.wake()
        await future

    async def execute(self, command: Command) -> object:
        """Answers once the outcome is durable. Raises RefusedError if the command changed nothing."""
        request = self.exchange.request(command)
        while not request.is_done:  # which is set in mid-turn, but we only wake between turns
            await self.next_commit()
        if request.refusal is not None:
            raise request.refusal
        return request.result

    async def read(self, look: Callable[[Exchange], Result]) -> Result:
        """Call `look` between two turns, when all that it can see is durable."""
        if self._is_stopped:
            raise asyncio.CancelledError
        if not self._is_committing:
            return look(self.exchange)
        future: asyncio.Future[Result] = self._loop.create_future()
        self._reads.append((look, future))
        return await future

    async def advance_clock(self, clock: ManualClock, by_ns: int) -> None:
        """Timers ring at their own times on the way, as they would have in real time."""
        target_ns = clock.now_ns() + by_ns
        known_routes = set(self.exchange.machine.router.blotter.open_routes)
        while True:
            self.exchange.must_record = clock.now_ns() >= target_ns  # or a restart would take the clock back
            await self.next_commit()  # a route is stamped as written before the clock leaves it behind
            exchange = self.exchange
            if exchange.deadline_ns <= clock.now_ns() or exchange.machine.router.has_unwritten:
                continue
            if clock.now_ns() >= target_ns:
                return
            if routed := exchange.machine.router.blotter.open_routes.keys() - known_routes:
                known_routes |= routed
                await self._await_answers(routed)
            else:
                clock.move_to(min(exchange.deadline_ns, target_ns))

    async def _await_answers(self, routes: set[int]) -> None:
        """Venues keep real time. Without this pause, whatever a timer routed would time out unheard."""
        until_s = self._loop.time() + _VENUE_WAIT_S
        open_routes = self.exchange.machine.router.blotter.open_routes
        while self._loop.time() < until_s and not routes.isdisjoint(open_routes):  # noqa: ASYNC110
            await asyncio.sleep(_VENUE_POLL_S)

    def _turn(self) -> None:
        self._is_scheduled = False
        if self._is_stopped:
            return
        self._is_committing = True
        try:
            self._began_ns = time.perf_counter_ns()
            now_ns = self.clock.now_ns()
            # Between the turn before last and this one the loop has polled every socket and run its reads.
            heard_ns, last_ns = self._turn_times_ns
            self._turn_times_ns = (last_ns, now_ns)
            if self._waiting:
                self._served, self._waiting = self._waiting, []
            links = self.exchange.hub.busy
            wall_ns = self.clock.wall_ns()
            self.exchange.hub.set_clocks(wall_ns, self.clock.monotonic_ns())
            self._record = record = self.exchange.turn(now_ns, wall_ns, heard_ns)
            self._output = self.exchange.take_output()
            for link in links:
                resume(link)
            self._handled_ns = time.perf_counter_ns()
            if record is None:
                self._speak()
            else:
                self._journal.append(record, self._speak)
        except Exception as error:
            self.stop()
            self._on_failure(error)

    def _speak(self) -> None:
        if self._is_stopped:
            return
        committed_ns = time.perf_counter_ns()
        output, may_speak = self._output, self._journal.may_speak
        for index, (link, data, closing) in enumerate(output):
            if not may_speak():
                self._output = output[index:]
                self._loop.call_later(_RETRY_S, self._speak)
                return
            self.write(link, data, closing)
        self._output = []
        self._is_committing = False
        self._tell(committed_ns)
        self._plan_next_turn()

    def _tell(self, committed_ns: int) -> None:
        if (record := self._record) is not None:
            self._record = None
            for listener in self.on_commit:
                listener(record, self._handled_ns - self._began_ns, committed_ns - self._handled_ns)
            if self.exchange.hub.has_input:
                self.on_queue()
        while self._served:
            if not (future := self._served.pop()).done():
                future.set_result(None)
        while self._reads:
            look, reading = self._reads.pop()
            if not reading.done():
                try:
                    reading.set_result(look(self.exchange))
                except Exception as error:
                    reading.set_exception(error)
        for notice in self.exchange.hub.take_notices():
            self._on_notice(notice)

    def _plan_next_turn(self) -> None:
        exchange = self.exchange
        if self._waiting or exchange.has_work:
            self.wake()
            return
        market_ns = exchange.deadline_ns - self.clock.now_ns()
        if market_ns <= 0:
            self.wake()
            return
        if isinstance(self.clock, ManualClock):
            market_ns = NEVER_NS
        sleep_s = min(
            min(market_ns, exchange.hub.deadline_ns - self.clock.wall_ns()) / SECOND_NS, _MAX_SLEEP_S
        )
        at_s = self._loop.time() + sleep_s
        # uvloop's timers may fire a millisecond early; the turn then finds nothing due and comes back here.
        if self._timer is None or at_s < self._timer_s - 0.001:
            if self._timer is not None:
                self._timer.cancel()
            self._timer_s = at_s
            self._timer = self._loop.call_later(max(sleep_s, 0.001), self._on_timer)

    def _on_timer(self) -> None:
        self._timer = None
        self.wake()
