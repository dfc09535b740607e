"""Run QuickFIX's FIX 4.4 or FIX 5.0 SP2 acceptance scripts, and exit 0 if all pass."""

import argparse
import asyncio
import sys
from pathlib import Path

from fixwire.dictionary.quickfix import load_quickfix_xml
from tests.fixwire.acceptance.echo import echo_server
from tests.fixwire.acceptance.exchange import exchange
from tests.fixwire.acceptance.script import SOH, Mismatch, is_session_only, play


async def passes(name, text, port):
    try:
        await play(text, "127.0.0.1", port)
    except (Mismatch, OSError, EOFError) as problem:
        print(f"FAIL {name}: {problem}".replace(SOH, "|"))
        return False
    return True


async def against_echo(scripts, dictionary):
    async def run(name, text):
        async with echo_server(dictionary) as port:
            return await passes(name, text, port)

    return await asyncio.gather(*(run(name, text) for name, text in scripts.items()))


async def against_exchange(scripts, port):
    """The scripts share one session, so they take turns."""
    return [await passes(name, text, port) for name, text in scripts.items() if is_session_only(text)]


def main(argv=None):
    parser = argparse.ArgumentParser(prog="python -m tests.fixwire.acceptance", description=__doc__)
    parser.add_argument("scripts", type=Path, help="the folder of .def files")
    target = parser.add_mutually_exclusive_group(required=True)
    target.add_argument(
        "--echo",
        type=Path,
        metavar="FIX44.xml",
        help="run all scripts against an echo application with this dictionary",
    )
    target.add_argument(
        "--exchange",
        action="store_true",
        help="start `strikeline serve`, and run the scripts that use only session messages against it",
    )
    parser.add_argument("--transport", type=Path, metavar="FIXT11.xml", help="for --echo with FIX 5.0 SP2")
    arguments = parser.parse_args(argv)
    scripts = {path.stem: path.read_text("latin-1") for path in sorted(arguments.scripts.glob("*.def"))}
    if not scripts:
        parser.error(f"{arguments.scripts} holds no .def files")
    if arguments.exchange:
        with exchange() as port:
            results = asyncio.run(against_exchange(scripts, port))
    elif arguments.echo.is_file():
        results = asyncio.run(against_echo(scripts, load_quickfix_xml(arguments.echo, arguments.transport)))
    else:
        parser.error(f"{arguments.echo} is not a file")
    print(f"{sum(results)} of {len(results)} passed")
    return 0 if results and all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
