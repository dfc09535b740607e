"""Reloading the settings."""

from fastapi import APIRouter
from pydantic import Field

from strikeline.api.backend import Via
from strikeline.api.shapes import Directive
from strikeline.records.items import Model

routes = APIRouter(prefix="/api/settings", tags=["settings"])


class Reloaded(Model):
    changes: list[str] = Field(description="What changed, in words", examples=[["member FIRMD is added"]])


@routes.post("/reload", response_model=Reloaded, summary="Read the settings file again")
async def reload_settings(backend: Via, body: Directive | None = None) -> object:
    service, given = backend.service, body or Directive()
    if service.is_standby:
        changes = await service.reload(given.who, given.reason)
    else:
        doubt = "; the reload may yet take effect"
        changes = await backend.answer(lambda: service.reload(given.who, given.reason), doubt)
    return {"changes": [each.text for each in changes]}
