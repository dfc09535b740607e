"""The bundled client's session layer, against a peer that says exactly what the test tells it to."""

import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from strikeline.testing import FixClient, FixError, session
from strikeline.testing.messages import Reader, encode


def frame(msg_type, number, fields=()):
    return encode("FIX.4.4", msg_type, {49: "STRIKE", 56: "FIRMA", 34: number, 52: "now"} | dict(fields))


class Peer:
    def __init__(self, connection):
        connection.settimeout(30)
        self.connection, self._reader, self._unread = connection, Reader(), []

    def say(self, *message):
        self.connection.sendall(frame(*message))

    def hear(self):
        while not self._unread:
            data = self.connection.recv(1 << 16)
            assert data, "the client has closed the connection"
            self._unread += self._reader.feed(data)
        return self._unread.pop(0)


@pytest.fixture
def pair(request):
    with socket.create_server(("127.0.0.1", 0)) as server, ThreadPoolExecutor(1) as thread:
        client = FixClient(server.getsockname(), "FIRMA", **getattr(request, "param", {}))
        logging_on = thread.submit(client.logon)
        with server.accept()[0] as connection:
            peer = Peer(connection)
            assert peer.hear().has({35: "A", 34: 1, 141: "Y"})
            peer.say("A", 1, {141: "Y"})
            yield logging_on.result(), peer
            client.disconnect()


def test_the_reader_skips_what_is_garbled_however_the_stream_is_cut():
    good = [frame("8", number, {58: "8=FIX.4.4"}) for number in (1, 2, 3)]
    bad_sum = good[1].replace(b"34=2", b"34=9")
    stream = b"noise" + good[0] + bad_sum + good[1][:40] + good[1] + b"\n" + good[2]
    for size in (1, 7, len(stream)):
        reader = Reader()
        chunks = (stream[at : at + size] for at in range(0, len(stream), size))
        assert [message.raw for chunk in chunks for message in reader.feed(chunk)] == good


def test_a_gap_is_asked_for_once_and_messages_come_in_sequence(pair):
    client, peer = pair
    peer.say("8", 4, {17: "C"})
    peer.say("1", 5, {112: "ping"})
    assert peer.hear().has({35: 2, 7: 2, 16: 0})
    peer.say("8", 2, {43: "Y", 17: "A"})
    peer.say("4", 3, {43: "Y", 123: "Y", 36: 4})
    peer.say("8", 4, {43: "Y", 17: "C"})
    assert peer.hear().has({35: 0, 112: "ping"})
    assert [message[17] for message in client.messages] == ["A", "C"]


def test_a_resend_repeats_orders_and_fills_the_rest(pair):
    client, peer = pair
    client.buy(1, "XYZ", "1.00")
    client.send("0")
    order, _ = peer.hear(), peer.hear()
    peer.say("2", 2, {7: 1, 16: 0})
    assert peer.hear().has({35: 4, 34: 1, 123: "Y", 36: 2})
    assert peer.hear().has({35: "D", 34: 2, 43: "Y", 122: order[52], 11: order[11]})
    assert peer.hear().has({35: 4, 34: 3, 123: "Y", 36: 4})


@pytest.mark.parametrize("pair", [{"password": "secret"}], indirect=True)
def test_a_reset_in_mid_session_is_echoed_and_yesterdays_orders_are_forgotten(pair):
    client, peer = pair
    client.buy(1, "XYZ", "1.00")
    peer.hear()
    peer.say("8", 2, {17: "A"})
    peer.say("A", 1, {141: "Y"})
    assert peer.hear().has({35: "A", 34: 1, 141: "Y", 108: 30, 554: "secret"})
    peer.say("8", 2, {97: "Y", 17: "A"})
    peer.say("8", 3, {97: "Y", 17: "B"})
    peer.say("2", 4, {7: 1, 16: 0})
    peer.say("1", 5, {112: "ping"})
    assert peer.hear().has({35: 4, 34: 1, 36: 2})
    assert peer.hear().has({35: 0, 34: 2, 112: "ping"})
    assert [message[17] for message in client.messages] == ["A", "B"]


@pytest.mark.parametrize("pair", [{"heartbeat_s": 1}], indirect=True)
def test_an_idle_client_sends_heartbeats(pair):
    assert pair[1].hear().has({35: 0, 34: 2})


def test_a_logout_is_answered_and_its_text_reaches_whoever_waits(pair):
    client, peer = pair
    peer.say("5", 2, {58: "closing time"})
    with pytest.raises(FixError, match="logged out: closing time"):
        client.wait_for("8")
    assert peer.hear().type == "5"


def test_a_number_that_is_too_low_ends_the_session(pair):
    client, peer = pair
    peer.say("8", 1)
    assert client.wait_for_disconnect() == "MsgSeqNum too low: expected 2, received 1"
    assert client.messages == []


def test_the_client_stops_at_its_limit_of_messages(pair, monkeypatch):
    client, peer = pair
    monkeypatch.setattr(session, "MAX_MESSAGES", 2)
    peer.say("8", 2)
    peer.say("8", 3)
    assert client.wait_for_disconnect() == "this client keeps at most 2 messages"
