"""One exchange process's life: follow or recover, listen and dial, and log out at the end."""

import asyncio
import gc
import os
import time
from collections.abc import Callable
from contextlib import AsyncExitStack, suppress
from typing import Final, TypeVar

import structlog

from fixwire import Notice, Session, credentials
from fixwire.limits import MILLISECOND_NS, SECOND_NS
from fixwire.transport import Acceptor, Initiator, dial, listen
from strikeline.core.commands import Command
from strikeline.core.exchange import Exchange
from strikeline.core.rows import NEXT_DAY
from strikeline.journal import FileJournal, Journal, Record
from strikeline.journal.jetstream import NatsJournal
from strikeline.service import garbage
from strikeline.service.captures import Clerk
from strikeline.service.clock import Clock, ManualClock
from strikeline.service.director import Director
from strikeline.service.faults import Kind, MemberFaults
from strikeline.service.history import History
from strikeline.service.logbook import log_record
from strikeline.service.options import Address, ServiceError, ServiceOptions, VenueEndpoint
from strikeline.service.pump import Pump
from strikeline.service.space import SpaceWatch

_TIDY_EVERY_S: Final = 1.0
_COLLECT_EVERY_S: Final = 60
_LOGOUT_WAIT_S: Final = 2.5
Result = TypeVar("Result")

log = structlog.get_logger()


class UnavailableError(Exception):
    """The exchange is a standby, is recovering, has no quorum or is stopping."""


class Service:
    """What HTTP sees of the exchange. Raises JournalError if the data folder is taken."""

    def __init__(self, options: ServiceOptions) -> None:
        self.options = options
        self.failure: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self.on_commit: list[Callable[[Record, int, int], None]] = [log_record]  # see Pump
        self.records_wanted = asyncio.Event()  # set it to hurry the archivist
        self.requests_wait = asyncio.Event()  # set by each turn that leaves some for the next
        self.recovered = asyncio.Event()
        self.space = SpaceWatch(options.data)
        self._pump: Pump | None = None
        self._director: Director | None = None
        self._faults: MemberFaults | None = None
        self._idle_because: str | None = "Recovering"
        gc.disable()  # recovery makes millions of objects and no garbage
        try:
            self.journal: Journal = (
                FileJournal(options.data, options.durability)
                if options.nats is None
                else NatsJournal(options.data, options.nats, self._fail)
            )
        finally:
            garbage.collect_young_only()
        self.history = History(options.data, self.journal, self.records_wanted)

    @property
    def trouble(self) -> str | None:
        """Why orders are not being acknowledged, or None if they are."""
        return self.journal.stalled or self._idle_because

    @property
    def pump(self) -> Pump:
        if self._pump is None or self._idle_because is not None:
            raise UnavailableError(self.trouble)
        return self._pump

    @property
    def director(self) -> Director:
        if self._director is None or self._idle_because is not None:
            raise UnavailableError(self.trouble)
        return self._director

    async def read(self, look: Callable[[Exchange], Result]) -> Result:
        """`look` runs between two turns and holds up the market meanwhile, so keep it short."""
        return await self.pump.read(look)

    async def execute(self, command: Command) -> object:
        """Answers once the outcome is durable. Raises the engine's RefusedError if nothing changed."""
        return await self.pump.execute(command)

    async def advance_clock(self, ms: int) -> None:
        clock = self.pump.clock
        if not isinstance(clock, ManualClock):
            raise ServiceError('The market follows real time: set clock = "manual" under [exchange]')
        await self.director.advance_clock(clock, ms * MILLISECOND_NS)

    async def inject_fault(self, member: str, kind: Kind, ms: int | None, count: int) -> None:
        if not self.options.member_faults:
            raise ServiceError("Faults aimed at members are off: set member_faults = true under [exchange]")
        await self._member_faults(self.pump).inject(member, kind, ms, count)

    def _member_faults(self, pump: Pump) -> MemberFaults:
        """Made on first use, since every write then passes through it."""
        self._faults = self._faults or MemberFaults(pump)
        return self._faults

    def _aim_scripts_faults(self, _record: Record, _handling_ns: int, _commit_ns: int) -> None:
        if (pump := self._pump) is not None:
            for due in pump.exchange.machine.scripts.due_faults:
                self._member_faults(pump).aim_for_script(due)

    async def run(self) -> None:
        """Until cancelled. Watch `failure` meanwhile."""
        async with AsyncExitStack() as stack:
            stack.push_async_callback(self.journal.aclose)
            stack.callback(asyncio.create_task(self._log_journal()).cancel)
            stack.callback(asyncio.create_task(self.space.run()).cancel)
            pump = self._pump = await self._recover()
            stack.callback(pump.stop)
            await pump.next_commit()
            garbage.collect_young_only()
            garbage.keep_freed_buffers()
            dialing = await self._connect(pump, stack)
            self._director = Director(pump, self.options.venues)
            directing = asyncio.create_task(self._direct(self._director))
            stack.callback(directing.cancel)
            self._idle_because = None
            self.recovered.set()
            view = pump.exchange.machine.market.view
            host, port = self.options.fix
            log.info("open_for_members", fix=f"{host}:{port}", day=str(view.day), series=len(view.series))
            try:
                await self._tidy(pump)
            finally:
                self._idle_because = "Stopping"
                directing.cancel()
                if not self.failure.done():
                    await self._log_out(pump)
                for task in dialing:
                    task.cancel()

    async def _recover(self) -> Pump:
        options = self.options
        state = await self.journal.follow_until_leader()
        clock = Clock(state.time_ns)
        if options.manual_clock:
            start = options.clock_start
            clock = ManualClock(
                state.time_ns or (int(start.timestamp()) * SECOND_NS if start else time.time_ns())
            )
        gc.disable()  # until the first turn is over
        # In a thread, since a lease on NATS must be renewed meanwhile.
        exchange = await asyncio.to_thread(
            Exchange, options.config, state, self.journal, clock.now_ns(), options.passwords, options.limits
        )
        state.release()
        gc.freeze()
        pump = Pump(exchange, self.journal, clock, asyncio.get_running_loop(), _log_notice, self._fail)
        pump.on_commit = self.on_commit
        pump.on_commit.append(garbage.YoungSweeper().on_commit)
        if options.keep_days:
            pump.on_commit.append(self._end_segment_with_the_day)
        if options.member_faults:
            pump.on_commit.append(self._aim_scripts_faults)
        exchange.machine.gateway.captures.look_up = Clerk(pump, self.history).look_up
        pump.on_queue = self.requests_wait.set
        return pump

    def _end_segment_with_the_day(self, record: Record, _handling_ns: int, _commit_ns: int) -> None:
        if NEXT_DAY in record.changes:
            self.journal.end_segment()

    async def _connect(self, pump: Pump, stack: AsyncExitStack) -> list[asyncio.Task[None]]:
        exchange, options = pump.exchange, self.options
        acceptor = Acceptor(exchange.hub, exchange.doorkeeper, pump.wake)
        try:
            server = await listen(
                *options.fix, acceptor, max_connections=options.max_connections, tls=options.tls
            )
        except OSError as error:
            raise cannot_listen("fix", options.fix, error) from None
        stack.callback(server.close)
        return [
            asyncio.create_task(dial(*address, _initiator(pump, session, venue), tls=venue.tls))
            for venue in options.venues
            for address, session in (
                (venue.orders, exchange.lines.order_lines[venue.name]),
                (venue.quotes, exchange.lines.quote_feeds[venue.name]),
            )
        ]

    async def _direct(self, director: Director) -> None:
        try:
            await director.run()
        except Exception as error:
            self._fail(error)

    async def _tidy(self, pump: Pump) -> None:
        view = pump.exchange.machine.market.view
        while True:
            await asyncio.sleep(_COLLECT_EVERY_S)
            garbage.collect_if_cheap(
                len(view.orders) + sum(len(each.quotes) for each in view.venues.values())
            )

    async def _log_journal(self) -> None:
        """What /health says of the journal, each time it changes."""
        logged: str | None = None
        while True:
            while self.journal.notices:
                log.warning("journal", detail=self.journal.notices.pop(0))
            stalled, leads = self.journal.stalled, self._pump is not None
            if stalled != logged and not self.failure.done():
                if stalled is None:
                    log.info("journal_ready")
                elif leads:
                    log.warning("not_acknowledging", detail=stalled)
                else:
                    log.info("waiting_to_lead", detail=stalled)
                logged = stalled
            await asyncio.sleep(_TIDY_EVERY_S)

    async def _log_out(self, pump: Pump) -> None:
        hub = pump.exchange.hub
        with suppress(TimeoutError):
            async with asyncio.timeout(_LOGOUT_WAIT_S):
                while hub.links:
                    # Venues are dialled again meanwhile, so one round may not be enough.
                    await pump.read(lambda exchange: exchange.log_out(time.time_ns()))
                    await pump.next_commit()
                    await asyncio.sleep(0.005)
                await pump.next_commit()

    def _fail(self, error: Exception) -> None:
        if self._pump is not None:
            self._pump.stop()
        self._idle_because = "Stopped on an error"
        if not self.failure.done():
            self.failure.set_exception(error)


def cannot_listen(setting: str, address: Address, error: OSError) -> ServiceError:
    cause = os.strerror(error.errno) if error.errno and error.errno > 0 else str(error)
    return ServiceError(
        f"Cannot listen on {address[0]}:{address[1]}: {cause}. "
        f"Stop whatever uses that address, or change `{setting}` under [exchange]"
    )


def _log_notice(notice: Notice) -> None:
    say = log.warning if notice.level == "warning" else log.info
    say(notice.event, session=notice.session, peer=notice.peer, detail=notice.detail)


def _initiator(pump: Pump, session: Session, venue: VenueEndpoint) -> Initiator:
    return Initiator(
        pump.exchange.hub,
        session,
        pump.wake,
        heartbeat_s=venue.heartbeat_s,
        credentials=credentials(session, venue.username or "", venue.password or ""),
    )
