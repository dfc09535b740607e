"""Our requests for a venue's quotes, and its refusals. A feed that refuses us all is not up."""

from typing import Final

from router.blotter import Blotter, readable
from router.config import EVERY_SERIES
from router.dialect import requests
from router.dialect.news import Refusal
from router.events import AlertKind
from router.routing import protected
from router.routing.feed import Feed, Request

MAX_SNAPSHOT_REQUESTS: Final = 1_000  # that we remember, to know their answers


def connect(blotter: Blotter, venue: str) -> None:
    blotter.feeds[venue] = Feed()
    ask(blotter, venue, "")


def disconnect(blotter: Blotter, venue: str) -> None:
    blotter.feeds.pop(venue, None)
    _drop_all(blotter, venue)


def ask(blotter: Blotter, venue: str, only_class: str) -> None:
    """Subscribes to whatever we lack, and asks for a snapshot of the rest.

    A second subscription would have every change sent twice, and many venues refuse it.
    """
    line, feed = blotter.lines[venue], blotter.feeds[venue]
    names = [EVERY_SERIES]
    if line.config.subscribe == "classes":
        names = [only_class] if only_class else list(blotter.market.view.classes)
    for name in names:
        subscribes = name not in feed.subscribed or name in feed.refused
        feed.subscribed[name] = None
        feed.refused.pop(name, None)
        feed.last_request += 1
        request_id = f"Q{blotter.wall_ns}-{feed.last_request}"
        seq = requests.send_quote_request(line.quotes, request_id, name, subscribes, blotter.wall_ns)
        feed.requests[request_id] = Request(name, seq, subscribes)
    if len(feed.requests) > len(feed.subscribed) + MAX_SNAPSHOT_REQUESTS:
        latest = {(each.name, each.subscribes): key for key, each in feed.requests.items()}
        feed.requests = {key: feed.requests[key] for key in latest.values()}


def on_refusal(blotter: Blotter, venue: str, feed: Feed, refusal: Refusal) -> None:
    request = feed.requests.get(refusal.identifier)
    if request is None and refusal.is_of_request:
        request = next((each for each in feed.requests.values() if each.seq == refusal.seq), None)
    reason = readable(refusal.reason) or "it gave no reason"
    wanted = "quotes" if request is None or request.name == EVERY_SERIES else f"the quotes of {request.name}"
    text = f"{venue} refused our request for {wanted}: {reason}"
    if request is not None and request.name == EVERY_SERIES and request.subscribes:
        text += '. If it does not know the symbol *, set subscribe = "classes" for it'
    blotter.alert(AlertKind.MESSAGE_REFUSED, venue, text, refusal.raw)
    if request is None:
        refused = list(feed.subscribed) if refusal.is_certain else []
    else:
        refused = [request.name] if request.subscribes else []
    for name in refused:
        feed.refused[name] = reason
    if refused and not feed.is_serving:
        feed.books, feed.groups, feed.by_id, feed.unlisted = {}, {}, {}, 0
        _drop_all(blotter, venue)
    elif refused:
        protected.withdraw(blotter, venue, feed, refused[0])


def _drop_all(blotter: Blotter, venue: str) -> None:
    market = blotter.market
    market.drop_quotes(market.venue(venue), market.view.last_serial)
