"""Market makers' quotes, one or many at a time. A refusal is never silent."""

from typing import Final

from engine.model.scope import Scope
from engine.prices import BUY, SELL
from engine.reasons import Reason, RefusedError
from gateway.context import Client, Context
from gateway.requests import MassQuote, NewQuote, QuoteCancel

MAX_ENTRIES: Final = 1000  # of one mass quote


def enter(context: Context, client: Client, request: NewQuote) -> None:
    request.quote.terms = client.in_firm(request.quote.terms)
    context.market.quote(client.member, request.book, request.quote)
    if request.wants_answer:
        client.reporter.quoted(request)


def enter_many(context: Context, client: Client, request: MassQuote) -> None:
    if len(request.entries) > MAX_ENTRIES:
        raise RefusedError(Reason.BAD_REQUEST, f"a MassQuote holds at most {MAX_ENTRIES} quotes")
    is_answered = request.wants_answer
    for entry in request.entries:
        book, quote = entry.book, entry.quote
        if book is not None and quote is not None:
            quote.terms = client.in_firm(quote.terms)
            try:
                context.market.quote(client.member, book, quote)
            except RefusedError as refusal:
                entry.refuse(refusal)
        is_answered = is_answered or entry.reason is not None
    if is_answered and request.message is not None:
        client.reporter.mass_quoted(request, request.message)


def cancel(context: Context, client: Client, request: QuoteCancel) -> None:
    scope = Scope(request.what)
    for book in request.books:
        for side in (BUY, SELL):
            order = client.member.quotes(side).get(book.symbol)
            if order is not None and scope.covers(order):
                context.market.withdraw(order, Reason.MASS_CANCEL, "the quote was cancelled")
    if request.wants_answer:
        client.reporter.quotes_cancelled(request)
