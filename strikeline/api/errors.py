"""Every failure is answered in one shape: a reason code, and a message that names the cause."""

from typing import Final

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import Field
from starlette.exceptions import HTTPException

from engine.reasons import RefusedError
from strikeline.journal import JournalError
from strikeline.records.items import Model
from strikeline.service.options import ServiceError
from strikeline.service.service import UnavailableError

MAX_MESSAGE_CHARS: Final = 1000  # a message may repeat what the caller sent
_CONFLICTS: Final = ("TOO_LATE", "NOT_PERMITTED", "DUPLICATE_TRADE")
_CODES: Final = {404: "NOT_FOUND", 405: "METHOD_NOT_ALLOWED", 413: "TOO_LARGE"}
_PLAINER: Final = {
    "extra_forbidden": "not known here",
    "string_too_short": "must not be blank",
    "string_pattern_mismatch": "has a length or a character that is not allowed here",
}


class Failure(Model):
    code: str = Field(examples=["UNKNOWN_VENUE"])
    detail: str


def failure(status: int, code: str, message: str, headers: dict[str, str] | None = None) -> JSONResponse:
    printable = message[:MAX_MESSAGE_CHARS].encode(errors="replace").decode()
    return JSONResponse({"code": code, "detail": printable}, status, headers)


def answer_errors(app: FastAPI) -> None:
    for kind in (RefusedError, RequestValidationError, HTTPException, ServiceError):
        app.add_exception_handler(kind, _refuse)
    for outage in (UnavailableError, JournalError):
        app.add_exception_handler(outage, _unavailable)
    app.add_exception_handler(Exception, _our_fault)


async def _refuse(request: Request, error: Exception) -> JSONResponse:
    if isinstance(error, RefusedError):
        status = 404 if error.reason.startswith("UNKNOWN_") else 409 if error.reason in _CONFLICTS else 422
        return failure(status, error.reason, error.text)
    if isinstance(error, RequestValidationError):
        return failure(422, "BAD_REQUEST", _describe(error))
    if isinstance(error, HTTPException):
        message = str(error.detail)
        if error.status_code in (404, 405):
            message = f"there is no {request.method} {request.scope['path']}; /openapi.json lists the routes"
        code = _CODES.get(error.status_code, "BAD_REQUEST")
        return failure(error.status_code, code, message, dict(error.headers or {}))
    return failure(409, "NOT_PERMITTED", str(error))


async def _unavailable(request: Request, error: Exception) -> JSONResponse:
    return failure(503, "UNAVAILABLE", str(error))


async def _our_fault(request: Request, error: Exception) -> JSONResponse:
    return failure(500, "INTERNAL_ERROR", "the request failed; the exchange's log has the cause")


def _describe(error: RequestValidationError) -> str:
    faults = []
    for each in error.errors()[:5]:
        if each["type"] == "json_invalid":
            return f"the body is not JSON: {each['ctx']['error']}"
        place = ".".join(str(part) for part in each["loc"][1:]) or each["loc"][0]
        words = _PLAINER.get(each["type"], each["msg"])
        faults.append(f"{place}: {words.removeprefix('Value error, ')}")
    return "; ".join(faults)
