"""fixwire on real loopback sockets."""

import asyncio
import time

from fixwire import FIX44, Hub, MemoryArchive, Session, builtin_dictionary
from fixwire.transport import Driver, dial, listen
from tests.fixwire.rig import peer_message
from tests.support import HOST, until


def now_message(msg_type, seq, body=""):
    return peer_message(msg_type, seq, body, time.time_ns())


class Node:
    """A hub with its driver, which keeps all it hears. A session is named for its peer."""

    def __init__(self, comp_id, peers, limits=None, dictionary=None):
        self.hub = Hub(MemoryArchive(), limits)
        dictionary = dictionary or builtin_dictionary(FIX44)
        self.sessions = {
            peer: Session(self.hub, peer, dictionary, comp_id, peer, report_types=("8",)) for peer in peers
        }
        self.session = self.sessions[peers[0]]
        self.messages = []
        self.notices = []
        self.driver = Driver(self.hub, self._on_message, self._commit, self.notices.append)
        self._stops = []

    def authenticate(self, link, logon, now_ns):
        return self.sessions[logon.get(49)]

    async def listen(self, port=0, **options):
        server = await listen(HOST, port, self.driver.acceptor(self), **options)
        self._stops.append(server.close)
        return server.sockets[0].getsockname()[1]

    def dial(self, port, host=HOST, **options):
        task = asyncio.create_task(dial(host, port, self.driver.initiator(self.session), **options))
        self._stops.append(task.cancel)

    def send(self, msg_type, body, peer=None):
        (self.sessions[peer] if peer else self.session).send(msg_type, body, time.time_ns())
        self.driver.wake()

    def logged(self, event):
        return [notice.detail for notice in self.notices if notice.event == event]

    async def __aenter__(self):
        return self

    async def __aexit__(self, *exception):
        for stop in self._stops:
            stop()
        for link in list(self.hub.links):
            link.context.abort()
        await until(lambda: not self.hub.links)

    def _on_message(self, session, message, now_ns):
        self.messages.append(message)

    def _commit(self, sessions):
        for session in sessions:
            session.take_received()
            for block in session.take_blocks():
                self.hub.archive.add(block)
