"""The auditor names an identifier that does not come back, and a fill's wrong liquidity."""

import pytest

from tests.auditor.test_auditor import changed, findings, story


def with_account(*names):
    steps = story()
    for name in names:
        steps[name][-1] = steps[name][-1] | {1: "ACC"}
    return steps


def test_an_account_must_be_on_every_report():
    assert findings(with_account("order", "accepted", "released", "bought")) == []
    [finding] = findings(with_account("order", "accepted", "bought"))
    assert "do not all repeat the identifiers" in finding


@pytest.mark.parametrize(("liquidity", "count"), [(2, 0), (3, 1)])
def test_only_an_away_fill_is_routed(liquidity, count):
    assert ["marked as routed" in each for each in findings(changed("bought", {851: liquidity}))] == [
        True
    ] * count
