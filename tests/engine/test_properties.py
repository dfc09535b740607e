"""Random trading under the auditor's eye. STRIKELINE_SEEDS asks for more seeds."""

import os
from collections import Counter

from engine.events import StepKind
from engine.reasons import Reason
from engine.terms import AuctionKind, Exemption, Happened
from tests.engine.flow import Flow

SEEDS = int(os.environ.get("STRIKELINE_SEEDS", "0"))
RARE_PATHS = {
    *(set(Exemption) - {Exemption.COMPLEX, Exemption.SCRIPTED}),
    *(StepKind.BOOKED_SHORT, StepKind.RETURNED, StepKind.ELECTED, AuctionKind.EXPOSURE),
    *(Happened.PENDING_CANCEL, Happened.PENDING_REPLACE, Happened.REPLACED),
    *(Reason.RELEASED, Reason.NOT_ROUTED, Reason.TRADE_THROUGH, Reason.AWAY_CANCELLED, Reason.SELF_TRADE),
    *(Reason.MARKET_WIDTH, Reason.TICK_DISTANCE, Reason.NO_BID, Reason.LIMIT_STATE, Reason.EXPIRED),
    *(Reason.POST_ONLY, Reason.WOULD_LOCK, Reason.RISK_LIMIT),
}


def test_no_trade_through_no_lock_of_our_making_and_no_contract_lost():
    seen = Counter()
    for seed in range(SEEDS or 50):
        flow = Flow(seed)
        flow.run(300)
        seen += flow.auditor.seen
    assert set(seen) >= RARE_PATHS


def test_a_market_that_keeps_restarting_does_just_what_one_that_never_does():
    for seed in range(SEEDS or 15):
        assert Flow(-seed).run(200, restart_every=1 + seed % 5) == Flow(-seed).run(200), seed


def test_trading_in_slices_with_a_restart_between_any_two_has_the_outcome_of_one_turn():
    pauses = 0
    for seed in (*range(SEEDS or 12), 51):  # in 51, a quote's bid trips its firm before the offer enters
        sliced = Flow(-seed, slices=(2, 9, 30)[seed % 3])
        sliced.restarts_in_pauses = seed % 4 == 0
        assert sliced.run(200) == Flow(-seed).run(200), seed
        pauses += sliced.pauses
    assert pauses > 500
