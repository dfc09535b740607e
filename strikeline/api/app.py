"""Puts the routes together."""

from fastapi import FastAPI
from fastapi.responses import JSONResponse

from strikeline.service.service import Service


def create_app(service: Service) -> FastAPI:
    app = FastAPI(title="Strikeline", docs_url=None, redoc_url=None)

    @app.get("/health")
    async def health() -> JSONResponse:
        if service.trouble is None:
            return JSONResponse({"status": "ok"})
        return JSONResponse({"code": "UNAVAILABLE", "message": service.trouble}, 503)

    return app
