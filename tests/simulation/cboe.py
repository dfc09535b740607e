"""A member in the Cboe-style dialect, which words the flow's standard requests in its own way."""

from strikeline.testing import cboe
from tests.simulation.peers import Member

ROUTING = {"D": (None, None, "RL", "B", "BL"), "AB": (None, "BL", "D", "DL")}


class CboeMember(Member):
    def __init__(self, world, config):
        super().__init__(world, config, sender_sub_id="0001", target_sub_id="TEST")

    def send(self, msg_type, fields, group=()):
        rng, terms = self.world.rng, dict(fields)
        own = {tag: terms.pop(tag) for tag in (11, 60)}
        if msg_type == "q":
            choices = ("AM", "AB") if self.world.is_calm else ("AM", "AB", "FBNS", "AMNBP")
            letters = terms.get(7700) or rng.choice(choices)
            msg_type, terms = "F", {7700: letters, 7695: own[11]}
        elif msg_type in ROUTING:
            terms |= self._handling(msg_type, terms)
        msg_type, terms, group = cboe.translate(msg_type, terms, list(group))
        if msg_type == "G":
            terms[9619] = rng.choice("YN")
        super().send(msg_type, {115: "EFID"} | own | terms, group)

    def read(self, message):
        if message.type == "UCC":
            self.world.reached["report by UCC"] += 1
        elif message.get(150) != "M":
            super().read(message)

    def _handling(self, msg_type, terms):
        rng, instruction = self.world.rng, terms.get(18)
        handling = {
            47: rng.choice("CCUFN"),
            9303: {"6": "P", "h": "B"}.get(instruction) or rng.choice(ROUTING[msg_type]),
            7928: rng.choice((None, None, "NF", "OM", "BF")),
            18: "f" if instruction == "f" else None,
        }
        if msg_type == "D":
            handling[9479] = rng.choice((None, None, "R"))
        else:
            handling[44] = terms[44] or 0
        if terms.get(432):  # only a time ends an order here
            handling |= {432: None, 126: self.world.flow.soon()}
        if terms.get(7692):
            handling[7692] = rng.choice(("SF", "TE"))
        return handling
