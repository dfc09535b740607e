"""An operator's bust or correction of a trade: whether it may still be made, and its determination.

A trade can be corrected once and busted once, for as many days as can be reconciled.
"""

from engine import adjustments
from engine.adjustments import Terms
from engine.model.deals import Deal
from engine.prices import format_price
from engine.reasons import Reason, RefusedError
from router.blotter import Blotter
from router.commands import BustTrade, CorrectTrade
from router.events import DeterminationKind
from router.rows import Adjustment


def adjust(blotter: Blotter, command: BustTrade | CorrectTrade) -> dict[str, object]:
    deal, trade_id = command.deal, command.trade_id
    is_bust = isinstance(command, BustTrade)
    old = _standing_terms(blotter, deal, trade_id, is_bust)
    if isinstance(command, BustTrade):
        new = adjustments.busted(deal)
    else:
        new = adjustments.corrected(deal, trade_id, command.quantity, command.price)
    blotter.market.adjust(deal, old, new, command.reason)
    blotter.adjustments.put(deal.id, Adjustment(deal.day, new))
    blotter.determine(
        DeterminationKind.BUST if is_bust else DeterminationKind.CORRECTION,
        command.who,
        command.reason,
        f"{'busted' if is_bust else 'corrected'} trade {trade_id} of {deal.day}",
        _evidence(deal, old, new),
        order_id=deal.fills[0].order_id,
    )
    return {"id": trade_id, "status": "busted" if is_bust else "corrected", "trades": list(new)}


def _standing_terms(blotter: Blotter, deal: Deal, trade_id: int, is_bust: bool) -> Terms:
    """Returns the terms on which the deal stands, if it may be adjusted."""
    traded = adjustments.as_traded(deal)
    if trade_id not in traded:
        raise RefusedError(Reason.UNKNOWN_TRADE, f"trade {trade_id} is no part of the deal that was given")
    if venue := deal.trades[0].venue:
        text = f"trade {trade_id} is an away fill at {venue}: a member's fill is never undone (Rule 6.37)"
        raise RefusedError(Reason.NOT_PERMITTED, text)
    horizon = blotter.counters.horizon
    if horizon is not None and deal.day < horizon:
        text = f"trade {trade_id} was made on {deal.day}, and trades from before {horizon} are final"
        raise RefusedError(Reason.TOO_LATE, text)
    earlier = blotter.adjustments.rows.get(deal.id)
    if earlier is None:
        return traded
    if earlier.terms == adjustments.busted(deal):
        raise RefusedError(Reason.TOO_LATE, f"trade {trade_id} is already busted")
    if not is_bust:
        text = f"trade {trade_id} is already corrected, so it can only be busted now"
        raise RefusedError(Reason.TOO_LATE, text)
    return earlier.terms


def _evidence(deal: Deal, old: Terms, new: Terms) -> str:
    def words(terms: tuple[int, int]) -> str:
        return f"{terms[0]} at {format_price(terms[1])}" if terms[0] else "nothing"

    return "; ".join(
        [
            f"trade {each.trade_id} in {each.symbol}, order {each.buy_order_id} from order "
            f"{each.sell_order_id}: was {words(old[each.trade_id])}, is {words(new[each.trade_id])}"
            for each in deal.trades
        ]
    )
