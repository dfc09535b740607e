from datetime import date

import pytest
from msgspec.structs import replace

from router.clearing import cells
from router.clearing.reader import COLUMNS, MAX_FILE_BYTES, ClearingFileError, read_clearing_file
from router.commands import ClearingRow

HEADER = ",".join(COLUMNS)
LINE = "2030-01-17,AWAY1,RB1,007,R1,XYZ   300118C00045000,buy,1200,1.05"
PLAIN = f"{HEADER}\n{LINE}\n"
ROW = ClearingRow(2, date(2030, 1, 17), "AWAY1", "RB1", "007", "R1", "XYZ   300118C00045000", 1, 1200, 10_500)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(encoding):
    assert read_clearing_file(f"{HEADER},note\n{LINE},café".encode(encoding)) == (ROW,)


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", " , "),
        PLAIN.replace(",", ";").replace("1.05", "1,05"),
        f"Clearing report\n\n{PLAIN},,,\n{PLAIN.splitlines()[0]}\nTotal,,,,,,,1200,\n",
        PLAIN.replace("trade_date", "Trade Date").replace("quantity", "QTY"),
        "\n".join(",".join(reversed(line.split(","))) for line in (HEADER, LINE)),
        PLAIN.replace("1200", '"1,200"').replace("1.05", "$1.0500").replace("buy", "B"),
        PLAIN.replace("007", '="007"').replace("XYZ   ", "xyz").replace("1200", "1200.0"),
        *[
            PLAIN.replace("2030-01-17", day)
            for day in ("20300117", "1/17/2030", "17/01/30", "17.01.2030", "17-Jan-30", "2030-01-17 00:00:00")
        ],
    ],
)
def test_files_as_back_offices_save_them(text):
    assert [replace(row, line=2) for row in read_clearing_file(text.encode())] == [ROW]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2030-01-17", "01/07/2030", "line 3, trade_date: .* could be 2030-01-07 or 2030-07-01"),
        ("2030-01-17", "2030-02-30", "line 3, trade_date"),
        ("2030-01-17", "2030-01-17 to 2030-01-18", "line 3, trade_date"),
        ("007", "1.23E+15", "line 3, exec_id: a spreadsheet has rounded"),
        ("007", "", "line 3, exec_id: it is empty"),
        ("buy", "hold", "line 3, side"),
        ("1200", "1.200", "line 3, quantity: .* thousands or decimals"),
        ("1200", "-5", "line 3, quantity"),
        ("1.05", '"1,050"', "line 3, price: .* thousands or decimals"),
        ("1.05", "1,05", "line 3 has more cells"),
        (",1.05", "", "line 3, price"),
        ("R1", '"R1', "line 3"),
    ],
)
def test_a_bad_row_is_named_by_line(old, new, message):
    with pytest.raises(ClearingFileError, match=message):
        read_clearing_file(f"{PLAIN}{LINE.replace(old, new)}\n{LINE}\n".encode())


def test_a_named_trade_date_settles_an_ambiguous_one():
    [row] = read_clearing_file(PLAIN.replace("2030-01-17", "01/07/2030").encode(), date(2030, 1, 7))
    assert row.trade_date == date(2030, 1, 7)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "there is no header"),
        (PLAIN.replace(",price", "").encode(), "line 1: the header lacks price"),
        (PLAIN.replace("price", "price,price").encode(), "price twice"),
        (b"PK\x03\x04", "save it as CSV"),
    ],
)
def test_what_is_no_clearing_file(data, message):
    with pytest.raises(ClearingFileError, match=message):
        read_clearing_file(data)


def test_the_size_is_limited():
    with pytest.raises(ClearingFileError, match="over 32 MB"):
        read_clearing_file(bytes(MAX_FILE_BYTES + 1))


@pytest.mark.parametrize(("text", "price"), [("6.60E+00", 66_000), ("5,00e-02", 500), ("1.25E+01", 125_000)])
def test_a_price_may_be_saved_with_an_exponent(text, price):
    assert cells.price(text, "," in text) == price


def test_a_quantity_may_have_an_exponent_only_if_no_digit_can_have_been_lost():
    assert [cells.quantity(text, False) for text in ("1.00E+01", "2.50E+02", "1E+03")] == [10, 250, 1000]
    with pytest.raises(ValueError, match="may have rounded it"):
        cells.quantity("1.23E+03", False)
