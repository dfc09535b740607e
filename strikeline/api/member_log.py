"""A member's FIX log."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from engine.reasons import Reason, RefusedError
from strikeline.api.backend import Via
from strikeline.api.history import WAIT_MS, WaitMs
from strikeline.api.shapes import Body, Page
from strikeline.journal import JournalReader
from strikeline.records.listings import MAX_PAGE
from strikeline.records.member_log import CURSOR_PATTERN, LoggedMessage, member_log
from strikeline.records.messages import Direction, sessions_of

routes = APIRouter(prefix="/api/members", tags=["members"])


class LogQuery(Body):
    direction: Direction | None = None
    type: str | None = Field(None, max_length=64, description="MsgType (35)")
    heartbeats: bool = True
    cursor: str | None = Field(None, pattern=CURSOR_PATTERN, description="A page's `next`, or an item's `id`")
    limit: int = Field(100, ge=1, le=MAX_PAGE)
    newest_first: bool = False
    wait_ms: WaitMs = WAIT_MS

    def wants(self, message: LoggedMessage) -> bool:
        return (
            self.direction in (None, message.direction)
            and self.type in (None, message.type)
            and (self.heartbeats or message.type != "0")
        )


@routes.get("/{comp_id}/messages", response_model=Page[LoggedMessage], summary="Its FIX log, in and out")
async def list_member_messages(backend: Via, comp_id: str, query: Annotated[LogQuery, Query()]) -> object:
    reader = JournalReader(backend.service.options.data)
    paging = query.cursor, query.limit, query.newest_first
    (known, (items, cursor)), behind = await backend.history(
        lambda db: (sessions_of(db), member_log(db, reader, comp_id, query.wants, *paging)), query.wait_ms
    )
    if " " in comp_id or (comp_id not in known and not behind):  # a former member keeps its log
        raise RefusedError(Reason.UNKNOWN_MEMBER, f"{comp_id!r} is not a member")
    return {"items": items, "next": cursor, "behind": behind}
