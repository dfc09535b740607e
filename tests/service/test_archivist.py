import asyncio
import sys

from structlog.testing import capture_logs

from strikeline.service.archivist import keep_archivist


async def test_an_archivist_that_cannot_start_is_tried_again(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    with capture_logs() as lines:
        keeping = asyncio.create_task(keep_archivist(tmp_path, asyncio.Event(), asyncio.Event()))
        async with asyncio.timeout(30):
            while len(lines) < 2 and not keeping.done():  # noqa: ASYNC110
                await asyncio.sleep(0.01)
    assert keeping.cancel()
    assert [line["detail"] for line in lines[:2]] == 2 * [
        "it could not start: No such file or directory. Trading goes on; records.db will catch up"
    ]
