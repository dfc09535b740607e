"""The market's vocabulary. The values are stored in the journal; never rename one.

An enum on the hot path belongs in a compiled module such as this, where naming a member costs nothing.
"""

from enum import StrEnum


class Origin(StrEnum):
    CUSTOMER = "customer"
    PROFESSIONAL = "professional"
    BROKER_DEALER = "broker_dealer"
    MARKET_MAKER = "market_maker"


class OrderType(StrEnum):
    LIMIT = "limit"
    MARKET = "market"
    STOP = "stop"
    STOP_LIMIT = "stop_limit"
    QUOTE = "quote"
    RESPONSE = "response"


class TimeInForce(StrEnum):
    DAY = "day"
    GTC = "gtc"
    GTD = "gtd"
    IOC = "ioc"
    FOK = "fok"
    OPENING = "opening"


class Status(StrEnum):
    OPEN = "open"
    FILLED = "filled"
    CANCELLED = "cancelled"
    EXPIRED = "expired"


class Happened(StrEnum):
    ACCEPTED = "accepted"
    FILLED = "filled"
    CANCELLED = "cancelled"
    EXPIRED = "expired"
    REPLACED = "replaced"
    PENDING_CANCEL = "pending_cancel"
    PENDING_REPLACE = "pending_replace"
    CANCEL_REFUSED = "cancel_refused"
    REPLACE_REFUSED = "replace_refused"
    RESTATED = "restated"
    BUSTED = "busted"
    CORRECTED = "corrected"


class Pending(StrEnum):
    """The kind of request that waits for an away venue's answer."""

    CANCEL = "cancel"
    REPLACE = "replace"


class Liquidity(StrEnum):
    """The part that an order played in a fill."""

    ADDED = "added"
    REMOVED = "removed"
    ROUTED = "routed"
    AUCTION = "auction"  # the opening and a cross too


class SelfTrade(StrEnum):
    ALLOW = "allow"
    CANCEL_NEWEST = "cancel_newest"
    CANCEL_OLDEST = "cancel_oldest"
    CANCEL_BOTH = "cancel_both"


class Phase(StrEnum):
    CLOSED = "closed"
    PREOPEN = "preopen"
    ROTATION = "rotation"
    OPEN = "open"
    HALTED = "halted"


class LimitState(StrEnum):
    NONE = "none"
    LIMIT = "limit"
    STRADDLE = "straddle"
    PAUSED = "paused"  # a trading pause, which halts the class


class AuctionKind(StrEnum):
    EXPOSURE = "exposure"
    COMPLEX = "complex"
    IMPROVEMENT = "improvement"
    SOLICITATION = "solicitation"


class PairKind(StrEnum):
    IMPROVEMENT = "improvement"
    SOLICITATION = "solicitation"
    CUSTOMER_CROSS = "customer_cross"


class Exemption(StrEnum):
    """The exception to Rule 6.81 under which a trade printed worse than an away quote."""

    ISO = "iso"
    SWEPT = "swept"
    SELF_HELP = "self_help"
    CROSSED_MARKET = "crossed_market"
    OPENING = "opening"
    COMPLEX = "complex"
    SCRIPTED = "scripted"  # no exception of the rule's: a test forced the trade, whatever the quotes were


class Return(StrEnum):
    """How held quantity came back unfilled."""

    NOTHING_DONE = "nothing_done"
    REJECTED = "rejected"
    RELEASED = "released"
