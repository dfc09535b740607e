"""How an order is to be handled: its instructions, displayed size, minimum and expiry."""

from datetime import UTC, date, datetime
from typing import Final

from engine.model.handling import PLAIN, RESET_CLASS, RESET_FIRM, Handling, RiskReset
from engine.model.orders import Order
from engine.reasons import Reason, RefusedError
from engine.terms import OrderType, TimeInForce
from fixwire import Fields, parse_timestamp, tags, timestamp
from fixwire.limits import SECOND_NS
from gateway.dialect import Reader
from gateway.dialects.standard.outlines import stated
from gateway.dialects.values import optional, read_quantity, read_whole, unsupported

# The last three ask for nothing: routing is allowed by default, and "not held" and "held" speak to a broker.
_INSTRUCTIONS: Final = ("f", "h", "6", "", "g", "1", "5")
_DISPLAY_TAGS: Final = ((111, "MaxFloor (111)"), (210, "MaxShow (210)"), (1138, "DisplayQty (1138)"))
_RESETS: Final = {"S": RESET_CLASS, "F": RESET_FIRM, "SF": RESET_FIRM, "FS": RESET_FIRM}
_LAST_NS: Final = 7_258_118_400 * SECOND_NS  # the year 2200, which still fits 64 bits


class Instructions:
    """What one message says of an order's handling. Whatever is None, it left out."""

    def __init__(self, reader: Reader, fields: Fields) -> None:
        codes = _read_codes(fields)
        self.iso = "f" in codes
        self.do_not_route = "h" in codes
        self.display = _read_display(fields)
        self.expire_date = _read_date(fields.get(tags.EXPIRE_DATE))
        least = read_quantity(fields.get(tags.MIN_QTY))
        self.handling = handling_of(
            "6" in codes,
            least if least > 1 else 0,  # any fill is of one contract or more
            read_time(fields.get(126), "ExpireTime (126)"),
            read_reset(fields),
        )
        start_ns = read_time(fields.get(168), "EffectiveTime (168)")
        if start_ns > min(reader.directory.view.now_ns, reader.clock.wall_ns) + SECOND_NS:
            raise RefusedError(
                Reason.UNSUPPORTED, "EffectiveTime (168) is ahead: an order works as it arrives"
            )

    def check_minimum(self, order: Order) -> None:
        if self.handling.min_quantity and not order.immediate:
            raise unsupported("MinQty (110)", str(self.handling.min_quantity), "an IOC order, 59=3")

    def apply(self, order: Order, today: date) -> None:
        """Give a new order these terms, unless they contradict its time in force."""
        handling, day, time_in_force = self.handling, self.expire_date, order.time_in_force
        self.check_minimum(order)
        if time_in_force is TimeInForce.GTD:
            _check_good_till(day, handling.expire_ns)
            order.expire_date = day
        elif day is not None and (day != today or time_in_force is TimeInForce.GTC):
            raise RefusedError(Reason.BAD_TERMS, "ExpireDate (432) needs a GTD order, 59=6")
        elif handling.expire_ns and time_in_force is TimeInForce.GTC:
            raise RefusedError(Reason.BAD_TERMS, "a GTC order has no ExpireTime (126): use 59=6")
        order.iso = self.iso
        order.do_not_route = self.do_not_route
        order.display = self.display or 0
        order.handling = handling


def handling_of(post_only: bool, min_quantity: int, expire_ns: int, reset: RiskReset | None) -> Handling:
    if post_only or min_quantity or expire_ns or reset is not None:
        return Handling(post_only, min_quantity, expire_ns, reset=reset)
    return PLAIN


def handling_fields(order: Order) -> str:
    """Returns what an order's reports repeat of its handling."""
    least, expire_ns = order.handling.min_quantity, order.handling.expire_ns
    # A new quote may give a resting side another time, so a quote's reports do not have one.
    expiry = timestamp(expire_ns) if expire_ns and order.type is not OrderType.QUOTE else ""
    return optional(110, str(least) if least else "") + optional(126, expiry)


def read_time(text: str, label: str) -> int:
    """Returns a time on the market's clock, or 0 if there is none."""
    if not text:
        return 0
    time_ns = parse_timestamp(text)
    if time_ns is None or not 0 < time_ns < _LAST_NS:
        raise RefusedError(Reason.BAD_TERMS, f"{label} is {text}, not a real time from 1970 to 2199")
    return time_ns


def read_reset(fields: Fields) -> RiskReset | None:
    letters = stated(fields, 7692)
    if letters and letters not in _RESETS:
        raise unsupported("RiskReset (7692)", letters, "S for this class or F for all")
    return _RESETS.get(letters)


def _read_codes(fields: Fields) -> list[str]:
    codes = fields.get(tags.EXEC_INST).split(" ")
    for code in codes:
        if code not in _INSTRUCTIONS:
            raise unsupported("ExecInst (18)", code, "f, h or 6")
    if "g" in codes and ("h" in codes or "6" in codes):
        raise RefusedError(Reason.BAD_TERMS, "ExecInst (18) both allows routing and forbids it")
    return codes


def _read_display(fields: Fields) -> int | None:
    display: int | None = None
    first = ""
    for tag, label in _DISPLAY_TAGS:
        if text := stated(fields, tag):
            size = read_quantity(read_whole(text, label))
            if display is not None and size != display:
                raise RefusedError(Reason.BAD_TERMS, f"{label} and {first} disagree")
            display, first = size, label
    return display


def _read_date(text: str) -> date | None:
    try:
        return date.fromisoformat(text) if text else None
    except ValueError:
        raise RefusedError(Reason.BAD_TERMS, f"ExpireDate (432) is {text}, not a real date") from None


def _check_good_till(day: date | None, time_ns: int) -> None:
    if day is None and not time_ns:
        raise RefusedError(Reason.BAD_TERMS, "a GTD order needs ExpireDate (432) or ExpireTime (126)")
    # The time is in UTC, where the market's evening is already the next day.
    if day is not None and time_ns:
        days_later = (datetime.fromtimestamp(time_ns // SECOND_NS, UTC).date() - day).days
        if days_later not in (0, 1):
            raise RefusedError(Reason.BAD_TERMS, "ExpireDate (432) and ExpireTime (126) disagree")
