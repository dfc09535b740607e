"""The change of day, which in a large market takes many turns.

Members and operators wait until it is over; timers and venues do not. The command is stored meanwhile, and
after a restart it is carried out again from the top, which skips what is done.
"""

from collections.abc import Callable, Iterator

from engine.market import Market
from engine.terms import Phase
from gateway.gateway import Gateway
from router.router import Router
from strikeline.core.commands import NextDay
from strikeline.core.lines import Lines


def turns(
    command: NextDay,
    market: Market,
    gateway: Gateway,
    router: Router,
    lines: Lines,
    spread_news: Callable[[], None],
) -> Iterator[bool]:
    """Yields True whenever it must wait for the next turn."""
    for option_class in list(market.view.classes.values()):
        while option_class.backlog.is_paused:
            yield True
        market.close_class(option_class, command.day)
        if market.is_spent:
            yield True
    while market.is_expiring or market.is_paused:
        yield True
    spread_news()
    gateway.publish_books()
    market.start_day(command.day)
    while market.view.day < command.day:
        yield True
    router.start_day()
    gateway.start_day()
    _reset_sessions(lines, router)
    if command.phase is not Phase.CLOSED:
        for option_class in market.view.classes.values():
            if not option_class.is_delisted:
                market.set_phase(option_class, command.phase)


def _reset_sessions(lines: Lines, router: Router) -> None:
    wall_ns = router.blotter.wall_ns
    for session in (*lines.members.values(), *lines.former_members.values()):
        session.reset(wall_ns)
    for venue, session in lines.order_lines.items():
        # A reset would lose an answer that waits to be resent, or is in flight when the line is cut.
        if not router.awaits(venue):
            session.reset(wall_ns)
