"""Orders with identifiers, and the requests that use them. Each function is one action of a member's."""

from fixwire import timestamp

MEMBERS = ("FIRMA", "FIRMB", "FIRMC")


def _member(flow):
    return flow.world.members[flow.rng.choice(MEMBERS)]


def _may_repeat(flow):
    """Where scripts run, their check finds the answer to each request by its ClOrdID."""
    return not flow.world.config.has_house


def order_through_a_hub(flow):
    """Its cancels and replaces will name no originating firm, as some clients' do not."""
    rng, member, symbol, sign = flow.rng, _member(flow), flow.series(), flow.rng.choice((1, -1))
    price = f"{flow.price(symbol, sign, -4, 6) / 100:.2f}"
    fields = {11: member.new_id(), 55: symbol, 54: 1 if sign > 0 else 2, 38: 10, 40: 2, 44: price}
    fields |= {60: timestamp(member.process.now_ns()), 1: rng.choice("AB"), 439: "CLR", 526: "second"}
    fields[210] = rng.choice((None, 3))
    member.requests[fields[11]] = fields, ()
    hubs = rng.choice((1, 1, 2)) if _may_repeat(flow) else 1  # two firms may choose the same ClOrdID
    for hub in rng.sample("XY", hubs):
        member.send("D", {50: "desk", 115: hub} | fields)


def repeat_an_order(flow):
    member = _member(flow)
    if member.open and _may_repeat(flow):
        fields, legs = member.requests[flow.rng.choice(list(member.open.values()))]
        if 41 not in fields and 526 not in fields and 7692 not in fields:
            member.send("AB" if legs else "D", fields, legs)


def cancel_an_account(flow):
    member = flow.world.members[flow.rng.choice(("FIRMA", "FIRMC"))]
    member.send("q", {115: flow.rng.choice((None, "X")), 11: member.new_id(), 530: 7, 1: "A"})


def ask_for_mass_status(flow):
    member = _member(flow)
    member.send("AF", {584: member.new_id(), 585: 7})


# Each with its weight.
ACTIONS = [
    (order_through_a_hub, 4),
    (repeat_an_order, 1),
    (cancel_an_account, 0.5),
    (ask_for_mass_status, 0.5),
]
