"""Rule 6.37(e)(ii): a liquidator with an account's own token learns nothing of any other account."""

import httpx
import pytest

from strikeline.testing.process import wait_until
from tests.core.rig import CALL

SETTINGS = {
    "exchange": {"liquidator_token": "every", "account_liquidator_token": "house"},
    "brokers": [{"name": "RB1", "liquidator_token": "first"}, {"name": "RB2", "liquidator_token": "second"}],
}


@pytest.mark.strikeline(SETTINGS)
def test_an_accounts_token_opens_that_account_alone(market):
    def call(token, path, body=None):
        headers = {"Authorization": f"Bearer {token}"}
        url = f"{market.url}/api/{path}"
        return httpx.request("POST" if body else "GET", url, json=body, headers=headers, trust_env=False)

    def accounts(path):
        tokens = ("every", "first", "second", "house")
        return [[each["account"] for each in call(token, path).json()["items"]] for token in tokens]

    market.venue().fault("unsolicited_fill", symbol=CALL, price="1.00")
    wait_until(market.error_positions, "the position")
    [position] = market.error_positions()
    market.api("PUT", "/api/error-accounts/EXCHANGE/instructions", {"text": "Not held", "reason": "policy"})
    assert accounts("liquidation/positions") == [["RB1"], ["RB1"], [], []]
    assert accounts("liquidation/instructions") == [["EXCHANGE"], [], [], ["EXCHANGE"]]
    trade = {"position_id": position["id"], "venue": "AWAY1", "exec_id": "X", "trade_date": "2030-01-02"}
    trade |= {"symbol": CALL, "side": "sell", "quantity": 4, "price": "0.95"}
    assert call("second", "liquidation/trades", trade).status_code == 404
    assert call("first", "liquidation/trades", trade).json()["quantity"] == 6
    assert call("first", "error-positions").status_code == 403
