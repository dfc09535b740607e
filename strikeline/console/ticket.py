"""The order ticket: logs on to our own FIX port as the member TICKET, and sends one order."""

import asyncio
import secrets
import ssl
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated, Final, Literal

from fastapi import APIRouter
from pydantic import Field, StringConstraints

from engine.reasons import Reason, RefusedError
from gateway.config import MemberConfig
from strikeline.api.backend import Via
from strikeline.api.shapes import Body
from strikeline.service.options import ServiceOptions
from strikeline.service.service import UnavailableError
from strikeline.settings.values import Address
from strikeline.testing.client import FixClient, FixError

MEMBER: Final = "TICKET"
ANSWER_WAIT_S: Final = 5.0

routes = APIRouter()
_thread = ThreadPoolExecutor(1, "ticket")  # a member has one connection at a time

FixText = Annotated[str, StringConstraints(pattern=r"^[ -~]{1,40}$")]


class Ticket(Body):
    """The exchange checks the values, as it would any member's."""

    side: Literal["buy", "sell"]
    quantity: int = Field(ge=1, lt=10**9)
    symbol: FixText
    price: FixText | None = None
    time_in_force: Literal["day", "gtc", "ioc", "fok", "opening"] = "day"


def ticket_member(options: ServiceOptions) -> MemberConfig | None:
    """No other member will do: the logon resets sequence numbers, which could cost a firm its reports."""
    return next((each for each in options.config.gateway.members if each.comp_id == MEMBER), None)


@routes.post("/orders")
async def send_order(backend: Via, ticket: Ticket) -> object:
    service = backend.service
    member = ticket_member(service.options)
    if member is None:
        raise RefusedError(Reason.NOT_PERMITTED, f"the ticket needs a member named {MEMBER} in the settings")
    return await backend.answer(
        lambda: asyncio.wrap_future(_thread.submit(_send, service.options, member, ticket)),
        "; the order may have been sent, so look before you repeat it",
    )


def _send(options: ServiceOptions, member: MemberConfig, ticket: Ticket) -> object:
    client = _client(options, member)
    client_id = secrets.token_hex(5)  # the kit's own ids would begin again in a sandbox's forked exchange
    try:
        client.logon()
    except (FixError, OSError) as error:
        raise UnavailableError(
            f"Nothing was sent, as {MEMBER} could not log on; `strikeline order` may be using it ({error})"
        ) from None
    with client:
        try:
            sent = client.order(
                ticket.side,
                ticket.quantity,
                ticket.symbol,
                ticket.price,
                ticket.time_in_force,
                {11: client_id},
            )
            answer = client.wait_for(where=lambda each: each.get(11) == sent or each.type in ("3", "j"))
        except (FixError, OSError) as error:
            raise UnavailableError(f"The order may have been sent, but got no answer: {error}") from None
    is_accepted = answer.type == "8" and answer[150] != "8"
    return {"order_id": int(answer[37]) if is_accepted else None, "text": answer.text}


def _client(options: ServiceOptions, member: MemberConfig) -> FixClient:
    tls = None
    if options.tls:
        # This process holds the port, and its certificate names the address that members dial, not this one.
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        tls.check_hostname, tls.verify_mode = False, ssl.CERT_NONE
    return FixClient(
        Address(*options.fix).reachable,
        member.comp_id,
        options.config.gateway.comp_id,
        fix_version=member.fix_version,
        dialect=member.dialect,
        password=options.passwords.get(member.comp_id),
        timeout_s=ANSWER_WAIT_S,
        tls=tls,
    )
