"""A market whose member CBOE speaks the Cboe-style dialect, and its requests, written out by hand."""

from itertools import count

from msgspec.structs import replace

from engine.terms import Origin
from fixwire import Session, timestamp
from gateway.config import MemberConfig, Role
from gateway.dialects.cboe.dictionary import cboe_dictionary
from tests.core.rig import Rig, config
from tests.gateway.scene import RULES, V42

SERIES = {55: "XYZ", 167: "OPT", 200: "203001", 205: "18", 201: 1, 202: "45.00"}
LEGS = [(555, 2)] + [
    field
    for name, strike, side, effect in (("L1", 45, 1, "O"), ("L2", 50, 2, "C"))
    for field in {
        654: name,
        600: "XYZ",
        608: "OC",
        611: "20300118",
        612: strike,
        623: 1,
        624: side,
        564: effect,
    }.items()
]


def cboe_member(name, role=Role.BROKER, **settings):
    return MemberConfig(name, V42, role, dialect="cboe", **settings)


def market(rules=RULES, firms=(), **settings):
    """CBOE2 is in CBOE's firm. COPY44 and the Cboe-style COPYC get the reports of CBOE and FIRMA."""
    members = [
        cboe_member("CBOE", firm="ACME", **settings),
        cboe_member("CBOE2", firm="ACME"),
        MemberConfig("FIRMA"),
        MemberConfig("MM1", role=Role.MARKET_MAKER, origin=Origin.MARKET_MAKER, auctions=True),
        MemberConfig("COPY44", role=Role.DROP_COPY, copies=("CBOE", "FIRMA")),
        cboe_member("COPYC", Role.DROP_COPY, copies=("CBOE", "FIRMA")),
    ]
    whole = config(rules, members)
    return Rig(replace(whole, gateway=replace(whole.gateway, firms=firms)))


class Trader:
    """Each request returns the messages that answered it. `tags` adds, overrides or, with None, drops."""

    def __init__(self, rig, name="CBOE", sub_ids=("0001", "TEST")):
        self.rig = rig
        self.peer = peer = rig.member(name, connect=False)
        subs = {"sender_sub_id": sub_ids[0], "target_sub_id": sub_ids[1]}
        peer.session = Session(peer.hub, "peer", cboe_dictionary(), name, "STRIKE", **subs)
        peer.connect()
        self.take = peer.take
        self._numbers = count(1)

    def send(self, kind, fields, tags=(), group=()):
        fields = {11: f"C{next(self._numbers)}", 60: timestamp(self.rig.now_ns)} | fields | dict(tags)
        header = [(115, fields.pop(115, None))]
        self.peer.send(kind, [*header, *fields.items(), *group])
        return self.take()

    def order(self, side, quantity, price, tags=()):
        return self.send("D", {77: "O", 54: side, 38: quantity, 40: 2, 44: price} | SERIES, tags)

    def buy(self, quantity, price, tags=()):
        return self.order(1, quantity, price, tags)

    def sell(self, quantity, price, tags=()):
        return self.order(2, quantity, price, tags)

    def spread(self, quantity, price, tags=(), legs=LEGS):
        return self.send("AB", {55: "XYZ", 167: "MLEG", 54: 1, 38: quantity, 40: 2, 44: price}, tags, legs)

    def replace(self, original, quantity, price, tags=()):
        return self.send("G", {41: original, 38: quantity, 44: price}, tags)

    def mass_cancel(self, letters, tags=()):
        return self.send("F", {7700: letters}, tags)


def told(messages):
    """Each message's type or ExecType, its ClOrdID, and the letter and code of its reason."""
    return [
        " ".join([each.get(150) or each.type, each.get(11) or "", *each.text.split(": ")[:2]]).strip()
        for each in messages
    ]
