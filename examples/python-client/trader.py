"""Orders and positions, kept from execution reports alone."""

import secrets
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal

from session import Message, Session, timestamp

STATUSES = {"0": "new", "1": "partly filled", "2": "filled", "4": "cancelled", "6": "pending cancel"}
STATUSES |= {"8": "rejected", "A": "pending new", "C": "expired", "E": "pending replace"}


@dataclass
class Order:
    client_id: str  # of the last request that the exchange accepted, which is what the next must name
    symbol: str
    side: str
    quantity: int
    price: str
    status: str = "sent"
    order_id: str = ""
    filled: int = 0
    average_price: Decimal = Decimal(0)
    text: str = ""  # of the latest report or cancel reject


class Trader:
    session_type = Session

    def __init__(
        self, address: tuple[str, int], sender: str = "FIRMA", target: str = "STRIKE", heartbeat_s: int = 30
    ) -> None:
        self.session = self.session_type(address, sender, target, self.on_message, heartbeat_s)
        self.orders: dict[str, Order] = {}  # by every ClOrdID that has named them
        self.halted: set[str] = set()  # classes
        self.exec_ids: set[str] = set()
        self.fills: dict[str, tuple[str, int]] = {}  # the symbol and signed quantity, by ExecID

    def __enter__(self) -> "Trader":
        self.session.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.session.stop()

    def wait_until(self, condition: Callable[[], object], timeout_s: float = 10) -> None:
        with self.session.changed:
            if not self.session.changed.wait_for(condition, timeout_s):
                raise TimeoutError(f"Waited {timeout_s} s. The orders are {list(self.orders.values())}")

    def positions(self) -> dict[str, int]:
        net: Counter[str] = Counter()
        with self.session.changed:
            for symbol, quantity in self.fills.values():
                net[symbol] += quantity
        return {symbol: quantity for symbol, quantity in net.items() if quantity}

    # Requests

    def order(self, side: str, quantity: int, symbol: str, price: str) -> Order:
        order = Order(self.new_id(), symbol, side, quantity, price)
        self.request("D", order, {11: order.client_id, 40: "2", 44: price, 59: "0"})
        return order

    def cancel(self, order: Order) -> None:
        self.request("F", order, {11: self.new_id(), 41: order.client_id})

    def replace(self, order: Order, quantity: int, price: str) -> None:
        terms = {38: str(quantity), 40: "2", 44: price, 59: "0"}
        self.request("G", order, {11: self.new_id(), 41: order.client_id} | terms)

    def watch(self, option_class: str) -> None:
        """Subscribe to the class's trading status, for as long as this connection lasts."""
        with self.session.changed:
            self.session.send("e", {324: self.new_id(), 55: option_class, 263: "1"})

    def new_id(self) -> str:
        return secrets.token_hex(8)

    def request(self, msg_type: str, order: Order, fields: Message) -> None:
        terms = {55: order.symbol, 54: "1" if order.side == "buy" else "2", 38: str(order.quantity)}
        with self.session.changed:
            self.orders[fields[11]] = order
            self.session.send(msg_type, terms | {60: timestamp()} | fields)

    # Answers

    def on_message(self, message: Message) -> None:
        if message[35] == "8" and self.is_news(message):
            self.count(message)
            self.follow(message)
        elif message[35] == "9" and (order := self.orders.get(message[11])):
            order.status, order.text = STATUSES[message[39]], message.get(58, "")
        elif message[35] == "f":
            (self.halted.add if message.get(326) == "2" else self.halted.discard)(message[55])

    def is_news(self, report: Message) -> bool:
        """A report can come twice under two sequence numbers, as after a reset. Its ExecID gives it away."""
        is_new = report[17] not in self.exec_ids
        self.exec_ids.add(report[17])
        return is_new

    def count(self, report: Message) -> None:
        """A bust takes back the fill that ExecRefID names, and a correction takes its place."""
        if report[150] in ("G", "H"):
            self.fills.pop(report[19], None)
        if report[150] in ("F", "G"):
            quantity = int(Decimal(report[32])) * (1 if report[54] == "1" else -1)
            self.fills[report.get(19, report[17])] = report[55].replace(" ", ""), quantity

    def follow(self, report: Message) -> None:
        if order := self.orders.get(report.get(11, "")):
            order.order_id, order.text = report[37], report.get(58, "")
            order.status = STATUSES.get(report[39], order.status)
            order.filled, order.average_price = int(Decimal(report[14])), Decimal(report[6])
            if report[150] == "5":
                order.client_id, order.quantity, order.price = report[11], int(report[38]), report[44]
