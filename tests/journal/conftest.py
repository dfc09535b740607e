import asyncio
import uuid

import pytest

from strikeline.journal.jetstream import NatsJournal, NatsOptions, stream_name
from tests.journal.cluster import nats_cluster  # noqa: F401
from tests.journal.story import record


class Node:
    """An exchange's journal, following from the moment it is made."""

    def __init__(self, data, options):
        self.data = data
        self.failures = []
        self.journal = NatsJournal(data, options, self.failures.append)
        self.leads = asyncio.create_task(self.journal.follow_until_leader())

    def begin_append(self, padding=0):
        done = asyncio.get_running_loop().create_future()
        self.journal.append(record(self.journal.number + 1, padding), lambda: done.set_result(None))
        return done

    async def append(self, count=1, padding=0):
        await self.leads
        for _ in range(count):
            await self.begin_append(padding)

    async def stop(self):
        self.leads.cancel()
        await asyncio.gather(self.leads, return_exceptions=True)
        await self.journal.aclose()


@pytest.fixture
def stream():
    return stream_name(uuid.uuid4().hex[:8])


@pytest.fixture
async def node(request, tmp_path, stream):
    """Starts a Node on the named folder: on this test's stream and the shared cluster, unless told."""
    nodes = []

    def start(folder, servers=None, stream=stream, **options):
        servers = servers or request.getfixturevalue("nats_cluster").urls
        nodes.append(Node(tmp_path / folder, NatsOptions(servers, stream, **options)))
        return nodes[-1]

    yield start
    for started in nodes:
        await started.stop()
