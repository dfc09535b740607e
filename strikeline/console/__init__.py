"""The operator console: its static files, and the routes under /api/console that only it calls.

Those routes are behind the operator's token like all of /api. They change with the pages, so they are left
out of the OpenAPI description.
"""

from fastapi import FastAPI

from strikeline.console import faults, pages, pulse, ticket


def add_console(app: FastAPI) -> None:
    app.include_router(pages.routes(), include_in_schema=False)
    for routes in (pulse.routes, faults.routes, ticket.routes):
        app.include_router(routes, prefix="/api/console", include_in_schema=False)
