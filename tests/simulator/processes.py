"""Real simulators for tests: as tasks of this process, or as children that can be killed."""

import asyncio
import pickle
import sys
from contextlib import asynccontextmanager, suppress
from dataclasses import replace

import httpx

from tests.simulator.kit import OPTIONS
from tests.support import free_addresses

_CHILD = """
import asyncio, importlib, pickle, sys
asyncio.run(getattr(importlib.import_module(sys.argv[1]), sys.argv[2])(pickle.load(sys.stdin.buffer)))
"""


def venue_options(folder, **changes):
    orders, quotes, control = free_addresses(3)
    return replace(
        OPTIONS, **{"orders": orders, "quotes": quotes, "control": control, **changes}, data_dir=folder
    )


@asynccontextmanager
async def running(run, options):
    task = asyncio.create_task(run(options))
    try:
        yield task
    finally:
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task


@asynccontextmanager
async def killed_at_exit(run, options):
    child = await asyncio.create_subprocess_exec(
        sys.executable, "-c", _CHILD, run.__module__, run.__name__, stdin=asyncio.subprocess.PIPE
    )
    try:
        child.stdin.write(pickle.dumps(options))
        child.stdin.close()
        yield
    finally:
        child.kill()
        await child.wait()


@asynccontextmanager
async def control_of(options):
    url = "http://{}:{}".format(*options.control)
    async with httpx.AsyncClient(base_url=url, trust_env=False, verify=False, timeout=30) as http:
        async with asyncio.timeout(60):
            while True:
                with suppress(httpx.ConnectError):
                    await http.get("/health")
                    break
                await asyncio.sleep(0.02)
        yield http
