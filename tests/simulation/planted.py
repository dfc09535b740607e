"""Shows that the simulation can fail: python -m tests.simulation.planted [WORDS...]

Each bug goes alone into a copy of the source, and the simulation runs there until a seed fails.
Words choose the bugs that have any of them in their names.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
FOLDERS = ("engine", "fixwire", "gateway", "router", "simulator", "strikeline", "tests")
SEEDS = 200

# A name, a file, a piece of its source, and what stands there instead.
BUGS = [
    (
        "tells of a trip but pulls nothing",
        "engine/risk/meters.py",
        "void.pull(floor, firm, symbol, Reason.RISK_LIMIT, text)",
        "pass",
    ),
    (
        "counts no fill toward a trip but the latest",
        "engine/risk/counting.py",
        "meter.tripped = meter.total.reached(limits)",
        "meter.tripped = fill.reached(limits)",
    ),
    (
        "drops a request whose script ends without answering it",
        "strikeline/core/house/scripts.py",
        "            self._performer.accept(script, run)",
        "            pass",
    ),
    (
        "forgets at a restart how far a script has come",
        "strikeline/core/house/scripts.py",
        "        self.runs.put(run.id, run)\n        run.wake_ns = now_ns",
        "        run.wake_ns = now_ns",
    ),
    (
        "speaks before the commit",
        "strikeline/service/pump.py",
        "self._journal.append(record, self._speak)",
        "self._speak(); self._journal.append(record, lambda: None)",
    ),
    (
        "speaks while the record's sync is under way",
        "strikeline/journal/file.py",
        "        self._done = done\n        return True",
        "        done()\n        return False",
    ),
    (
        "takes no notice of a sync that failed in the background",
        "strikeline/journal/file.py",
        "                wait()\n",
        "                with suppress(OSError): wait()\n",
    ),
    (
        "answers a read during an overlapped sync",
        "strikeline/service/pump.py",
        "        if not self._turns:\n            return look",
        "        if not self._turns or self._is_overlapping:\n            return look",
    ),
    (
        "settles when the turn before an overlapped one is durable",
        "strikeline/service/pump.py",
        "        if self._turns:\n",
        "        if self._turns:\n            self._tell_waiters()\n",
    ),
    (
        "speaks an overlapped turn without the lease",
        "strikeline/service/pump.py",
        "if not may_speak():",
        "if len(self._turns) == 1 and not may_speak():",
    ),
    (
        "starts the watchdog before an overlapped route has left",
        "strikeline/service/pump.py",
        "if machine.router.has_unwritten:",
        "if False:",
    ),
    (
        "overwrites the start of a block with filler",
        "strikeline/journal/appender.py",
        "else self._last_block + frame",
        "else FILLER * len(self._last_block) + frame",
    ),
    (
        "closes a segment with its room",
        "strikeline/journal/file.py",
        "            self._segment.give_back_room()\n        self._close_segment()\n        path",
        "            pass\n        self._close_segment()\n        path",
    ),
    ("does not sync the journal", "strikeline/journal/file.py", 'durability == "disk"', "False"),
    (
        "passes a late fill to the member",
        "router/errors/executions.py",
        "blotter.market.note_late_fill(route.hold, terms.quantity)",
        "floor = blotter.market.floor; order = floor.orders.get(route.hold.order_id)\n"
        "            if order and order.leaves - order.held >= terms.quantity:\n"
        "                floor.unbook(order); floor.set_held(order, order.held + terms.quantity)\n"
        "                paired, shares = terms.quantity, []\n"
        "                trade_id = blotter.market.pair_fill(route.hold, paired, terms.price)",
    ),
    (
        "drops a late fill",
        "router/errors/executions.py",
        "for share in shares if share[1]]",
        "for share in shares if share[1] and share[0] is not Cause.LATE_FILL]",
    ),
    (
        "counts a duplicate execution twice",
        "router/errors/executions.py",
        "if _is_known(blotter, execution, raw):",
        "if False:",
    ),
    (
        "passes on a fill that follows the venue's own cancel",
        "router/routing/answers.py",
        "    elif standing is Standing.DONE or standing is Standing.REJECTED:",
        "    elif standing is Standing.REJECTED:",
    ),
    (
        "opens through a better away quote",
        "engine/day/opening_price.py",
        "if book.away_bid > book.away_offer:",
        "if True:",
    ),
    (
        "applies a change by entry ID to no series",
        "router/routing/quotes.py",
        "known = feed.by_id.get(update.former_id or update.id) if feed.by_id else None",
        "known = None",
    ),
    ("ignores a bust", "router/errors/executions.py", "if not execution.busted:", "if False:"),
    (
        "forgets in a restart that a trade was busted",
        "router/adjustments.py",
        "blotter.adjustments.put(deal.id, Adjustment(deal.day, new))",
        "blotter.adjustments.rows[deal.id] = Adjustment(deal.day, new)",
    ),
    (
        "tells one side of a bust",
        "engine/adjustments.py",
        "for index, fill in enumerate(deal.fills):",
        "for index, fill in enumerate(deal.fills[:1]):",
    ),
    (
        "puts busted contracts back to work",
        "engine/adjustments.py",
        "order.quantity -= old_quantity - quantity",
        "pass",
    ),
    (
        "gives the member a fill through its limit",
        "router/errors/executions.py",
        " and reaches(hold.side, hold.price, terms.price)",
        "",
    ),
    (
        "loses the watchdog's timers in a restart",
        "router/router.py",
        "blotter.unwritten.clear()",
        "blotter.unwritten.clear(); blotter.deadlines.clear()",
    ),
    (
        "releases 5 ms early",
        "router/routing/routes.py",
        "route.written_ns + blotter.config.response_timeout_ms * MS",
        "route.written_ns + (blotter.config.response_timeout_ms - 5) * MS",
    ),
    (
        "resends a route that was released",
        "router/router.py",
        "return not client_id or",
        "return True or",
    ),
    (
        "forgets in a restart that the schedule was obeyed",
        "strikeline/core/exchange.py",
        "changes[TIMETABLE] = {0: now_ns}",
        "pass",
    ),
    (
        "ignores away offers",
        "router/routing/protected.py",
        "    for side in changed:",
        "    for side in [each for each in changed if each is book.bids]:",
    ),
    (
        "does not journal a session's numbers when only a heartbeat went out",
        "strikeline/core/exchange.py",
        "        if images:",
        "        if images and events:",
    ),
    (
        "does not journal an order that joins the book",
        "engine/floor.py",
        "        if not order.changed:",
        "        if not order.changed and order.level is None:",
    ),
    (
        "resends a report with a new first sending time",
        "fixwire/session/streams.py",
        "122={stored.sending_time}",
        "122={timestamp(now_ns)}",
    ),
    (
        "forgets unsent reports at a reset",
        "fixwire/session/ledger.py",
        "if self.has_unconfirmed:",
        "if False:",
    ),
    (
        "carries reports over a reset without flagging them",
        "fixwire/session/streams.py",
        "body = _POSS_RESEND + stored",
        "body = stored",
    ),
]


def try_bug(path, sound, broken):
    """The first seed that fails and why, or None."""
    with tempfile.TemporaryDirectory() as copy:
        for folder in FOLDERS:
            shutil.copytree(ROOT / folder, Path(copy, folder), ignore=shutil.ignore_patterns("__pycache__"))
        file = Path(copy, path)
        file.write_text(file.read_text().replace(sound, broken, 1))
        caught = first_failure(copy, 0, SEEDS)
    assert not (caught and first_failure(ROOT, caught[0], 1)), f"this fails without the bug too: {caught}"
    return caught


def first_failure(folder, first, count):
    command = [sys.executable, "-m", "tests.simulation", str(first), str(count)]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert not run.stderr, run.stderr
    seed, why = re.search(r"Seed (\d+)", run.stdout), re.search(r"^\S*Error: (.*)", run.stdout, re.MULTILINE)
    return seed and (int(seed[1]), why[1])


def main(words):
    bugs = [bug for bug in BUGS if not words or any(word in bug[0] for word in words)]
    missed = 0
    for name, *change in bugs:
        caught = try_bug(*change)
        missed += not caught
        print(f"{name}: " + (f"seed {caught[0]}: {caught[1][:100]}" if caught else "MISSED"), flush=True)
    print(f"{len(bugs) - missed} of {len(bugs)} caught within {SEEDS} seeds")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
