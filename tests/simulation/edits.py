"""An operator who edits the settings, reloads them or leaves them for the next start, and undoes the edit."""

from msgspec.structs import replace

from engine.model.scope import delisted_series


class Editor:
    def __init__(self, world):
        self.world = world
        self.undo = None  # while an edit stands, what takes the settings back

    def edit(self):
        world, rng = self.world, self.world.rng
        if self.undo is not None or world.is_calm:
            return
        before = world.config
        kind = rng.choice(
            [_without_member, _without_series, _without_class, _without_venue, _stricter_member]
        )
        world.config = kind(before, rng)
        self.undo = before
        if rng.random() < 0.3:
            world.house.doom()
        if rng.random() < 0.8:
            self.reload()
        world.later(rng.choice((300, 1500, 4000)), self.restore)

    def restore(self):
        if self.undo is not None:
            self.world.config, self.undo = self.undo, None
            self.reload()

    def reload(self):
        """An exchange that is down reads the settings when it starts."""
        house = self.world.house
        if house.is_up:
            house.exchange.reload("ann", "a test", self.world.config, {})
            house.pump.wake()


def check_nothing_is_stranded(exchange):
    """Only an order that waits for a venue or an auction may outlast its member or its series."""
    if exchange.machine.is_busy or exchange.machine.market.has_work:
        return
    view = exchange.machine.market.view
    if exchange.lines.former_members or any(each.delisted for each in view.classes.values()):
        for order in view.orders.values():
            is_orphan = order.member.name in exchange.lines.former_members or delisted_series(order.book)
            assert not (is_orphan and order.leaves and not order.held), f"order {order.id} is stranded"


def _with_members(config, members):
    return replace(config, gateway=replace(config.gateway, members=tuple(members)))


def _without_member(config, rng):
    gone = rng.choice([each for each in config.gateway.members if not each.copies]).comp_id
    return _with_members(config, (each for each in config.gateway.members if each.comp_id != gone))


def _stricter_member(config, rng):
    """This is one of the changes that need a new session."""
    chosen = rng.choice(config.gateway.members)
    members = (replace(each, strict_tags=True) if each is chosen else each for each in config.gateway.members)
    return _with_members(config, members)


def _without_series(config, rng):
    [listed] = config.classes
    gone = rng.choice(listed.series)
    return replace(
        config, classes=(replace(listed, series=tuple(each for each in listed.series if each != gone)),)
    )


def _without_class(config, rng):
    return replace(config, classes=())


def _without_venue(config, rng):
    return replace(config, routing=replace(config.routing, venues=(rng.choice(config.routing.venues),)))
