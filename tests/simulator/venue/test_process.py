import asyncio
import socket
import time
from contextlib import asynccontextmanager
from dataclasses import replace

import pytest

from simulator.fix import Message
from simulator.options import SimulatorError
from simulator.store import Store
from simulator.venue.process import run_venue
from simulator.venue.web import MAX_BODY_BYTES
from tests.simulator.kit import CALL, brief, encode, order_text
from tests.simulator.processes import control_of, killed_at_exit, running, venue_options


class Wire:
    def __init__(self):
        self.seq = 0

    @asynccontextmanager
    async def logged_on(self, address):
        self.reader, self.writer = await asyncio.open_connection(*address)
        try:
            yield await self.ask("A", "98=0|108=30|")
        finally:
            self.writer.close()

    def send(self, msg_type, text):
        self.seq += 1
        self.writer.write(encode(msg_type, self.seq, text, time.time_ns()))

    async def read(self):
        data = await self.reader.readuntil(b"\x0110=") + await self.reader.readexactly(4)
        return Message(data.decode("latin-1"))

    async def ask(self, msg_type, text):
        self.send(msg_type, text)
        return await self.read()


async def test_a_kill_loses_neither_a_fill_nor_an_owed_answer(tmp_path):
    options, wire = venue_options(tmp_path), Wire()
    async with (
        killed_at_exit(run_venue, options),
        control_of(options) as http,
        wire.logged_on(options.orders),
    ):
        await http.put(f"/api/quotes/{CALL}", json={"offer": "1.00", "offer_size": 25})
        first = await wire.ask("D", order_text("A", extra="75=20291203|"))
        await http.post("/api/faults", json={"name": "delay", "delay_ms": 600_000})
        wire.send("D", order_text("B"))
        await wire.ask("1", "112=taken|")
    async with (
        running(run_venue, options),
        control_of(options) as http,
        wire.logged_on(options.orders) as logon,
    ):
        assert logon[34] == "4"
        resent = await wire.ask("2", "7=2|16=2|")
        assert (resent[17], resent[43]) == (first[17], "Y")
        assert (await http.post("/api/answer-now")).json() == {"answered": 1}
        second = await wire.read()
        assert (second[11], brief(second)) == ("B", "fill 10 at 1.00") and second[17] != first[17]
        assert (await http.get(f"/api/quotes/{CALL}")).json()["offer_size"] == 5
        file = (await http.get("/api/clearing")).content
    assert (tmp_path / "clearing-2029-12-03.csv").read_bytes() == file
    assert [line.split(",")[3] for line in file.decode().splitlines()] == ["exec_id", first[17], second[17]]


async def test_a_clearing_file_that_was_taken_away_comes_back_whole(tmp_path):
    options, wire, path = venue_options(tmp_path), Wire(), tmp_path / "clearing-2029-12-03.csv"
    async with running(run_venue, options), control_of(options) as http, wire.logged_on(options.orders):
        await http.put(f"/api/quotes/{CALL}", json={"offer": "1.00", "offer_size": 25})
        await wire.ask("D", order_text("A", extra="75=20291203|"))
        path.unlink()
        await wire.ask("D", order_text("B"))
    assert [line.split(",")[4] for line in path.read_text().splitlines()] == ["client_order_id", "A", "B"]


async def test_the_feed_streams_and_a_cancelled_venue_logs_out(tmp_path):
    options, wire = venue_options(tmp_path, quoting="moving"), Wire()
    async with running(run_venue, options) as task, control_of(options), wire.logged_on(options.quotes):
        assert (await wire.ask("V", f"262=Q|263=0|146=1|55={CALL}|")).all(269) == ["0", "1"]
        task.cancel()
        assert (await wire.read())[58] == "the simulator is stopping"
        wire.send("5", "")
        assert await wire.reader.read() == b""


async def test_the_control_port_checks_its_callers(tmp_path):
    guarded, local = venue_options(tmp_path / "a", control_token="sesame"), venue_options(tmp_path / "b")
    async with running(run_venue, guarded), control_of(guarded) as http:
        assert (await http.get("/health")).json() == {"status": "ok", "name": "AWAY1"}
        tries = [{}, {"Authorization": "Bearer wrong"}, {"Authorization": "Bearer sesame"}]
        assert [(await http.get("/api/status", headers=h)).status_code for h in tries] == [401, 401, 200]
    async with running(run_venue, local), control_of(local) as http:
        tries = [{}, {"Origin": "http://page.example"}, {"Host": "page.example"}]
        assert [(await http.get("/api/status", headers=h)).status_code for h in tries] == [200, 403, 403]
        assert (await http.post("/api/faults", content=b" " * (MAX_BODY_BYTES + 1))).status_code == 413
        reader, writer = await asyncio.open_connection(*local.control)
        writer.write(b"not http\r\n\r\n")
        assert (await reader.read()).startswith(b"HTTP/1.1 400")
        writer.close()


async def test_a_users_mistake_is_named(tmp_path):
    options = venue_options(tmp_path)
    with (
        socket.create_server(options.quotes),
        pytest.raises(SimulatorError, match=r"quotes: .*already in use"),
    ):
        await run_venue(options)
    for changes, cause in [
        ({"control": ("0.0.0.0", 0)}, "needs a token"),
        ({"fix_version": "FIX.5.0"}, "not supported"),
        ({"tls_certificate": tmp_path / "none.pem"}, "cannot load"),
    ]:
        with pytest.raises(SimulatorError, match=cause):
            await run_venue(replace(options, **changes))
    async with running(run_venue, options), control_of(options):
        with pytest.raises(SimulatorError, match="another process is using it"):
            await run_venue(venue_options(tmp_path))


async def test_nothing_is_said_that_could_not_be_stored(tmp_path, monkeypatch):
    def fail(self, changes):
        if changes:
            raise SimulatorError("the disk is full")

    options, wire = venue_options(tmp_path), Wire()
    with pytest.raises(SimulatorError, match="disk is full"):  # noqa: PT012 - it is raised on leaving
        async with running(run_venue, options), control_of(options), wire.logged_on(options.orders):
            monkeypatch.setattr(Store, "commit", fail)
            wire.send("D", order_text("A"))
            heard = await wire.reader.read()
    assert heard == b""
