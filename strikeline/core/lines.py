"""Every FIX session of the exchange, and the rows that keep their numbers."""

from collections.abc import Callable
from typing import Final

from msgspec import msgpack

from engine.model.rows import Tables
from fixwire import Handler, Hub, Message, SavedSession, Session, builtin_dictionary
from gateway.access import member_session
from router.config import VenueConfig
from strikeline.core.config import ExchangeConfig
from strikeline.core.rows import SESSIONS

_SAVED: Final = msgpack.Decoder(SavedSession | list[int])  # the first format has a list


def order_line_name(venue: str) -> str:
    return f"{venue} orders"  # no member's name has a space


def quote_feed_name(venue: str) -> str:
    return f"{venue} quotes"


def _venue_session(hub: Hub, name: str, ours: str, venue: VenueConfig, handler: Handler | None) -> Session:
    return Session(
        hub,
        name,
        builtin_dictionary(venue.fix_version),
        ours,
        venue.name,
        handler=handler,
        reset_on_logon=venue.reset_on_logon,
        sender_sub_id=venue.sender_sub_id,
        target_sub_id=venue.target_sub_id,
        all_types=True,
    )


class Lines:
    def __init__(self, hub: Hub, config: ExchangeConfig, handler: Handler | None) -> None:
        comp_id = config.gateway.comp_id
        self.members: dict[str, Session] = {
            member.comp_id: member_session(hub, comp_id, member, handler) for member in config.gateway.members
        }
        self.order_lines: dict[str, Session] = {}  # by venue, as are the feeds
        self.quote_feeds: dict[str, Session] = {}
        for venue in config.routing.venues:
            name = venue.name
            self.order_lines[name] = _venue_session(hub, order_line_name(name), venue.broker, venue, handler)
            self.quote_feeds[name] = _venue_session(
                hub, quote_feed_name(name), config.routing.comp_id, venue, handler
            )
            # Old quotes are worthless, so a feed starts afresh on each connection.
            self.quote_feeds[name].reset_on_logon = True
        self.by_name: dict[str, Session] = {
            session.name: session
            for group in (self.members, self.order_lines, self.quote_feeds)
            for session in group.values()
        }
        self._kept_epochs: dict[str, list[int]] = {}

    def is_member(self, session: Session) -> bool:
        return session.name in self.members

    def is_order_line(self, session: Session) -> bool:
        return self.order_lines.get(session.their_comp_id) is session

    def veto_resends(self, veto: Callable[[Message], bool]) -> None:
        for session in self.order_lines.values():
            session.veto = veto

    def restore(self, tables: Tables) -> None:
        for name, row in tables.get(SESSIONS, {}).items():
            if isinstance(name, str) and name in self.by_name:
                self.by_name[name].restore(_SAVED.decode(row))

    def epochs_to_keep(self, session: Session) -> list[int] | None:
        """The runs of sequence numbers that may still be resent, or None if that has not changed."""
        ledger = session.ledger
        epochs = [ledger.epoch]
        if ledger.carryovers:
            epochs += [each.epoch for each in ledger.carryovers]
        if self._kept_epochs.get(session.name) == epochs:
            return None
        self._kept_epochs[session.name] = epochs
        return epochs
