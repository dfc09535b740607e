"""What a column's heading suggests. `columns.py` holds each suggestion against the column's values."""

import re
from datetime import time
from functools import lru_cache
from typing import NamedTuple

from simulator.chains.cells import RIGHTS

CLOSE = time(16)

# Where two columns could have one meaning, the name that stands earlier here wins.
_NAMES = {
    "symbol": "contractsymbol optionsymbol osisymbol occsymbol osi opra contractname contract option symbol",
    "bid": "bid bidprice bidpx bestbid pricebid pxbid bidquote bp",
    "offer": "ask askprice askpx bestask priceask pxask askquote offer offerprice offerpx bestoffer ap",
    "bid_size": "bidsize bidqty bidsz bidquantity sizebid bidamount bsize bs",
    "offer_size": "asksize askqty asksz askquantity sizeask askamount asize offersize offerqty as",
    "sizes": "bidasksize size",
    "strike": "strike strikeprice exerciseprice strikes strikepx strk k",
    "expiration": "expiration expirationdate expiry expirydate expdate expiredate expirdate exdate expires "
    "expiresat exp expir expire maturity maturitydate lasttradedateorcontractmonth expirygroup",
    "days": "dte daystoexpiration daystoexpiry daystoexp daystomaturity days",
    "right": "type optiontype right callput putcall cp cpflag contracttype side pc kind flag",
    "is_call": "iscall",
    "root": "root optionroot rootsymbol tradingclass",
    "underlying": "underlying underlyingsymbol underlyingticker ticker stocksymbol actsymbol chainsymbol "
    "under underlier stock",
    "underlying_price": "underlyingprice underlyinglast underlyinglastprice activeunderlyingprice stockprice "
    "unadjustedstockprice stockpriceclose stkpx underlyingcurrentprice underlyingregularmarketprice "
    "underlyingvalue underlyingmark underlyingmid spot spotprice spotpx undprice underlyingpx "
    "underlyingclose stockclose stocklast currentprice underlyinglasttrade adjustedclose s",
    "underlying_bid": "underlyingbid underlyingbidprice stockbid",
    "underlying_offer": "underlyingask underlyingaskprice stockask",
    "exchange": "exchange exch exchangecode venue",
    "date": "quotedatetime quotereadtime quotedate datadate tradedate date datetime timestamp snapshottime "
    "snapshotdate snapshot asof asofdate effectivedate pricedate valuationdate tdate "
    "quoteunixtime tsrecv ts tsevent",
    "time": "quotetime time timeofday quotetimeinlong quotetimestamp updated updatedat lastupdated biddate t",
    "ms_of_day": "msofday",
    "last_trade": "lasttradedate lasttradetime lasttrade lasttradedatetime tradetime lastdate",
}
_MEANINGS = {
    name: (meaning, rank) for meaning, names in _NAMES.items() for rank, name in enumerate(names.split())
}
PER_OPTION = ("symbol", "bid", "offer", "bid_size", "offer_size", "sizes")
_SIDED = [re.compile(r"(?P<side>calls?|puts?|ce|pe|c|p)(?P<name>.*)")]
_SIDED += [re.compile(r"(?P<name>.+?)(?P<side>calls?|puts?|ce|pe|c|p)")]
_QUALIFIED = re.compile(r"(?:option|opt|contract|quote|nbbo|best|last|latest|close|closing)(.+)|(.+)close")
_SNAPSHOT = re.compile(r"(?:[_ ]|(?<=[a-z]))(?:([01][0-9]):?([0-5][0-9])|eod)$")
_NOISE = re.compile(r"\((?!calls?\)|puts?\)).*\)|_[xy]$|[^a-z]")
_LESSER = 100


class Heading(NamedTuple):
    meaning: str = ""
    rank: int = 0
    right: str = ""  # of a column that belongs to the call or the put in a row that has both
    snapshot: time | None = None  # of a column such as bid_1545, in a row that has several times of day


@lru_cache(maxsize=1 << 12)
def read_heading(text: str) -> Heading:
    text, snapshot = text.lower().strip("[] "), None
    if match := _SNAPSHOT.search(text):
        text, snapshot = text[: match.start()], time(int(match[1]), int(match[2])) if match[1] else CLOSE
    name = _NOISE.sub("", text)
    if found := _meaning(name):
        return Heading(*found, "", snapshot)
    if name in RIGHTS and len(name) > 2:
        return Heading("symbol", 0, RIGHTS[name])
    for pattern in _SIDED:
        match = pattern.fullmatch(name)
        if match and len(match["name"]) > 2 and (found := _meaning(match["name"])):
            return Heading(*found, RIGHTS[match["side"]], snapshot)
    return Heading()


def _meaning(name: str) -> tuple[str, int] | None:
    if name in _MEANINGS:
        return _MEANINGS[name]
    match = _QUALIFIED.fullmatch(name)
    if match and len(bare := match[1] or match[2]) > 2 and bare in _MEANINGS:
        meaning, rank = _MEANINGS[bare]
        if meaning not in ("sizes", "date", "time", "days"):  # the last size and time are a trade's
            return meaning, rank + _LESSER
    return None
