from datetime import date

import pytest

from strikeline.spreadsheets import decode, find_date, plain_cell


@pytest.mark.parametrize(
    "cell",
    [
        "2020-09-04",
        "2020-Sep-04",
        "09/04/2020",
        "9/4/20",
        "4.9.2020",
        "20200904",
        "04/SEP/20",
        "Fri Sep 04 2020",
        "4 September 2020",
        "44078",
    ],
)
def test_date_spellings(cell):
    assert find_date(cell, day_first=False) == date(2020, 9, 4)


def test_the_caller_says_whether_the_day_comes_first():
    assert find_date("09/04/2020", day_first=True) == date(2020, 4, 9)


@pytest.mark.parametrize("cell", ["", "soon", "2020-02-30", "2020-09-045", "13/13/2020", "4407"])
def test_what_is_no_date(cell):
    assert find_date(cell, day_first=False) is None


def test_a_windows_file_keeps_its_dashes_and_loses_its_hard_spaces_and_end_mark():
    assert decode("café \u2013\xa01\x1a".encode("cp1252")) == "café \u2013 1"


def test_a_wide_file_that_was_cut_off_is_refused():
    with pytest.raises(ValueError, match="damaged at byte 4"):
        decode("ab".encode("utf-16")[:-1])


def test_a_cell_kept_as_text():
    assert [plain_cell(cell) for cell in (' ="007" ', '=""', '="', "=A1")] == ["007", "", '="', "=A1"]
