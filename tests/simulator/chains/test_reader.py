from datetime import date
from pathlib import Path

import pytest

from simulator.chains import ChainError, Skipped, read_chain
from simulator.chains.cells import read_price
from simulator.quote import Quote

HERE = Path(__file__).parent
CALL = "XYZ   300118C00045000"
PUT = "XYZ   300118P00045000"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "chain.csv").write_bytes(text.encode(encoding))
        return read_chain(tmp_path / "chain.csv")

    return read


def test_a_table_with_each_exchanges_quotes():
    chain = read_chain(HERE / "cboe-exchanges.dat")
    assert chain.summary().splitlines() == [
        "QRS: 6 series",
        "Trading date  2014-03-12",
        "Underlying    51.225",
        "Roots         QRS (4), QRS7 (2)",
        "Expirations   2, from 2014-03-22 to 2014-04-19",
        "Strikes       50.00 to 60.00",
        "Increments    penny",
        "Quotes        5 two-sided, 1 one-sided",
        "Exchanges     A X",
        "Rows skipped  0",
    ]
    assert chain.quotes["QRS   140322P00052500"] == Quote(15200, 0, 15700, 0)
    assert chain.quotes["QRS7  140419C00060000"] == Quote(0, 0, 500, 0)
    assert chain.exchange_quotes["X"]["QRS   140322C00050000"] == Quote(15500, 0, 16200, 0)


def test_an_index_table_with_two_roots_and_a_crossed_quote():
    chain = read_chain(HERE / "cboe-composite.csv")
    assert (chain.symbol, chain.roots, chain.increments) == ("IDX", ("IDX", "IDXW"), "standard")
    assert (chain.trade_date, chain.underlying_price) == (date(2021, 6, 3), 42105500)
    assert chain.quotes["IDX   210618P04200000"].crossed
    assert "4 two-sided, 1 one-sided, 1 locked or crossed" in chain.summary()


def test_an_export_without_a_preamble():
    chain = read_chain(HERE / "yahoo.csv")
    assert (chain.symbol, chain.trade_date, chain.underlying_price) == ("ETF", date(2025, 5, 14), 1002000)
    assert list(chain.quotes.values())[2:] == [Quote(27600, 0, 28100, 0), Quote(0, 0, 100, 0)]
    assert chain.notes == ("the file states no underlying price; it is estimated from the options",)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends(read, encoding, newline):
    text = (HERE / "cboe-exchanges.dat").read_text().replace("STONE", "STÖNE").replace("\n", newline)
    assert read(text, encoding) == read_chain(HERE / "cboe-exchanges.dat")


@pytest.mark.parametrize(
    "text",
    [
        "Root;Expiry;Type;Strike;Ask;Bid\nXYZ;18.01.2030;call;45,0;1,10;1,05\nXYZ;18.01.2030;put;45,0;0,55;0,5",
        "Underlying\tExp. Date\tStrike\tPut Bid\tPut Ask\tCall Bid\tCall Ask\n"
        "XYZ\t1/18/30\t45\t.5\t.55\t$1.05\t$1.1",
        "XYZ (Some Co),47\nExpires,Bid,Ask,Strike,Bid.1,Ask.1\n18-Jan-2030,1.05,1.10,45,0.50,0.55",
        "Ask,Bid,Puts,Ask,Bid,Calls\n0.55,0.50,XYZ300118P00045000,1.10,1.05,XYZ300118C00045000",
        "Root,Expiry,Bid,Ask,Strike,Puts,Bid,Ask\nXYZ,2030-01-18,1.05,1.10,45,XYZ300118P00045000,0.50,0.55",
        "Root,Expiry,Bid,Ask,Strike,Call Bid,Call Ask\nXYZ,2030-01-18,0.50,0.55,45,1.05,1.10",
    ],
)
def test_columns_are_found_by_meaning(read, text):
    assert read(text).quotes == {CALL: Quote(10500, 0, 11000, 0), PUT: Quote(5000, 0, 5500, 0)}


def test_a_labelled_preamble(read):
    chain = read(
        '\nSome Company,"Last: 1,047.25",Change: -1\n"Date: December 4, 2029 at 4:15 PM EST",Bid: 47\n'
        "Symbol,Bid,Bid Size,Ask,Ask Size\nXYZ300118C00045000,1.05,7,1.10,9"
    )
    assert (chain.trade_date, chain.underlying_price) == (date(2029, 12, 4), 10472500)
    assert chain.quotes == {CALL: Quote(10500, 7, 11000, 9)}


def test_a_row_of_units_does_not_hide_the_underlying_price(read):
    chain = read("Symbol,Bid,Ask,Spot\n,(USD),(USD),(USD)\nXYZ300118C00045000,1,2,47.25")
    assert chain.underlying_price == 472500


def test_the_day_of_export_is_not_the_trading_date(read):
    text = (HERE / "cboe-composite.csv").read_text().replace("Expiration", "Saved 2024-02-02\nExpiration")
    assert read(text).trade_date == date(2021, 6, 3)


def test_an_ambiguous_date_is_noted(read):
    chain = read("Date,Symbol,Bid,Ask,Spot\n03/04/2029,XYZ300118C00045000,1,2,45")
    assert (chain.trade_date, chain.notes) == (
        date(2029, 4, 3),
        ("the trading date could also be 2029-03-04",),
    )


def test_without_a_composite_the_best_of_the_exchanges_stands_in(read):
    chain = read("Symbol,Exchange,Bid,Ask\nXYZ300118C00045000,A,1.00,1.10\nXYZ300118C00045000,B,1.05,")
    assert chain.quotes == {CALL: Quote(10500, 0, 11000, 0)}


def test_bad_rows_are_named_by_line_and_the_rest_is_read(read):
    chain = read(
        "Symbol,Bid,Ask\nXYZ300118C00045000,1,2\n\nXYZ300118C00045000,1,3\nTotal,1,2\n"
        'XYZ300118P00045000,-1,2\nXYZ300231C00045000,1,2\n"XYZ300118C00050000,1\nXYZ300118C00055000,n/a,--'
    )
    assert chain.quotes == {CALL: Quote(10000, 0, 20000, 0), "XYZ   300118C00055000": Quote()}
    assert chain.skipped == (
        Skipped(4, f"{CALL} is listed twice"),
        Skipped(5, "'Total' is not an option's symbol"),
        Skipped(6, "'-1' is not a price"),
        Skipped(7, "'XYZ300231C00045000' names a date that does not exist"),
        Skipped(8, "the row ends before its bid and ask"),
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no header"),
        ("Date,Open,Close\n2030-01-02,1,2", "columns for the bid and the ask"),
        ("Symbol,Bid,Ask\n", "no row follows the header"),
        ("Strike,Expiry,Type,Bid,Ask\n45,2030-01-18,C,1,2", "line 2: nothing names the underlying"),
        ("PK\x03\x04", "save it as CSV"),
    ],
)
def test_a_file_that_is_no_chain_says_why(read, text, cause):
    with pytest.raises(ChainError, match=cause):
        read(text)


def test_a_missing_or_oversized_file(tmp_path, monkeypatch):
    with pytest.raises(ChainError, match="No such file"):
        read_chain(tmp_path / "none.csv")
    monkeypatch.setattr("simulator.chains.reader.MAX_FILE_BYTES", 100)
    with pytest.raises(ChainError, match="at most 100 bytes"):
        read_chain(HERE / "yahoo.csv")


def test_price_spellings():
    assert {read_price(cell, False) for cell in ("1,234.50", "$1234.5", "1 234.50", "1.2345E3")} == {12345000}
    assert read_price("1.234,50", True) == 12345000
    for cell in ("1,23.5", "inf", ".", "1e99", "e5"):
        with pytest.raises(ValueError, match="price"):
            read_price(cell, False)
