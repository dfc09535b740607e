import pytest
from trader import Trader


@pytest.fixture
def trader(market):
    """Our client, logged on to a new market. Installing Strikeline gives pytest the `market` fixture."""
    with Trader(market.fix) as trader:
        trader.wait_until(lambda: trader.session.logged_on)
        yield trader
    assert [each["failure"] for each in market.scripts("FIRMA") if each["failure"]] == []
    theirs = {each["symbol"].replace(" ", ""): each["net"] for each in market.positions(firm="FIRMA")}
    assert trader.positions() == {symbol: net for symbol, net in theirs.items() if net}
