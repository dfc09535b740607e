from types import SimpleNamespace

import pytest
from structlog.testing import capture_logs

from strikeline.core.config import Schedule
from strikeline.service.clock_check import check_start, disagreement, leap
from strikeline.service.options import ServiceError
from tests.core.rig import CALL, Rig, config

DAY_NS = 86_400 * 10**9


def a_year_earlier(rig):
    return SimpleNamespace(now_ns=lambda: rig.now_ns - 365 * DAY_NS)


def test_only_clocks_that_differ_by_over_a_minute_disagree():
    assert disagreement(DAY_NS, DAY_NS + 60 * 10**9) is None
    assert "3 h behind this machine's" in disagreement(DAY_NS, DAY_NS + DAY_NS // 8)
    assert leap(DAY_NS, 20 * DAY_NS) is None and leap(0, 20_000 * DAY_NS) is None


def test_the_clock_is_not_set_back_under_a_route():
    rig = Rig()
    rig.venue().quote(CALL, offer=("1.00", 1))
    rig.member().buy(1, "1.00")
    with pytest.raises(ServiceError, match="would leave a timer waiting until 2030-01-07 15:00 UTC"):
        check_start(rig.exchange, rig.now_ns, a_year_earlier(rig))


def test_a_trade_date_that_the_schedule_has_moved_cannot_follow_the_clock_back():
    rig = Rig(config(schedule=Schedule()))
    with capture_logs() as logged:
        check_start(rig.exchange, rig.now_ns, a_year_earlier(rig))
    assert [each["event"] for each in logged] == ["clock_reset", "trade_date_ahead"]
