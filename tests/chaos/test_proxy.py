import asyncio
from contextlib import closing

import pytest

from fixwire import frame
from strikeline.auditor import Tape
from strikeline.chaos.processes import until
from strikeline.chaos.proxy import Proxy

HEARTBEAT = frame("FIX.4.4", "35=0\x0134=1\x0149=FIRMA\x0156=STRIKE\x01")


@pytest.fixture
async def line():
    """The proxy, its tape, the member's writer, and the exchange's reader and writer."""
    tape, accepted = Tape(), asyncio.Queue()
    server = await asyncio.start_server(lambda *ends: accepted.put_nowait(ends), "127.0.0.1", 0)
    with closing(server), closing(Proxy(tape, "member", server.sockets[0].getsockname()[1])) as proxy:
        await proxy.start()
        _, member = await asyncio.open_connection("127.0.0.1", proxy.port)
        reader, writer = await accepted.get()
        member.write(HEARTBEAT)
        assert await reader.readexactly(len(HEARTBEAT)) == HEARTBEAT
        with closing(member), closing(writer):
            yield proxy, tape, member, reader, writer


async def test_a_reset_falls_in_mid_message_and_the_tape_has_only_what_passed(line):
    proxy, tape, member, reader, _ = line
    proxy.reset_after(len(HEARTBEAT) + 10)
    member.write(HEARTBEAT * 3)
    with pytest.raises(ConnectionResetError):
        await reader.read()
    assert [(each.party, each.from_exchange) for each in tape.seen] == [("FIRMA", False)] * 2
    assert tape.taps[0].closed_ns and not proxy.is_connected


async def test_a_freeze_holds_everything_back_and_then_delivers_it(line):
    proxy, tape, member, reader, _ = line
    proxy.freeze(0.2)
    member.write(HEARTBEAT)
    member.close()
    assert await reader.read() == HEARTBEAT
    assert not proxy.is_frozen and len(tape.seen) == 2


async def test_the_tape_learns_at_once_that_the_exchange_has_left_a_frozen_line(line):
    proxy, tape, *_, writer = line
    proxy.freeze(1000)
    writer.close()
    await until(lambda: tape.taps[0].closed_ns, "the tap to close")
    assert proxy.is_frozen
