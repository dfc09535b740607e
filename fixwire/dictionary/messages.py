"""The messages that we support, each with the tags that we describe, in the notation of `layouts`.

All versions share these layouts, so a FIX 4.2 peer may use what only 4.4 defines, and each version adds
whatever else the standard allows it. A tag is required only if the message cannot be acted on without it, and
the standard requires it too. Within a group the tags stand in the standard's order.
"""

from typing import Final

HEADER: Final = (
    "35! 49! 56! 34! 52! 115 128 90 91 50 142 57 143 116 144 129 145 43 97 122 212 213 347 369 370"
    " 627(628 629 630)"
)
TRAILER: Final = "93 89"
FIXT_HEADER: Final = " 1128"
FIXT_ADDITIONS: Final = {"A": " 1137!"}

# What a member asks of a market. Every field of these is checked, and a quantity must be whole.
ORDER_TYPES: Final = frozenset({"D", "G", "AB", "AC", "s"})
REQUEST_TYPES: Final = ORDER_TYPES | {"F", "H", "q", "S", "i", "Z", "V", "x", "e", "g", "AF", "AD"}

_TEXT: Final = "58 354 355"
_SERIES: Final = "65 48 22 460 461 167 200 541 205 201 202 231 207 107"  # what may follow Symbol (55)
_PARTIES: Final = "453(448 447 452 802(523 803))"
_LEG: Final = "600! 608 609 610 611 612 623 624 687 564 654 566"
_OWNER: Final = f"526 {_PARTIES} 1 109 76 439 440"
_ORIGIN: Final = "47 204 528 529 77 203"
_TERMS: Final = "44 99 59 432 126 18 110 111 21 100 15 117 75 60 386(336 625) 210 1138"
_ORDER: Final = f"{_OWNER} {_SERIES} {_ORIGIN} {_TERMS} {_TEXT}"
_PRICES: Final = "132 133 134 135 62 60"
_ENTRY: Final = "270 15 271 272 273 275 336 276 277 346 290 58"

# Type, name, meaning, layout.
MESSAGES: Final = [
    ("0", "Heartbeat", "Shows that the line is alive", "112"),
    ("1", "TestRequest", "Asks for a Heartbeat", "112!"),
    ("2", "ResendRequest", "Asks for messages again", "7! 16!"),
    ("3", "Reject", "Refuses a malformed message", f"45! 371 372 373 {_TEXT}"),
    ("4", "SequenceReset", "Skips sequence numbers", "123 36!"),
    ("5", "Logout", "Ends the connection", f"789 {_TEXT}"),
    ("A", "Logon", "Opens the connection", "98 108! 95 96 141 789 383 384(372 385) 464 553 554 925"),
    ("j", "BusinessMessageReject", "Refuses a well-formed message", f"45 372 379 380 {_TEXT}"),
    ("D", "NewOrderSingle", "Enters an order", f"11! 55! 54! 38! 40! {_ORDER} 7692"),
    ("F", "OrderCancelRequest", "Cancels an order", f"11! 41 37 55 54 38 60 {_OWNER} {_SERIES} {_TEXT}"),
    ("G", "OrderCancelReplaceRequest", "Changes an order", f"11! 41 37 55 54 38! 40 {_ORDER}"),
    ("H", "OrderStatusRequest", "Asks for an order's state", f"11 37 790 55 54 {_OWNER} {_SERIES}"),
    ("AF", "OrderMassStatusRequest", "Asks for the state of many orders", f"584! 585! 1 55 {_SERIES} 311 54"),
    (
        "q",
        "OrderMassCancelRequest",
        "Cancels many orders",
        f"11! 530! 336 55 {_SERIES} 311 54 60 1 7700 {_TEXT}",
    ),
    (
        "r",
        "OrderMassCancelReport",
        "Answers a mass cancel",
        f"11 37 530 531! 532 533 55 {_SERIES} 311 54 60 58",
    ),
    (
        "8",
        "ExecutionReport",
        "Reports a change to an order",
        f"37 198 11 41 17! 527 19 20 150! 39 103 378 790 548 55 54 38 40 32 31 30 151 14 6 851 442 {_ORDER}"
        f" 555({_LEG}) 584 911 912",
    ),
    ("9", "OrderCancelReject", "Refuses a cancel or a replace", f"37 11 41 39 1 434 102 60 {_TEXT}"),
    ("AB", "NewOrderMultileg", "Enters a complex order", f"11! 55 54! 38! 40! {_ORDER} 555!({_LEG}) 7692"),
    (
        "AC",
        "MultilegOrderCancelReplace",
        "Changes a complex order",
        f"11! 41 37 55 54 38! 40 {_ORDER} 555({_LEG})",
    ),
    (
        "s",
        "NewOrderCross",
        "Enters a pair of orders",
        f"548! 549 550 552!(54! 11! {_OWNER} 38! {_ORIGIN} {_TEXT}) 55! {_SERIES} 555({_LEG}) 40! {_TERMS}"
        " 388 389",
    ),
    (
        "R",
        "QuoteRequest",
        "Announces an auction",
        f"131! 146!(55! {_SERIES} 303 537 54 38 555({_LEG}) 40 62 126 60 44) {_TEXT}",
    ),
    (
        "S",
        "Quote",
        "Sets one two-sided quote",
        f"117! 131 537 301 {_PARTIES} 1 55! {_SERIES} {_PRICES} {_TEXT} 7692",
    ),
    (
        "i",
        "MassQuote",
        "Sets many quotes",
        f"117! 131 537 301 {_PARTIES} 1 296!(302 311 304 893 295!(299 55! {_SERIES} {_PRICES})) 7692",
    ),
    ("Z", "QuoteCancel", "Withdraws quotes", f"117 131 298! 301 {_PARTIES} 1 295(55 {_SERIES} 311)"),
    (
        "b",
        "MassQuoteAcknowledgement",
        "Answers a mass quote; in FIX 4.2, any quote",
        f"117 131 297! 300 301 58 296(302 311 304 295(299 55 {_SERIES} {_PRICES} 368))",
    ),
    ("AI", "QuoteStatusReport", "Answers a quote", f"117 131 55 {_SERIES} {_PRICES} 297 {_TEXT}"),
    (
        "V",
        "MarketDataRequest",
        "Asks for market data",
        f"262! 263! 264 265 266 267(269) 146(55 {_SERIES} 555({_LEG})) 386(336 625)",
    ),
    (
        "W",
        "MarketDataSnapshotFullRefresh",
        "Replaces a book",
        f"262 55! {_SERIES} 555({_LEG}) 268!(269! 278 {_ENTRY})",
    ),
    (
        "X",
        "MarketDataIncrementalRefresh",
        "Changes a book",
        f"262 268!(279 269 278 55 {_SERIES} 555({_LEG}) {_ENTRY})",
    ),
    ("Y", "MarketDataRequestReject", "Refuses a market data request", f"262 281 {_TEXT}"),
    ("x", "SecurityListRequest", "Asks which series are listed", f"320! 559 55 {_SERIES} 263 {_TEXT}"),
    ("y", "SecurityList", "Lists series", f"320 322 560 393 893 146(55 {_SERIES} 15 58)"),
    ("e", "SecurityStatusRequest", "Asks for the phase of a class or series", f"324! 55! {_SERIES} 263 336"),
    (
        "f",
        "SecurityStatus",
        "Gives the phase of a class or series",
        f"324 55! {_SERIES} 336 325 326 60 {_TEXT}",
    ),
    ("g", "TradingSessionStatusRequest", "Asks for the market's phase", "335! 336 263"),
    ("h", "TradingSessionStatus", "Gives the market's phase", f"335 336 325 340! 567 {_TEXT}"),
    (
        "AD",
        "TradeCaptureReportRequest",
        "Asks for the firm's trades",
        f"568! 569! 263 37 11 55 {_SERIES} 580(75 60) 54 {_TEXT}",
    ),
    ("AQ", "TradeCaptureReportRequestAck", "Says how many trades follow", f"568 569 748 749 750 55 {_TEXT}"),
    (
        "AE",
        "TradeCaptureReport",
        "Gives one side of a trade",
        f"571 568 748 912 880 17 570 55 32 31 30 75 442 60 552(54 37 11 526 {_PARTIES} 1 528 77 1444)",
    ),
    ("B", "News", "Carries a circular", f"42 61 148! 146(55) 33({_TEXT})"),
]
