"""Puts the routes together. Handlers are coroutines, since the market may be touched only on its loop."""

import asyncio
import json
from functools import cache
from typing import Any, Literal

from fastapi import Depends, FastAPI, Response
from fastapi.openapi.utils import get_openapi
from prometheus_client import CONTENT_TYPE_LATEST

import strikeline
from strikeline.api import (
    accounts,
    books,
    classes,
    day,
    firms,
    history,
    house,
    liquidation,
    member_log,
    members,
    prices,
    replay,
    routing,
    settings,
    trades,
)
from strikeline.api.backend import Backend
from strikeline.api.errors import Failure, answer_errors, failure
from strikeline.api.guard import LIQUIDATION_PATH, Guard
from strikeline.api.metrics import Metrics
from strikeline.api.names import spell_path
from strikeline.console import add_console
from strikeline.records.items import Model
from strikeline.service.service import Service


class Health(Model):
    status: Literal["ok"]


def create_app(service: Service, app: FastAPI | None = None) -> FastAPI:
    """`app` is an `unattached_app` that was made ahead of time."""
    app = app or unattached_app()
    backend = app.state.backend = Backend(service)
    app.state.metrics = Metrics(backend)
    options = service.options
    app.add_middleware(
        Guard,
        operator_token=options.operator_token,
        liquidator_token=options.liquidator_token,
        account_tokens=options.account_tokens,
    )
    return app


def unattached_app() -> FastAPI:
    """Returns all the routes, with no exchange behind them yet."""
    # FastAPI's documentation pages load scripts from another host, so there is only our own /openapi.json.
    app = FastAPI(
        openapi_url=None,
        generate_unique_id_function=lambda route: route.name,
        dependencies=[Depends(spell_path)],
    )

    @app.get("/health", response_model=Health, summary="200 once recovered and listening, or 503 and why")
    async def get_health() -> object:
        trouble = app.state.backend.service.trouble
        return {"status": "ok"} if trouble is None else failure(503, "UNAVAILABLE", trouble)

    @app.get("/metrics", response_class=Response, summary="For Prometheus")
    async def get_metrics() -> Response:
        return Response(await app.state.metrics.render(), media_type=CONTENT_TYPE_LATEST)

    @cache
    def description() -> asyncio.Future[str]:
        """Made once and off the loop, as it is a few tenths of a second's work."""
        return asyncio.ensure_future(asyncio.to_thread(lambda: json.dumps(_describe(app))))

    @app.get("/openapi.json", include_in_schema=False)
    async def get_description() -> Response:
        return Response(await asyncio.shield(description()), media_type="application/json")

    for part in (
        day,
        classes,
        replay,
        books,
        prices,
        members,
        firms,
        member_log,
        routing,
        settings,
        accounts,
        history,
        house,
        trades,
        liquidation,
    ):
        app.include_router(part.routes)
    add_console(app)
    answer_errors(app)
    return app


def _describe(app: FastAPI) -> dict[str, Any]:
    """FastAPI's description, with what it cannot see: the guard's tokens and our one shape of error."""
    schema = get_openapi(title="Strikeline", version=strikeline.__version__, routes=app.routes)
    components = schema["components"]
    bearer = {"type": "http", "scheme": "bearer"}
    components["securitySchemes"] = {"operator": bearer, "liquidator": bearer}
    del components["schemas"]["HTTPValidationError"], components["schemas"]["ValidationError"]
    components["schemas"]["Failure"] = Failure.model_json_schema()
    for shape in components["schemas"].values():
        # An enum's docstring is not written for users, and the compiler puts a filler in place of any.
        if "enum" in shape or shape.get("description") == "mypyc filler docstring":
            shape.pop("description", None)
    content = {"application/json": {"schema": {"$ref": "#/components/schemas/Failure"}}}
    for path, operations in schema["paths"].items():
        for operation in operations.values():
            operation["responses"].pop("422", None)
            operation["responses"]["default"] = {"description": "Failure", "content": content}
            if path.startswith("/api/"):
                role = "liquidator" if path.startswith(LIQUIDATION_PATH) else "operator"
                operation["security"] = [{role: []}]
    return schema
