"""Provokes every field that the standard dialect can send, so that the manual lists what is really sent."""

from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

from engine.model.deals import find_deal
from engine.terms import Phase
from fixwire import parse_unchecked, split_frames
from fixwire.dictionary.model import SESSION_TYPES
from gateway.config import Role
from router.commands import BustTrade
from strikeline.core.commands import ChangeRules
from strikeline.records.captures import captured_trades
from tests.core.rig import CALL, TODAY, Rig
from tests.gateway.scene import AUCTIONS, HIGHER, PUT, RULES, set_phase, settings, subscribe
from tests.records.story import records, save

ROOT = [(55, "XYZ"), (541, "20300118"), (201, 1), (202, 45)]
OWNER = [(526, "2nd"), (453, 1), (448, "P"), (447, "D"), (452, 3), (802, 1), (523, "s"), (803, 2), (1, "ACC")]
OWNER += [(76, "B"), (109, "C"), (439, "F"), (440, "A"), (77, "O"), (528, "P"), (529, 5)]
LEGS = [(555, 2), (600, "XYZ"), (608, "OC"), (611, "20300118"), (612, 45), (623, 1), (624, 1), (564, "O")]
LEGS += [(654, "L"), (600, HIGHER), (623, 1), (624, 2)]
PRICES = [(132, "2.00"), (133, "2.20"), (134, 50), (135, 50)]
HEADER = {8, 9, 10, 34, 35, 43, 49, 50, 52, 56, 57, 97, 115, 116, 122, 128, 129, 142, 143, 144, 145}


def tags_sent(member):
    """Returns the tags of the body of each type of application message that the member was sent."""
    found = defaultdict(set)
    for raw in split_frames(b"".join(member.wire)):
        message = parse_unchecked(raw)
        if message.type not in SESSION_TYPES:
            found[message.type] |= set(message.tags()) - HEADER
    return found


def tour(version, extensions):
    """Returns the rig. FIRMA has then been sent all that a member of this version can be."""
    rig = Rig(settings(version, AUCTIONS, role=Role.MARKET_MAKER, auctions=True, extensions=extensions))
    firm = rig.member("FIRMA")
    _watch(rig, firm)
    _quote(firm)
    _trade(rig, firm)
    _ask(rig, firm)
    rig.execute(ChangeRules("operator", "a test", "XYZ", RULES))
    set_phase(rig, Phase.HALTED)
    return rig


def _watch(rig, firm):
    subscribe(firm, "series", ROOT, "0124")
    subscribe(firm, "firm", [(55, "XYZ"), (167, "OPT")])
    subscribe(firm, "national", [(55, CALL), (207, "NBBO")])
    subscribe(firm, "strategies", [(55, "XYZ"), (167, "MLEG")])
    subscribe(firm, "unknown", [(55, "NONE")])
    for update in (0, 1):
        subscribe(firm, f"underlying {update}", [(55, "XYZ"), (167, "CS")], "2", update=update)
    rig.exchange.machine.gateway.publish_underlying("XYZ", 500_000, rig.now_ns)
    firm.send("x", {320: "list"})
    firm.send("e", [(324, "series"), *ROOT, (263, 1)])
    firm.send("e", {324: "unknown", 55: "NONE"})
    firm.send("g", {335: "market", 263: 1})


def _quote(firm):
    firm.send("S", [(117, "Q"), *ROOT, *PRICES])
    firm.send("S", [(117, "Q"), (55, "NONE"), *PRICES])
    firm.send("i", [(117, "M"), (296, 1), (302, 1), (295, 1), (299, 1), (55, "NONE"), *PRICES])
    firm.send("Z", [(117, "Z"), (298, 1), (295, 1), (55, "NONE")])
    firm.send("Z", [(117, "Z"), (298, 4)])


def _trade(rig, firm):
    maker, away = rig.member("MM1"), rig.venue()
    maker.quote(CALL, ("2.00", 50), ("2.20", 50))
    maker.quote(HIGHER, ("1.00", 50), ("1.20", 50))
    for name, price in (("filled", "1.20"), ("resting", "0.90"), ("deeper", "0.80")):
        firm.send("AB", [(11, name), (54, 1), (38, 1), (40, 2), (44, price), *OWNER, *LEGS])
        rig.advance(200)
    firm.buy(1, "2.20", tags=[*ROOT, *OWNER, (59, 6), (432, "20300110"), (126, "20300110-15:00:00")])
    firm.buy(5, "2.20", tags={59: 3, 110: 2, 1815: 6})
    firm.replace(firm.buy(5, "2.50", tags={40: 4, 99: "2.50", 111: 2}), 4, "2.50")
    sides = [(552, 2), (54, 1), (11, "b"), (38, 5), (54, 2), (11, "s"), (38, 5)]
    firm.send("s", [(548, "X"), (549, 2), *sides, (55, CALL), (40, 2), (44, "2.10")])
    away.quote(PUT, offer=("0.50", 10))
    firm.buy(10, "0.50", PUT)
    rig.advance(200)
    away.fill(away.take()[0], 4)
    rig.advance(4000)
    rig.execute(BustTrade("operator", "a slip", 4, find_deal(rig.events, 4, TODAY)))
    firm.buy(0, "1.00")


def _ask(rig, firm):
    subscribe(firm, "national again", [(55, CALL), (207, "NBBO")])
    firm.send("F", {11: "c", 41: "unknown"})
    firm.send("H", {11: "resting", 790: "H"})
    firm.send("AF", {584: "AF", 585: 7})
    firm.send("q", {11: "M", 526: "2nd", 530: 1, 55: PUT})
    firm.send("q", {11: "M", 530: 3})
    captures, waiting = rig.exchange.machine.gateway.captures, []
    captures.look_up = lambda *asked: waiting.append(asked)
    firm.send("AD", {568: "refused", 569: 3})
    firm.send("AD", {568: "AD", 569: 0})
    [(name, asked)] = waiting
    with TemporaryDirectory() as scratch, records(save(rig, Path(scratch, "data"))) as db:
        captures.answer(name, asked, captured_trades(db, asked, 100))
    rig.settle()
