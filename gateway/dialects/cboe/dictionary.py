"""The tags that this dialect reads and sends, in the notation of `fixwire.dictionary`."""

from functools import cache
from typing import Final

from fixwire import FIX42, Dictionary, builtin_dictionary, extend_dictionary

HEADER: Final = "50! 57! 115 128"

FIELDS: Final = """
11 ClOrdID string: At most 20 printable characters, without space, comma, semicolon, bar, @ or double quote
17 ExecID string: Names this report; unchanged when it is sent again
18 ExecInst multiplevaluestring: f intermarket sweep
19 ExecRefID string: The ExecID of the fill that is busted or corrected
42 OrigTime utctimestamp: When the trade was made
47 Rule80A char: Capacity: C, U, M, N, F, B, J or L
55 Symbol string: The root
58 Text string: A letter for the reason, a colon, and an explanation
76 ExecBroker string: On a drop copy, the executing broker of an order from another dialect
77 PositionEffect char: O open, C close; N only with capacity M or N
109 ClientID string: On a drop copy, the member
110 MinQty contracts: Least quantity to execute, on an IOC order. It is ignored on any other
115 OnBehalfOfCompID string: The executing firm (EFID)
126 ExpireTime utctimestamp: When an order with 59=6 expires
128 DeliverToCompID string: The executing firm of the order
150 ExecType char: 0 new, 1 or 2 fill, 4 cancelled, 5 replaced, 8 rejected, C expired, M mass cancel
375 ContraBroker string: The venue
382 NoContraBrokers numingroup: 1 on a routed fill
527 SecondaryExecID string: The package's ExecID, on its fill and on those of its legs
564 LegPositionEffect char: O open, C close; N only with capacity M or N
600 LegSymbol string: The root, with 608, 611 and 612; or an OSI symbol
608 LegCFICode string: OC for a call, OP for a put
6655 CorrectedSize contracts: The trade's size after a correction
7692 RiskReset string: Any of S, F, T and E
7694 ContraCapacity char: The other side's capacity
7695 MassCancelID string: Names a mass cancel
7696 CancelledOrderCount int: Orders that the mass cancel reached
7700 MassCancelInst string: Up to five letters. Without 41 it makes this a mass cancel
7928 PreventMemberMatch string: N cancel newest, O oldest or B both; then F the firm, or M the EFID
9303 RoutingInst string: Up to two letters, for routing and for exposure or auction
9324 ClearingOptionalData string: Free text. Reports repeat it if it is among the member's `echo_tags`
9479 DisplayIndicator char: P slide a price that would lock or cross, R reject it
9619 CancelOrigOnReject boolean: Y to cancel the order if this replace is refused
9620 CorrectedPrice price: The trade's price after a correction
9730 TradeLiquidityIndicator char: A added, R removed, X routed, C auction
"""

_SERIES: Final = "55 167 200 205 201 202"
_OWNER: Final = "47 1 439 440 9324"
_HANDLING: Final = "59 126 110 9303 7928 7692 117"

# Type, name, meaning, layout.
REQUESTS: Final = [
    (
        "D",
        "NewOrderSingle",
        "Enters an order",
        f"11! 77! 55! 167! 200 205 201 202 54! 38! 40! 44 99 111 18 9479 {_HANDLING} {_OWNER}",
    ),
    (
        "AB",
        "NewOrderMultileg",
        "Enters a complex order",
        f"11! 60! 55! 167! 54! 38! 40! 44! 555!(654! 600! 608 611 612 623! 624! 564!) {_HANDLING} {_OWNER}",
    ),
    ("F", "OrderCancelRequest", "Cancels an order, or many", f"11! 41 37 60! {_SERIES} 54 38 7700 7695"),
    ("G", "OrderCancelReplaceRequest", "Changes any order", "11! 41! 37 60! 38! 44! 40 111 99 9619"),
]
ANSWERS: Final = [
    (
        "8",
        "ExecutionReport",
        "Reports a change to an order, or sums up a mass cancel",
        f"20 17! 150! 39 11 41 37 75 {_SERIES} 77 54 38 40 44 99 111 110 59 126 47 1 439 440"
        " 14 151 6 31 32 60 9730 7694 382(375) 442 527 654 378 103 58 7695 7696 109 76 9324",
    ),
    (
        "9",
        "OrderCancelReject",
        "Refuses a cancel, a replace or a mass cancel",
        "11 41 37 39 434 102 60 58 7695",
    ),
    (
        "UCC",
        "TradeCancelCorrect",
        "Busts (20=1) or corrects (20=2) a fill, which 31 and 32 repeat",
        f"20! 17! 19! 37 11 {_SERIES} 77 54 31 32 9730 42 60 9620 6655 1 439 440 654 58 109 76 9324",
    ),
]


@cache
def cboe_dictionary() -> Dictionary:
    return extend_dictionary(builtin_dictionary(FIX42), FIELDS, REQUESTS + ANSWERS, HEADER)
