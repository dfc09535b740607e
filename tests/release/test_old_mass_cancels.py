"""The first release was killed in the middle of both its kinds of mass cancel. See `record_mass_cancels`."""

import shutil
from pathlib import Path

from engine.events import MassCancelled, Report
from strikeline.core.exchange import Exchange
from strikeline.journal import FileJournal
from tests.core.rig import MS, START, config

FOLDER = Path(__file__).parent / "folders" / "format-1-mass-cancels"
NOW_NS = (int(START.timestamp()) + 1) * 1000 * MS


def test_both_go_on_from_where_they_were_through_further_restarts(tmp_path):
    shutil.copytree(FOLDER, tmp_path / "data")
    events, sent, tables = [], b"", []
    for _ in range(20):
        journal = FileJournal(tmp_path / "data")
        tables.append(
            {name for name in ("purge", "sweeps", "mass_cancels") if journal.state.tables.get(name)}
        )
        exchange = Exchange(config(effort_a_turn=20), journal.state, journal, NOW_NS)
        record = exchange.turn(NOW_NS, NOW_NS, NOW_NS)
        journal.append(record, lambda: None)
        journal.close()
        events += record.events
        sent += b"".join(bytes(block.data) for block in record.sent)
    assert tables[:2] == [{"purge", "sweeps"}, {"mass_cancels"}] and tables[-1] == set()
    cancels = [(each.client_id, each.reason) for each in events if isinstance(each, Report)]
    assert [name for name, why in cancels if why == "MASS_CANCEL"] == [f"a{n}" for n in range(4, 12)]
    assert [name for name, why in cancels if why == "BLOCKED"] == [f"b{n}" for n in range(3, 12)]
    assert [each.cancelled for each in events if isinstance(each, MassCancelled)] == [12]
    [answer] = [frame for frame in sent.split(b"8=FIX") if b"\x0135=r\x01" in frame]
    assert all(b"\x01%b\x01" % field in answer for field in (b"11=everything", b"531=7", b"533=12"))
