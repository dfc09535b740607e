"""Imports two libraries without their parts that a sandbox never uses, which saves a tenth of its start."""

import sys
from importlib import import_module

from pydantic import BaseModel


def import_lightly() -> None:
    """Call it before anything else imports structlog or FastAPI."""
    if "rich" not in sys.modules:
        # structlog takes rich for its tracebacks if it can. Ours are formatted before they reach it.
        sys.modules["rich"] = None  # type: ignore[assignment]
        try:
            import_module("structlog")
        finally:
            del sys.modules["rich"]
    # FastAPI's models of an OpenAPI description are then built only if somebody asks for one.
    BaseModel.model_config["defer_build"] = True
    try:
        import_module("fastapi")
    finally:
        del BaseModel.model_config["defer_build"]
