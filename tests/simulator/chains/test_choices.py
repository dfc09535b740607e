"""Files with several underlyings, days or times, and files that cannot be right."""

from datetime import date, datetime

import pytest

from simulator.chains import ChainError, Skipped, read_chain, read_chains, require_sound

CALL, PUT = "XYZ300215C00020000", "XYZ300215P00020000"


def bids(chain):
    return [quote.bid for quote in chain.quotes.values()]


def test_each_underlying_is_a_class_with_all_of_its_roots(write):
    roots = {"A": 5, "AA": 9, "AA1": 9, "SPX": 7, "SPXW": 7}
    path = write("Symbol,Bid,Ask\n" + "\n".join(f"{r}300215C00020000,{p},{p}.2" for r, p in roots.items()))
    assert [(chain.symbol, chain.roots, chain.underlying_price) for chain in read_chains(path)] == [
        ("AA", ("AA", "AA1"), 291000),
        ("SPX", ("SPX", "SPXW"), 271000),
        ("A", ("A",), 251000),
    ]
    assert [chain.symbol for chain in read_chains(path, symbol="a, ^SPX")] == ["SPX", "A"]
    assert read_chain(path).notes[-1] == "the file also has SPX, A"
    with pytest.raises(ChainError, match="no options on B; it has A, AA, AA1, SPX, SPXW"):
        read_chains(path, symbol="B")


def test_days_are_never_merged(write):
    path = write(f"Symbol,Bid,Ask,Date\n{CALL},3,4,2030-01-08\n{CALL},5,6,2030-01-07\n{PUT},1,2,2030-01-07")
    last, first = read_chain(path), read_chain(path, date(2030, 1, 7))
    assert (last.trade_date, bids(last), last.skipped) == (date(2030, 1, 8), [30000], ())
    assert "2 days, from 2030-01-07 to 2030-01-08; the last was taken" in last.notes[0]
    assert (first.trade_date, bids(first)) == (date(2030, 1, 7), [50000, 10000])
    with pytest.raises(ChainError, match="2030-01-09 is not one of them"):
        read_chain(path, date(2030, 1, 9))


def test_times_are_never_merged_though_a_snapshot_may_take_a_while(write):
    rows = [(CALL, 5, "10:00:01"), (PUT, 1, "10:00:01"), ("XYZ300215C00025000", 2, "10:00:01")]
    rows += [(CALL, 6, "11:00:00"), (PUT, 2, "11:00:02")]
    path = write("Symbol,Bid,Ask,Date,Time\n" + "\n".join(f"{s},{b},9,2030-01-07,{t}" for s, b, t in rows))
    assert bids(read_chain(path)) == [60000, 20000]
    assert bids(read_chain(path, datetime.fromisoformat("2030-01-07 10:30"))) == [50000, 10000, 20000]
    with pytest.raises(ChainError, match="no quotes as early as 2030-01-07 09:00"):
        read_chain(path, datetime.fromisoformat("2030-01-07 14:00Z"))


def test_when_each_quote_last_changed_does_not_split_a_chain(write):
    chain = read_chain(
        write(f"Symbol,Bid,Ask,Updated\n{CALL},5,6,2030-01-07 15:59\n{PUT},1,2,2030-01-04 10:00")
    )
    assert (chain.trade_date, bids(chain)) == (date(2030, 1, 7), [50000, 10000])


def test_a_series_that_had_expired_is_left_out(write):
    chain = read_chain(
        write(f"Symbol,Bid,Ask,Date\n{CALL},5,6,2030-01-07\nXYZ300104C00020000,5,6,2030-01-07")
    )
    assert chain.trade_date == date(2030, 1, 7)
    assert chain.skipped == (Skipped(3, "XYZ   300104C00020000 expired before 2030-01-07"),)


@pytest.mark.parametrize(
    ("expiry", "day"), [("4/18/2030", date(2030, 3, 4)), ("18/4/2030", date(2030, 4, 3))]
)
def test_other_dates_settle_the_order_of_day_and_month(write, expiry, day):
    chain = read_chain(write(f"date,root,expiry,type,strike,bid,ask,spot\n3/4/2030,XYZ,{expiry},C,20,5,6,25"))
    assert (chain.trade_date, chain.notes) == (day, ())


def ladder(calls, puts, spot=25, strikes=(15, 20, 25, 30, 35), sides="{0},{0}.2"):
    rows = [
        f"XYZ,2030-02-15,{spot},{strike},{sides.format(call)},{sides.format(put)}"
        for strike, call, put in zip(strikes, calls, puts, strict=True)
    ]
    return "\n".join(["Root,Expiry,Spot,Strike,Call Bid,Call Ask,Put Bid,Put Ask", *rows])


FALLING, RISING = (11, 6, 3, 2, 1), (1, 2, 3, 6, 11)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (ladder(RISING, FALLING), "calls get dearer as the strike rises"),
        (ladder(FALLING, FALLING), "puts get cheaper as the strike rises"),
        (ladder([6], [6], strikes=[20]), "puts have the very prices of their calls"),
        (ladder(FALLING, RISING, spot=2500), "do not lie around the underlying at 2500.00"),
        (ladder(FALLING, RISING, spot=60), "offered far below their exercise value"),
        (ladder(FALLING, RISING, sides="{0}.2,{0}"), "bids are above their asks"),
        (ladder(FALLING, RISING, sides="{0}00,{0}20"), "bid above all that they could pay"),
        (
            f"Symbol,Bid,Ask\n{CALL},5,6\n{CALL},7,8",
            "no column of dates, times or exchanges tells them apart",
        ),
    ],
)
def test_what_cannot_be_true_of_options_is_not_traded(write, text, fault):
    chains = read_chains(write(text))
    assert fault in chains[0].summary()
    with pytest.raises(ChainError, match=f"XYZ cannot be right, so it is not traded: .*{fault}"):
        require_sound(chains)


def test_one_stale_quote_is_no_fault(write):
    assert read_chain(write(ladder((11, 6, 3, 2, 4), RISING))).faults == ()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"Symbol,Bid,Last\n{CALL},1,2", "no column gives the ask. It has 'Symbol', 'Bid', 'Last'"),
        ("Root,Type,Strike,Bid,Ask\nXYZ,C,20,1,2", "no column gives the expiration;"),
        ("Root,Type,Expiry,Bid,Ask\nXYZ,C,2030-02-15,1,2", "no column gives the strike;"),
        ("Root,Strike,Expiry,Bid,Ask\nXYZ,20,2030-02-15,1,2", "whether an option is a call or a put"),
        ('{"options": [{"bid": 1,', "not valid JSON"),
        ("[" * 100_000, "not valid JSON"),
        ("[" * 50 + "]" * 50, "nested more than 20 deep"),
        ("PAR1", "Parquet"),
    ],
    ids=lambda value: value[:40],
)
def test_a_refusal_names_what_is_missing(write, text, cause):
    with pytest.raises(ChainError, match=cause):
        read_chain(write(text))
