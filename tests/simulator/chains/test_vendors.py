"""The same two options, a call at 5.20-5.40 and a put at 0.05-0.15, as each vendor would write them."""

import gzip
import json
import zipfile
from datetime import date

import pytest

from simulator.chains import read_chain

CALL, PUT = "XYZ   300215C00020000", "XYZ   300215P00020000"
C, P = CALL.replace(" ", ""), PUT.replace(" ", "")
PRICES = {CALL: (52000, 54000), PUT: (500, 1500)}
DAY = date(2030, 1, 17)

TABLES = {
    "two times in a row": (
        "underlying_symbol,quote_date,root,expiration,strike,option_type,bid_1545,ask_1545,"
        "underlying_bid_1545,underlying_ask_1545,bid_eod,ask_eod,underlying_bid_eod,underlying_ask_eod\n"
        "^XYZ,2030-01-17,XYZ,2030-02-15,20.000,C,5.1,5.3,24.9,25.0,5.2,5.4,25.09,25.11\n"
        "^XYZ,2030-01-17,XYZ,2030-02-15,20.000,P,0.1,0.2,24.9,25.0,0.05,0.15,25.09,25.11"
    ),
    "the symbol is the stock's": (
        "symbol,exchange,date,stock_price_close,option_symbol,ask,bid\n"
        f"XYZ,NYSE,1/17/2030,25.10,{CALL},5.40,5.20\nXYZ,NYSE,1/17/2030,25.10,{PUT},0.15,0.05"
    ),
    "the root is the option's symbol": (
        "underlying,underlying_last,optionroot,quotedate,bid,ask\n"
        f"XYZ,25.10,{C},2030-01-17,5.20,5.40\nXYZ,25.10,{P},2030-01-17,0.05,0.15"
    ),
    "letters for the sides": (
        "ticker,stkPx,expirDate,strike,cOi,pOi,cBidPx,cValue,cAskPx,pBidPx,pValue,pAskPx,spot_px,trade_date\n"
        "XYZ,25.10,2/15/2030,20,1,2,5.20,5.30,5.40,0.05,0.10,0.15,,1/17/2030"
    ),
    "sides after the names": (
        "ticker,spot,date,expiry,K,bid_put,ask_put,Bid (Call),Ask (Call)\n"
        "XYZ,25.10,2030-01-17,2030-02-15,20,0.05,0.15,5.20,5.40"
    ),
    "thousandths": (
        "date,exdate,cp_flag,strike_price,best_bid,best_offer,ticker,spot\n"
        "20300117,20300215,C,20000,5.20,5.40,XYZ,25.1\n20300117,20300215,P,20000,0.05,0.15,XYZ,25.1"
    ),
    "headings that say nothing": (
        "ticker,underlying,a,b,c,strike,close_bid,close_ask\n"
        "XYZ,25.1,2030-02-15,2030-01-17,Call,20,5.20,5.40\nXYZ,25.1,2030-02-15,2030-01-17,Put,20,0.05,0.15"
    ),
    "a type that is no right": (
        f"code,type,bid,ask,spot,dte\n{C},american,5.20,5.40,25.1,29\n{P},american,0.05,0.15,25.1,29"
    ),
    "sections": (
        "Stock quote and option quote for XYZ on 1/17/30 14:00:00\n\nUNDERLYING\nLAST,LX,BID,BX,ASK\n"
        "25.10,P,25.09,Q,25.11\n\n15 FEB 30  (29)  100\n,,BID,BX,ASK,Exp,Strike,BID,BX,ASK,,\n"
        ",,5.20,N,5.40,15 FEB 30,20,.05,M,.15,,"
    ),
    "calls above puts": (
        "XYZ (Some Co),25.10\nAs of January 17 2030\nExpiration: February 15 2030\nCalls\nStrike,Bid,Ask\n"
        "20,5.20,5.40\nPuts\nStrike,Bid,Ask\n20,0.05,0.15"
    ),
}

CALL_TERMS, PUT_TERMS = {"bid": 5.2, "ask": 5.4}, {"bid": 0.05, "ask": 0.15}
AT_THE_CLOSE_S = 1894914000
DOCUMENTS = {
    "maps of expirations and strikes": {
        "symbol": "XYZ",
        "underlying": {"bid": 25.0, "ask": 25.2, "last": 25.1},
        "callExpDateMap": {"2030-02-15:29": {"20.0": [{"symbol": "XYZ_021530C20", **CALL_TERMS}]}},
        "putExpDateMap": {"2030-02-15:29": {"20.0": [{"symbol": "XYZ_021530P20", **PUT_TERMS}]}},
    },
    "a stock that has a bid too": {
        "timestamp": "2030-01-17 16:15:00",
        "data": {
            "symbol": "XYZ",
            "current_price": 25.1,
            "bid": 25.0,
            "ask": 25.2,
            "options": [{"option": C, **CALL_TERMS}, {"option": P, **PUT_TERMS}],
        },
    },
    "seconds since 1970": {
        "result": [
            {
                "underlyingSymbol": "XYZ",
                "quote": {"regularMarketPrice": 25.1, "bid": 25.0, "ask": 25.2},
                "options": [
                    {
                        "expirationDate": 1897344000,
                        "calls": [{"strike": {"raw": 20, "fmt": "20.00"}, **CALL_TERMS}],
                        "puts": [{"strike": 20, "lastTradeDate": AT_THE_CLOSE_S, **PUT_TERMS}],
                    }
                ],
            }
        ]
    },
    "an option in parts": {
        "results": [
            {
                "details": {"ticker": f"O:{symbol}"},
                "last_quote": {**terms, "last_updated": AT_THE_CLOSE_S * 10**9},
                "underlying_asset": {"price": 25.1, "ticker": "XYZ"},
            }
            for symbol, terms in ((C, CALL_TERMS), (P, PUT_TERMS))
        ]
    },
    "symbols as keys": {
        "price": 25.1,
        "snapshots": {
            C: {"latestQuote": {"bp": 5.2, "ap": 5.4, "t": "2030-01-17T20:59:59.123456789Z"}},
            P: {"latestQuote": {"bp": 0.05, "ap": 0.15, "t": "2030-01-17T20:59:58Z"}},
        },
    },
    "columns": {
        "s": "ok",
        "optionSymbol": [C, P],
        "bid": [5.2, 0.05],
        "ask": [5.4, 0.15],
        "underlyingPrice": [25.1, 25.1],
        "updated": [AT_THE_CLOSE_S] * 2,
    },
    "names and rows": {
        "columns": ["contract", "bid", "ask", "spot", "date"],
        "data": [[C, 5.2, 5.4, 25.1, "2030-01-17"], [P, 0.05, 0.15, 25.1, "2030-01-17"]],
    },
    "a row that heads an expiration": {
        "symbol": "XYZ",
        "last": "$25.10",
        "date": "2030-01-17",
        "rows": [
            {"expirygroup": "February 15, 2030", "expiryDate": None, "c_Bid": None, "strike": None},
            {"expiryDate": "Feb 15", "c_Bid": "5.20", "c_Ask": "5.40", "strike": "20.00", "expirygroup": ""}
            | {"p_Bid": "0.05", "p_Ask": "0.15"},
        ],
    },
}


def essence(path, **picks):
    chain = read_chain(path, **picks)
    assert (chain.skipped, chain.faults, chain.exchange_quotes) == ((), (), {})
    prices = {symbol: (quote.bid, quote.offer) for symbol, quote in chain.quotes.items()}
    return chain.symbol, chain.trade_date, chain.underlying_price, prices


@pytest.mark.parametrize("layout", TABLES)
def test_tables(write, layout):
    assert essence(write(TABLES[layout])) == ("XYZ", DAY, 251000, PRICES)


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("layout", DOCUMENTS)
def test_json(write, layout, indent):
    assert essence(write(json.dumps(DOCUMENTS[layout], indent=indent))) == ("XYZ", DAY, 251000, PRICES)


def test_json_lines_and_archives(write, tmp_path):
    rows = [{"symbol": C, **CALL_TERMS}, {"symbol": P, **PUT_TERMS}]
    text = "\n".join(json.dumps(row | {"date": "2030-01-17", "spot": 25.1}) for row in rows)
    (tmp_path / "a.gz").write_bytes(gzip.compress(text.encode()))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.csv", TABLES["sections"])
    for path in (write(text), tmp_path / "a.gz", tmp_path / "a.zip"):
        assert essence(path) == ("XYZ", DAY, 251000, PRICES)


@pytest.mark.parametrize(
    "symbol",
    [
        ".XYZ300215C20",
        "XYZ_021530C20",
        "XYZ|20300215|20.00C",
        "XYZ US 02/15/30 C20 Equity",
        "XYZ 02/15/2030 20.00 C",
        "XYZ Feb 15 2030 20 Call",
        "/option-chain/xyz---300215c00020000",
    ],
)
def test_symbols(write, symbol):
    assert list(read_chain(write(f"Name,Bid,Ask\n{symbol},5.20,5.40")).quotes) == [CALL]


def test_the_files_name_gives_what_the_rows_lack(write):
    text = (
        'Strike,Bid,Ask,Type\n20,5.20,5.40,Call\n20,0.05,0.15,Put\n"Downloaded as of 01-17-2030 09:00am CST"'
    )
    assert essence(write(text, "xyz-options-exp-2030-02-15-stacked.csv")) == ("XYZ", DAY, 252000, PRICES)
    assert essence(write(text, "exp_20300215.csv"), symbol="xyz") == ("XYZ", DAY, 252000, PRICES)


def test_both_sizes_in_one_cell(write):
    text = "[EXPIRE_DATE], [C_SIZE], [C_BID], [C_ASK], [STRIKE]\n2030-02-15, 12 x 30, 5.2, 5.4, 20"
    assert read_chain(write(text, "xyz_eod_203001.txt")).quotes == {CALL: (52000, 12, 54000, 30)}


def test_prices_tell_puts_from_calls_where_nothing_else_does(write):
    head = "Root,Expiry,Strike,Bid,Ask"
    both = read_chain(
        write(f"{head},Bid,Ask\nXYZ,2030-02-15,20,.05,.15,5.2,5.4\nXYZ,2030-02-15,30,5,5.2,.1,.2")
    )
    assert {symbol: both.quotes[symbol][::2] for symbol in PRICES} == PRICES
    one = read_chain(write(f"{head}\nXYZ,2030-02-15,20,.05,.15\nXYZ,2030-02-15,30,5,5.2"))
    assert next(iter(one.quotes)) == PUT
    assert "these are puts" in one.notes[0]


@pytest.mark.parametrize(("strike", "offer", "read"), [(27500, "0.50", 275000), (20000, "410", 200000000)])
def test_the_options_prices_tell_thousandths_from_a_high_index(write, strike, offer, read):
    chain = read_chain(write(f"root,expiry,type,strike,bid,ask\nXYZ,2030-02-15,C,{strike},0.40,{offer}"))
    assert chain.series[0].strike == read
