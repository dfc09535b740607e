import pytest

from tests.simulator.kit import Bench, Peer


@pytest.fixture
def bench():
    bench = Bench()
    bench.quote(bid="0.90", bid_size=100, offer="1.00", offer_size=100)
    return bench


@pytest.fixture
def broker(bench):
    return Peer(bench)


@pytest.fixture
def feed(bench):
    peer = Peer(bench, "quotes", "STRIKE")
    peer.subscribe()
    return peer
