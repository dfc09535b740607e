"""The benchmark's figures mean something only if its load is as stated and its checks can fail."""

from decimal import Decimal

import pytest

from bench.fix import Encoder, decode
from bench.listing import Listing
from bench.measure import BenchError, percentile
from bench.workload import Fill, Flow, check_reports

FILL = {35: "8", 150: "F", 11: "N1", 32: "3", 31: "1.0"}
EXPECTED = [Fill("N1", 3, Decimal("1.00"))]


def test_the_flow_has_the_stated_mix():
    flow = Flow(Listing().symbols)
    kinds = [kind for kind, _ in flow.take(20_000)]
    marketable = {fill.order for fill in flow.fills[::2]}
    assert len(Listing().symbols) == 50
    assert kinds.count("F") / len(kinds) == pytest.approx(0.35, abs=0.02)
    assert len(marketable) / kinds.count("D") == pytest.approx(0.2, abs=0.02)


def test_the_flow_is_the_same_every_time():
    assert Flow(["A", "B"]).take(500) == Flow(["A", "B"]).take(500)


def test_prices_are_compared_by_value():
    check_reports([FILL], EXPECTED)
    with pytest.raises(BenchError, match="differ"):
        check_reports([FILL | {31: "1.01"}], EXPECTED)


@pytest.mark.parametrize("reports", [[], [FILL, FILL], [FILL, {35: "9"}], [FILL, {35: "8", 150: "8"}]])
def test_a_missing_fill_a_repeated_fill_or_a_refusal_fails_the_run(reports):
    with pytest.raises(BenchError):
        check_reports(reports, EXPECTED)


def test_a_message_is_timed_by_the_chunk_that_completes_it():
    first, second = Encoder("A", "B").encode([("D", "11=1|"), ("F", "11=2|")])
    chunks = [(10, first + second[:-1]), (20, second[-1:])]
    assert [(time, message[11]) for time, message in decode(chunks)] == [(10, "1"), (20, "2")]


def test_percentiles_are_measured_values():
    assert [percentile(range(1, 201), percent) for percent in (50, 99, 100)] == [100, 198, 200]
