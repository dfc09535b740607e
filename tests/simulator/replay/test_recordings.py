import sys
import tracemalloc
import zipfile
from datetime import date, time
from types import SimpleNamespace

import pytest

from fixwire.limits import SECOND_NS
from simulator.chains import ChainError
from simulator.chains.moments import to_ns
from simulator.quote import NO_QUOTE
from simulator.replay import Player, read_recording
from tests.simulator.chains.conftest import write

__all__ = ["write"]

CALL, PUT = "XYZ   300215C00020000", "XYZ   300215P00020000"
DAY = date(2030, 1, 17)
OPEN_NS = to_ns(DAY, time(9, 30))
ROWS = [
    f"2030-01-17 09:30,{CALL},5.20,5.40",
    f"2030-01-17 09:30,{PUT},0.05,0.15",
    f"2030-01-17 09:31,{CALL},6.20,6.40",
    f"2030-01-17 09:32,{PUT},,0.05",
]


def at(player, seconds):
    position_ns = player.recording.start_ns + seconds * SECOND_NS
    player.play_to(position_ns)
    while player.is_behind(position_ns):
        player.play_to(position_ns)
    return player


@pytest.mark.parametrize("rows", [ROWS, ROWS[::-1], sorted(ROWS, key=lambda row: row[17:])])
def test_a_chain_with_times_plays_in_their_order_and_implies_its_underlying(write, rows):
    recording = read_recording(write("\n".join(["time,symbol,bid,ask", *rows])))
    assert recording.summary() == (
        "4 quotes of 2 series of XYZ, from 2030-01-17 09:30:00 to 2030-01-17 09:32:00 in New York"
    )
    player = Player(recording)
    assert (at(player, 59).quote(CALL), player.prices) == ((52000, 10, 54000, 10), {"XYZ": 252000})
    assert (at(player, 60).quote(CALL), player.prices) == ((62000, 10, 64000, 10), {"XYZ": 262000})
    assert (at(player, 120).quote(PUT), player.next_ns) == ((0, 0, 500, 10), None)
    assert at(player, 0).quote(CALL).bid == 52000


def test_the_date_picks_a_day_and_a_bad_row_is_counted(write):
    path = write(
        "\n".join(["time,symbol,bid,ask", *ROWS, f"2030-01-18 10:00,{CALL},7,8", f"soon,{CALL},7,8"])
    )
    assert read_recording(path).count == 5
    recording = read_recording(path, date(2030, 1, 18))
    assert [tick.quote.bid for tick in recording.ticks()] == [70000]
    assert recording.summary().endswith("1 skipped, the first at line 7: the row has no time")


@pytest.mark.parametrize(
    "text",
    [
        "time,price\n09:30:00,45.10\n09:30:02,45.25",
        "09:30:00,45.10\n09:30:02,45.25",
        "Date;Time;Close\n17.01.2030;09:30:00;45,10\n17.01.2030;09:30:02;45,25",
        "timestamp,symbol,bid,ask\n1894890600000,XYZ,45.00,45.20\n1894890602000,XYZ,45.20,45.30",
        "Datetime,Open,Close\n2030-01-17 09:30:02-05:00,1,45.25\n2030-01-17T14:30:00Z,1,45.10",
        "seconds,underlying\n0,45.10\n2,45.25",
        '[{"time": "9:30 AM", "last": 45.10}, {"time": "9:30:02 AM", "last": 45.25}]',
    ],
)
def test_times_and_prices(write, text):
    recording = read_recording(write(text), DAY, usual_class="XYZ")
    assert (recording.chains, recording.start_ns, recording.skipped) == ((), OPEN_NS, ())
    player = Player(recording)
    assert [at(player, seconds).prices["XYZ"] for seconds in (0, 1, 2)] == [451000, 451000, 452500]


def test_leans_closing_quote_comes_at_the_end_of_its_minute(tmp_path):
    name = "20300117_xyz_minute_quote_american_{}_200000_20300215.csv"
    with zipfile.ZipFile(tmp_path / "day.zip", "w") as archive:
        archive.writestr(
            name.format("call"), "34200000,52000,1,1,53000,7,54000,1,1,55000,9\r\n34320000,x\r\n"
        )
        archive.writestr(name.format("put"), "34260000,,,,,0,1500,1500,1000,1000,4\n")
    recording = read_recording(tmp_path / "day.zip")
    assert [(t.time_ns - OPEN_NS, t.series.symbol, t.quote) for t in recording.ticks()] == [
        (0, CALL, (52000, 7, 54000, 9)),
        (60 * SECOND_NS, CALL, (53000, 7, 55000, 9)),
        (60 * SECOND_NS, PUT, (0, 0, 1500, 4)),
        (120 * SECOND_NS, PUT, (0, 0, 1000, 4)),
    ]
    assert recording.skipped[0].reason.endswith("a bar is a time and ten whole numbers")


def opra_file(path, schema, records):
    dbn = pytest.importorskip("databento_dbn")
    interval = SimpleNamespace(start_date=DAY, end_date=date(2030, 1, 18), symbol="7")
    head = dbn.Metadata(
        "OPRA.PILLAR",
        OPEN_NS,
        dbn.SType.RAW_SYMBOL,
        dbn.SType.INSTRUMENT_ID,
        dbn.Schema(schema),
        mappings=[SimpleNamespace(raw_symbol=CALL, intervals=[interval])],
    )
    path.write_bytes(b"".join(map(bytes, [head, *records])))
    return path


def test_each_exchange_of_an_opra_file_goes_to_a_venue(tmp_path):
    dbn = pytest.importorskip("databento_dbn")

    def quote(second, publisher, bid_cents, offer_cents):
        top = dbn.BidAskPair(bid_px=bid_cents * 10**7, ask_px=offer_cents * 10**7, bid_sz=3, ask_sz=4)
        time_ns = OPEN_NS + second * SECOND_NS
        return dbn.MBP1Msg(publisher, 7, time_ns, 0, 0, dbn.Action.ADD, dbn.Side.NONE, 0, time_ns, levels=top)

    records = [quote(0, 21, 520, 550), quote(0, 22, 510, 560), quote(0, 23, 500, 540), quote(0, 30, 520, 540)]
    path = opra_file(tmp_path / "a.dbn", "mbp-1", records)
    player = at(Player(read_recording(path)), 0)
    assert [player.quote(CALL, venue, 3)[::2] for venue in range(3)] == [
        (52000, 55000),
        (51000, 56000),
        (50000, 54000),
    ]
    assert [player.quote(CALL, venue, 2) for venue in range(2)] == [
        (52000, 3, 54000, 4),
        (51000, 3, 56000, 4),
    ]
    path.write_bytes(path.read_bytes()[:-5])
    with pytest.raises(ChainError, match="cut short"):
        read_recording(path)


def test_each_side_of_a_consolidated_quote_goes_to_its_exchanges_venue(tmp_path):
    dbn = pytest.importorskip("databento_dbn")

    def quote(second, bidder, offerer):
        top = dbn.ConsolidatedBidAskPair(52 * 10**8, 54 * 10**8, 3, 4, bidder, offerer)
        time_ns = OPEN_NS + second * SECOND_NS
        return dbn.CBBOMsg(dbn.RType.CBBO_1S, 30, 7, time_ns, 0, 0, dbn.Side.NONE, time_ns, levels=top)

    player = Player(
        read_recording(opra_file(tmp_path / "a.dbn", "cbbo-1s", [quote(0, 21, 22), quote(1, 22, 22)]))
    )
    assert [at(player, 0).quote(CALL, venue, 2) for venue in range(2)] == [(52000, 3, 0, 0), (0, 0, 54000, 4)]
    assert [at(player, 1).quote(CALL, venue, 2) for venue in range(2)] == [NO_QUOTE, (52000, 3, 54000, 4)]


def test_databento_without_its_extra_says_how_to_get_it(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "databento_dbn", None)
    with pytest.raises(ChainError, match=r"pip install 'strikeline\[databento\]'"):
        read_recording(write("DBN\x03"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"symbol,bid,ask\n{CALL},1,2", "no column gives the time of each quote"),
        (f"time,symbol,bid,ask\n09:30,{CALL},1,2", "a time but no date: give --date"),
        ("time,strike,bid\n09:30,20,1", "no column gives the ask"),
        ("time,volume\n09:30,5", "needs a column of times, and either"),
        ("time,price\n09:30,45", "nothing names the underlying"),
    ],
)
def test_a_file_that_is_no_recording_says_why(write, text, cause):
    with pytest.raises(ChainError, match=cause):
        read_recording(write(text))


def test_memory_does_not_grow_with_the_length_of_the_file(write):
    def peak_bytes(rows):
        lines = (f"{OPEN_NS + row // 10 * SECOND_NS},{CALL},5.{row % 10},6" for row in range(rows))
        recording = read_recording(write("\n".join(["timestamp,symbol,bid,ask", *lines])))
        tracemalloc.start()
        try:
            assert at(Player(recording), rows).next_ns is None
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak_bytes(4000) < peak_bytes(400) + 30_000
