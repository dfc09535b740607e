"""A market with every mechanism on and members of every kind, and short ways to write requests."""

from msgspec.structs import replace

from engine.rules import ClassRules, ComplexRules, ExposureRules, PairedRules
from engine.terms import Origin
from gateway.config import MemberConfig, Role
from strikeline.core.commands import SetPhase
from tests.core.rig import CALL, config

V42, V44, V50 = "FIX.4.2", "FIX.4.4", "FIX.5.0SP2"
HIGHER = "XYZ   300118C00050000"
PUT = "XYZ   300118P00045000"
VERTICAL = [(555, 2), (600, CALL), (623, 1), (624, 1), (600, HIGHER), (623, 1), (624, 2)]
MIRROR = [(555, 2), (600, HIGHER), (623, 1), (624, 1), (600, CALL), (623, 1), (624, 2)]
RULES = ClassRules(complex=ComplexRules(), paired=PairedRules())
AUCTIONS = ClassRules(complex=ComplexRules(auction_ms=100), paired=PairedRules(), exposure=ExposureRules())


def settings(version=V44, rules=RULES, classes=None, others=None, **firm):
    """`firm` changes FIRMA's settings, and `others` theirs by name. COPY42 and COPY44 get FIRMA's reports."""
    members = [
        MemberConfig("FIRMA", version, **firm),
        MemberConfig("FIRMB", version, origin=Origin.BROKER_DEALER),
        MemberConfig("MM1", version, Role.MARKET_MAKER, Origin.MARKET_MAKER, auctions=True),
        MemberConfig("COPY42", V42, Role.DROP_COPY, copies=("FIRMA",)),
        MemberConfig("COPY44", V44, Role.DROP_COPY, copies=("FIRMA",)),
    ]
    members = [replace(each, **(others or {}).get(each.comp_id, {})) for each in members]
    whole = config(rules, members, **({"classes": classes} if classes else {}))
    return replace(whole, gateway=replace(whole.gateway, elsewhere={"ABC": "unit two at 10.0.0.2:9878"}))


def shown(messages, *tags):
    """Each message's type, then its values for these tags."""
    return [(message.type, *(message.get(tag) for tag in tags)) for message in messages]


def no_fill(version):
    """LastQty and LastPx on a report that is not a fill. FIX 4.2 requires them."""
    return ("0", "0") if version == V42 else (None, None)


def only(member):
    [message] = member.take()
    return message


def spread(member, name, side, quantity, price, legs=VERTICAL, more=(), kind="AB"):
    member.send(
        kind, [(11, name), (55, "XYZ"), (54, side), (38, quantity), (40, 2), (44, price), *more, *legs]
    )


def cross(member, kind, price, quantity=10, more=(), instrument=((55, CALL),), name="X"):
    sides = [(54, 1), (11, f"{name}-buy"), (38, quantity), (54, 2), (11, f"{name}-sell"), (38, quantity)]
    member.send("s", [(548, name), (549, kind), (552, 2), *sides, *instrument, (40, 2), (44, price), *more])


def subscribe(member, name, instrument=((55, CALL),), types="012", depth=0, action=1, update=1):
    wanted = [(267, len(types)), *((269, each) for each in types)]
    member.send(
        "V", [(262, name), (263, action), (264, depth), (265, update), *wanted, (146, 1), *instrument]
    )


def set_phase(rig, phase):
    rig.execute(SetPhase("operator", "a test", "XYZ", phase))
