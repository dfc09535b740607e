"""Why the market refused, cancelled or restated something. Members see these codes; never rename one."""

from enum import StrEnum


class Reason(StrEnum):
    # The request itself
    UNKNOWN_SERIES = "UNKNOWN_SERIES"
    UNKNOWN_CLASS = "UNKNOWN_CLASS"
    UNKNOWN_ORDER = "UNKNOWN_ORDER"
    UNKNOWN_AUCTION = "UNKNOWN_AUCTION"
    WRONG_UNIT = "WRONG_UNIT"
    UNSUPPORTED = "UNSUPPORTED"
    UNSUPPORTED_MESSAGE = "UNSUPPORTED_MESSAGE"
    BAD_REQUEST = "BAD_REQUEST"
    DUPLICATE_ORDER = "DUPLICATE_ORDER"
    DUPLICATE_REQUEST = "DUPLICATE_REQUEST"
    BAD_QUANTITY = "BAD_QUANTITY"
    BAD_PRICE = "BAD_PRICE"
    BAD_INCREMENT = "BAD_INCREMENT"
    BAD_TERMS = "BAD_TERMS"
    BAD_STRATEGY = "BAD_STRATEGY"
    BAD_RESPONSE = "BAD_RESPONSE"
    NOT_PERMITTED = "NOT_PERMITTED"
    TOO_LATE = "TOO_LATE"
    ALREADY_PENDING = "ALREADY_PENDING"
    IN_AUCTION = "IN_AUCTION"
    # Limits on a member
    ORDER_SIZE = "ORDER_SIZE"
    OPEN_ORDERS = "OPEN_ORDERS"
    MESSAGE_RATE = "MESSAGE_RATE"
    SUBSCRIPTIONS = "SUBSCRIPTIONS"
    BUSY = "BUSY"
    BLOCKED = "BLOCKED"
    # Limits on a firm
    RISK_LIMIT = "RISK_LIMIT"
    LOCKED_OUT = "LOCKED_OUT"
    ORDER_NOTIONAL = "ORDER_NOTIONAL"
    # The state of the market
    NOT_OPEN = "NOT_OPEN"
    LIMIT_STATE = "LIMIT_STATE"
    NO_QUOTE = "NO_QUOTE"
    OPENING_RANGE = "OPENING_RANGE"
    NO_BID = "NO_BID"
    NO_LIQUIDITY = "NO_LIQUIDITY"
    # Protection and routing
    TRADE_THROUGH = "TRADE_THROUGH"
    WOULD_LOCK = "WOULD_LOCK"
    NOT_ROUTED = "NOT_ROUTED"
    AWAY_CANCELLED = "AWAY_CANCELLED"
    RELEASED = "RELEASED"
    SYSTEM_ISSUE = "SYSTEM_ISSUE"
    TRADE_BUSTED = "TRADE_BUSTED"
    TRADE_CORRECTED = "TRADE_CORRECTED"
    # Price checks
    MARKET_WIDTH = "MARKET_WIDTH"
    TICK_DISTANCE = "TICK_DISTANCE"
    LIMIT_PRICE = "LIMIT_PRICE"
    CREDIT_TO_DEBIT = "CREDIT_TO_DEBIT"
    SAME_EXPIRATION = "SAME_EXPIRATION"
    BUY_BUY = "BUY_BUY"
    SELL_SELL = "SELL_SELL"
    PERCENT_DISTANCE = "PERCENT_DISTANCE"
    # Paired orders
    OUTSIDE_NBBO = "OUTSIDE_NBBO"
    CUSTOMER_PRIORITY = "CUSTOMER_PRIORITY"
    # Operators' and liquidators' requests
    UNKNOWN_MEMBER = "UNKNOWN_MEMBER"
    UNKNOWN_FIRM = "UNKNOWN_FIRM"
    UNKNOWN_VENUE = "UNKNOWN_VENUE"
    UNKNOWN_BROKER = "UNKNOWN_BROKER"
    UNKNOWN_POSITION = "UNKNOWN_POSITION"
    UNKNOWN_ALERT = "UNKNOWN_ALERT"
    UNKNOWN_TRADE = "UNKNOWN_TRADE"
    UNKNOWN_SCRIPT = "UNKNOWN_SCRIPT"
    DUPLICATE_TRADE = "DUPLICATE_TRADE"
    BAD_SETTINGS = "BAD_SETTINGS"
    BAD_CLEARING_FILE = "BAD_CLEARING_FILE"
    # A test's doing
    SCRIPTED = "SCRIPTED"
    # The ordinary end of an order
    UNFILLED = "UNFILLED"
    AUCTION_ENDED = "AUCTION_ENDED"
    SELF_TRADE = "SELF_TRADE"
    POST_ONLY = "POST_ONLY"
    SIBLING_CANCEL = "SIBLING_CANCEL"
    MASS_CANCEL = "MASS_CANCEL"
    DISCONNECTED = "DISCONNECTED"
    MEMBER_REMOVED = "MEMBER_REMOVED"
    DELISTED = "DELISTED"
    EXPIRED = "EXPIRED"


class RefusedError(Exception):
    """Bad input. Whoever raises this has changed nothing."""

    def __init__(self, reason: Reason, text: str) -> None:
        super().__init__(f"{reason}: {text}")
        self.reason = reason
        self.text = text


class ClassBusy(Exception):
    """The class has yet to finish what came earlier. Nothing has changed: ask again after `Market.wait`."""

    def __init__(self, symbol: str) -> None:
        super().__init__(f"{symbol} is busy")
        self.symbol = symbol


class InvariantError(Exception):
    """Our own fault. The process must stop before it commits the batch."""
