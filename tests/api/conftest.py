import pytest

from tests.api.market import Market


@pytest.fixture(scope="package")
def running(tmp_path_factory):
    with Market(tmp_path_factory.mktemp("market")) as market:
        yield market


@pytest.fixture
def market(running):
    yield running
    running.call("POST", "orders/cancel", {"all": True, "reason": "the test is over"})
