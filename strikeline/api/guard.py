"""What every request under /api must pass before any route sees it: its token, and the size of its body."""

import hmac
from collections.abc import Mapping
from hashlib import sha256
from typing import Final

from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from router.clearing.reader import MAX_FILE_BYTES
from strikeline.api.errors import failure

MAX_BODY_BYTES: Final = 256 * 1024
CLEARING_PATH: Final = "/api/reconciliations"
LIQUIDATION_PATH: Final = "/api/liquidation/"
ONLY_ACCOUNT: Final = (
    "strikeline.account"  # in a request's scope: the one account that its token opens, or ""
)


class Guard:
    def __init__(
        self,
        app: ASGIApp,
        operator_token: str,
        liquidator_token: str | None,
        account_tokens: Mapping[str, str] | None = None,
    ) -> None:
        self._app = app
        self._operator = _digest(operator_token.encode())
        self._liquidator = _digest((liquidator_token or "").encode())
        self._accounts = {name: _digest(token.encode()) for name, token in (account_tokens or {}).items()}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        path = scope["path"]
        if (path == "/api" or path.startswith("/api/")) and (refusal := self._refusal(scope)):
            return await refusal(scope, receive, send)
        if path == CLEARING_PATH:
            return await self._app(scope, _bounded(receive, MAX_FILE_BYTES), send)
        # Every other body is JSON, whatever `curl -d` calls it. No browser adds a bearer token by itself.
        headers = [each for each in scope["headers"] if each[0] != b"content-type"]
        scope["headers"] = [*headers, (b"content-type", b"application/json")]
        return await self._app(scope, _bounded(receive, MAX_BODY_BYTES), send)

    def _refusal(self, scope: Scope) -> Response | None:
        scheme, _, token = dict(scope["headers"]).get(b"authorization", b"").partition(b" ")
        given = _digest(token)
        is_operator = hmac.compare_digest(given, self._operator)
        accounts = [name for name, digest in self._accounts.items() if hmac.compare_digest(given, digest)]
        is_liquidator = hmac.compare_digest(given, self._liquidator) or bool(accounts)
        scope[ONLY_ACCOUNT] = accounts[0] if accounts else ""
        if scheme.lower() != b"bearer" or not token.strip() or not (is_operator or is_liquidator):
            message = "the token is wrong" if token.strip() else "send the header Authorization: Bearer TOKEN"
            return failure(401, "UNAUTHORIZED", message, {"WWW-Authenticate": "Bearer"})
        if scope["path"].startswith(LIQUIDATION_PATH):
            return None if is_liquidator else failure(403, "FORBIDDEN", "this needs the liquidator's token")
        return None if is_operator else failure(403, "FORBIDDEN", "this needs the operator's token")


def _digest(token: bytes) -> bytes:
    """Digests are of one length, so comparing them does not tell a token's."""
    return sha256(token.strip()).digest()


def _bounded(receive: Receive, limit: int) -> Receive:
    received = 0

    async def receive_some() -> Message:
        nonlocal received
        message = await receive()
        received += len(message.get("body", b""))
        if received > limit:
            raise HTTPException(413, f"the body is over {limit:,} bytes")
        return message

    return receive_some
