"""A leader to kill or freeze: appends for ever, and prints each record's number when it may speak of it."""

import asyncio
import sys
from pathlib import Path

import uvloop

from strikeline.journal.jetstream import NatsJournal, NatsOptions
from tests.journal.story import record


async def main(data, stream, *servers):
    fatal = asyncio.get_running_loop().create_future()
    journal = NatsJournal(Path(data), NatsOptions(servers, stream), fatal.set_result)

    def speak_and_go_on():
        if journal.may_speak():
            print(journal.number, flush=True)
        journal.append(record(journal.number + 1), speak_and_go_on)

    async with asyncio.timeout(90):
        await journal.follow_until_leader()
        speak_and_go_on()
        error = await fatal
    print(f"may_speak={journal.may_speak()}: {error}", flush=True)
    await journal.aclose()


if __name__ == "__main__":
    uvloop.run(main(*sys.argv[1:]))
