"""The files, and the routes that only the console calls."""

import httpx
import pytest

from strikeline.console.pages import STATIC
from strikeline.console.pulse import MAX_ROWS
from strikeline.testing import ApiError

ORDER = {"side": "buy", "quantity": 2, "symbol": "XYZ300118P00040000", "price": "0.10"}


def refusal(market, method, path, body=None):
    with pytest.raises(ApiError) as caught:
        market.api(method, f"/api/console/{path}", body)
    return caught.value.status, str(caught.value)


def test_the_page_may_load_only_its_own_files(shared):
    page = httpx.get(shared.url, trust_env=False)
    assert page.content == (STATIC / "index.html").read_bytes()
    policy = dict(each.split(" ", 1) for each in page.headers["content-security-policy"].split("; "))
    assert policy["default-src"] == "'none'" and set(policy.values()) == {"'none'", "'self'", "'script'"}
    assert httpx.get(f"{shared.url}/console/%2e%2e/pages.py", trust_env=False).status_code == 404


def test_every_route_needs_the_operators_token(shared):
    with httpx.Client(base_url=f"{shared.url}/api/console", trust_env=False) as stranger:
        answers = [stranger.get(path) for path in ("/pulse", "/setup", "/faults/AWAY1")]
        answers += [
            stranger.post("/orders", json=ORDER),
            stranger.post("/faults/AWAY1", json={"name": "fade"}),
        ]
    assert [answer.status_code for answer in answers] == [401] * 5


def test_the_ticket_is_a_fix_member_like_any_other(shared):
    order_id = shared.api("POST", "/api/console/orders", ORDER)["order_id"]
    sent = shared.api("GET", f"/api/orders/{order_id}")["timeline"][0]["messages"][0]["text"]
    assert "|35=D|49=TICKET|" in sent and "|38=2|40=2|44=0.10|" in sent

    answer = shared.api("POST", "/api/console/orders", ORDER | {"price": "0.101"})
    assert answer["order_id"] is None and "0.101" in answer["text"]
    assert refusal(shared, "POST", "orders", ORDER | {"price": "1\x0118=f"})[0] == 422


def test_the_ticket_does_not_take_a_session_that_is_in_use(shared):
    with shared.client("TICKET") as other:
        status, message = refusal(shared, "POST", "orders", ORDER)
        assert status == 503 and "Nothing was sent" in message
        other.sync()


def test_faults_go_only_to_a_configured_venue_which_checks_them(shared):
    assert refusal(shared, "POST", "faults/AWAY9", {"name": "fade"})[0] == 404
    status, message = refusal(shared, "POST", "faults/AWAY1", {"name": "dealy"})
    assert status == 422 and "did you mean delay?" in message


def test_the_pulse_is_bounded_and_missing_parts_are_named(market):
    symbol = ORDER["symbol"]
    market.venue().quote(symbol, offer="0.10", offer_size=100)
    market.venue().fault("silence", orders=100)
    firm = market.client()
    for _ in range(MAX_ROWS + 2):
        firm.buy(1, symbol, "0.10")
    firm.sync()
    market.advance(1)
    pulse = market.api("GET", "/api/console/pulse")
    assert pulse["open_holds"] == MAX_ROWS + 2
    assert [(hold["member"], hold["remaining_ms"]) for hold in pulse["holds"]] == [("FIRMA", 2000)] * MAX_ROWS
    market.advance(2)
    pulse = market.api("GET", "/api/console/pulse")
    assert [hold["state"] for hold in pulse["holds"]] == ["released"] * MAX_ROWS

    assert pulse["ticket"] is None
    assert "needs a member named TICKET" in refusal(market, "POST", "orders", ORDER)[1]
    market.venue().kill()
    assert "AWAY1's control port does not answer" in refusal(market, "GET", "faults/AWAY1")[1]
