"""What every part of the gateway shares: the market, the members' sessions, and the wall clock."""

from engine.market import Market
from engine.model.orders import Member
from engine.reasons import Reason, RefusedError
from fixwire import FIX42, Message, Session, timestamp
from gateway.config import MemberConfig, Role
from gateway.instruments import Instruments, in_fix42
from gateway.values import reason_text


class Client:
    """A configured member. Settings that each order needs are copied here, where compiled code is quick."""

    def __init__(self, config: MemberConfig, session: Session, member: Member) -> None:
        self.config = config
        self.session = session
        self.member = member
        self.name = config.comp_id
        self.fix42 = config.fix_version == FIX42
        self.extensions = config.extensions
        self.origin = config.origin
        self.may_trade = config.role is not Role.DROP_COPY
        self.makes_markets = config.role is Role.MARKET_MAKER
        self.max_rate = config.max_messages_per_s
        self.second = 0
        self.messages = 0  # in that second
        self.subscriptions = 0

    def worded(self, text: str) -> str:
        """Instrument and order fields, from FIX 4.4's tags into the member's own version."""
        return in_fix42(text, self.extensions) if self.fix42 else text

    def count_message(self, second: int) -> None:
        if second != self.second:
            self.second = second
            self.messages = 0
        self.messages += 1
        if self.messages > self.max_rate:
            raise RefusedError(Reason.MESSAGE_RATE, f"{self.name} may send {self.max_rate} messages a second")

    def count_subscriptions(self, more: int) -> None:
        limit = self.config.max_subscriptions
        if self.subscriptions + more > limit:
            raise RefusedError(Reason.SUBSCRIPTIONS, f"{self.name} may have {limit} subscriptions")
        self.subscriptions += more


class Desk:
    def __init__(self, market: Market) -> None:
        self.market = market
        self.floor = market.floor
        self.instruments = Instruments(market)
        self.clients: dict[str, Client] = {}
        self.drop_copies: dict[str, list[Client]] = {}  # by the member whose reports they get
        self.wall_ns = 0
        self.second = 0
        self.time = timestamp(0)

    def send(self, client: Client, msg_type: str, body: str) -> None:
        client.session.send(msg_type, body, self.wall_ns, True)

    def show(self, client: Client, msg_type: str, body: str) -> None:
        """Send what is soon stale: it is not stored, and a resend skips it."""
        if client.session.logged_on:
            client.session.send(msg_type, body, self.wall_ns, False)

    def refuse(self, client: Client, message: Message, refusal: RefusedError, ref_id: str = "") -> None:
        """For a request that has no refusal of its own."""
        unknown = refusal.reason in (Reason.UNKNOWN_SERIES, Reason.UNKNOWN_CLASS, Reason.WRONG_UNIT)
        text = reason_text(refusal.reason, refusal.text)
        client.session.reject_business(message, 2 if unknown else 0, text, self.wall_ns, ref_id)
