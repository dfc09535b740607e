"""The object store beside a stream. Once the stream's oldest messages are gone, it has what stands for them.

That is a copy of one node's base and spared segments, under their paths in the journal's folder, and an
inventory of them. The inventory is stored last, so it never names a file that is incomplete.
"""

import asyncio
import io
from contextlib import suppress
from typing import Final

import msgspec
from nats.js import JetStreamContext
from nats.js.api import ObjectMeta, ObjectMetaOptions, StorageType
from nats.js.errors import NotFoundError
from nats.js.object_store import ObjectStore

from strikeline.journal.jetstream.stream import Stream

_INVENTORY: Final = "inventory"
_CHUNK_BYTES: Final = 128 << 10
# nats-py waits for ever for the rest of an object whose server has gone.
_PATIENCE_S: Final = 5.0
_SLOWEST_BYTES_A_S: Final = 1 << 20


class Inventory(msgspec.Struct):
    history: bytes
    position: int  # of the base
    sizes: dict[str, int]  # by name, with the base last


class Bucket:
    def __init__(self, stream: Stream, replicas: int) -> None:
        self._stream = stream
        self._name = f"{stream.name}_BASE"
        self._replicas = replicas

    async def inventory(self) -> Inventory | None:
        content = await self.get(_INVENTORY)
        return None if content is None else msgspec.json.decode(content, type=Inventory)

    async def put_inventory(self, inventory: Inventory) -> None:
        await self.put(_INVENTORY, msgspec.json.encode(inventory))

    async def get(self, name: str, size: int = 0) -> bytes | None:
        async def attempt(js: JetStreamContext) -> bytes | None:
            content = io.BytesIO()
            try:
                async with asyncio.timeout(_PATIENCE_S + size / _SLOWEST_BYTES_A_S):
                    await (await js.object_store(self._name)).get(name, content)
            except NotFoundError:
                return None
            return content.getvalue()

        return await self._stream.insist(attempt)

    async def put(self, name: str, content: bytes) -> None:
        async def attempt(js: JetStreamContext) -> None:
            options = ObjectMetaOptions(max_chunk_size=min(_CHUNK_BYTES, self._stream.body_bytes))
            await (await self._store(js)).put(name, content, ObjectMeta(name=name, options=options))

        await self._stream.insist(attempt)

    async def delete(self, name: str) -> None:
        async def attempt(js: JetStreamContext) -> None:
            with suppress(NotFoundError):
                await (await js.object_store(self._name)).delete(name)

        await self._stream.insist(attempt)

    async def _store(self, js: JetStreamContext) -> ObjectStore:
        try:
            return await js.object_store(self._name)
        except NotFoundError:
            return await js.create_object_store(self._name, storage=StorageType.FILE, replicas=self._replicas)
