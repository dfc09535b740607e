"""A member's FIX log, and the names of what is in it."""

import asyncio
from functools import cache
from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import Field

from engine.reasons import Reason, RefusedError
from fixwire import SOH
from strikeline.api.backend import Via
from strikeline.api.history import WAIT_MS, WaitMs
from strikeline.api.shapes import Body, Page
from strikeline.journal import JournalReader
from strikeline.names import fix_spellings
from strikeline.records.glossary import Glossary, GlossaryName, glossary
from strikeline.records.listings import MAX_PAGE
from strikeline.records.member_log import CURSOR_PATTERN, LoggedMessage, member_log
from strikeline.records.messages import Direction, sessions_of

routes = APIRouter(prefix="/api", tags=["members"])


class LogQuery(Body):
    direction: Direction | None = None
    type: str | None = Field(None, max_length=64, description="MsgType (35)")
    heartbeats: bool = True
    trouble: bool = Field(False, description="Only rejects, and the messages that ask for or make a resend")
    text: str = Field(
        "", max_length=200, description="Only those that have it, in any case. | stands for SOH"
    )
    cursor: str | None = Field(None, pattern=CURSOR_PATTERN, description="A page's `next`, or an item's `id`")
    limit: int = Field(100, ge=1, le=MAX_PAGE)
    newest_first: bool = False
    wait_ms: WaitMs = WAIT_MS

    def wants(self, message: LoggedMessage) -> bool:
        return (
            self.direction in (None, message.direction)
            and self.type in (None, message.type)
            and (self.heartbeats or message.type != "0")
            and (not self.trouble or message.trouble is not None)
            and (not self.text or self._is_in(message.raw))
        )

    def _is_in(self, raw: str) -> bool:
        searched = f"|{raw}".replace(SOH, "|").lower()
        return any(each.lower() in searched for each in fix_spellings(self.text))


@routes.get(
    "/members/{comp_id}/messages", response_model=Page[LoggedMessage], summary="Its FIX log, in and out"
)
async def list_member_messages(backend: Via, comp_id: str, query: Annotated[LogQuery, Query()]) -> object:
    reader = JournalReader(backend.service.options.data)
    paging = query.cursor, query.limit, query.newest_first
    (known, (items, cursor)), behind = await backend.history(
        lambda db: (sessions_of(db), member_log(db, reader, comp_id, query.wants, *paging)), query.wait_ms
    )
    if " " in comp_id or (comp_id not in known and not behind):  # a former member keeps its log
        raise RefusedError(Reason.UNKNOWN_MEMBER, f"{comp_id!r} is not a member")
    return {"items": items, "next": cursor, "behind": behind}


@routes.get("/glossaries/{name}", response_model=Glossary, summary="The names of FIX tags and their values")
async def get_glossary(name: GlossaryName) -> Response:
    return Response(await asyncio.to_thread(_glossary_text, name), media_type="application/json")


@cache
def _glossary_text(name: GlossaryName) -> str:
    return glossary(name).model_dump_json()
