import datetime
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest

from alm_lp.errors import InputError
from alm_lp.tables import TableSource, read_table, sheet_names, table_from_frame
from tests.tables.saving import save_book

ROWS = [
    [None],
    [None, "Fund figures"],
    [None, " Year", "Name", None, "Rate"],
    [None, 2030, "Société", None, 0.042],
    [None],
    [None, "2031", 2030, None, "3,1%"],
    [None, 2032, "NO", None, "n/a"],
]


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
@pytest.mark.parametrize("is_misnamed", [False, True])
def test_workbooks(tmp_path, suffix, is_misnamed):
    path = save_book(tmp_path / f"book{suffix}", {"Notes": [["Read me"]], "Data": ROWS}).path
    if is_misnamed:
        path = path.rename(tmp_path / "book.csv")
    assert sheet_names(path) == ["Notes", "Data"]
    table = read_table(TableSource(path), ["year", "rate"])
    assert table.columns == ("Year", "Name", "Rate")
    assert table.years("year").tolist() == [2030, 2031, 2032]
    assert table.texts("name") == ["Société", "2030", "NO"]
    assert table.select(np.array([True, True, False])).numbers("rate").tolist() == [0.042, 0.031]
    with pytest.raises(InputError, match="sheet 'Data', row 7, column 'Rate': 'n/a'"):
        table.numbers("rate")


def test_the_sheet_is_never_guessed(tmp_path):
    path = save_book(tmp_path / "book.xlsx", {"Base": [["x"], [1]], "Stress": [["x"], [2]]}).path
    with pytest.raises(InputError, match=r"more than one sheet.*Base, Stress"):
        read_table(TableSource(path), ["x"])
    with pytest.raises(InputError, match="Did you mean 'Stress'"):
        read_table(TableSource(path, "Stres"))
    assert read_table(TableSource(path, "stress")).numbers("x").tolist() == [2]


def test_cells_that_are_not_numbers_do_not_pass_as_numbers(tmp_path):
    rows = [["day", "flag", "text"], [datetime.datetime(2030, 12, 31), True, "1.234"]]
    table = read_table(save_book(tmp_path / "book.xlsx", {"Data": rows}))
    assert table.years("day").tolist() == [2030]
    for name, cause in [("day", "not a number"), ("flag", "not a number"), ("text", "ambiguous")]:
        with pytest.raises(InputError, match=cause):
            table.numbers(name)


def test_a_far_cell_is_refused_before_the_sheet_is_loaded(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    book.active.append(["x"])
    book.active.append([1])
    book.active["XFD1048576"].number_format = "0.00"
    book.save(path)
    assert read_table(TableSource(path)).numbers("x").tolist() == [1]
    book.active["XFD1048576"] = 1
    book.save(path)
    with pytest.raises(InputError, match=r"1,048,576 rows x 16,384 columns.*stray cells"):
        read_table(TableSource(path))


@pytest.mark.parametrize("is_stored", [False, True])
def test_frames_and_parquet(tmp_path, is_stored):
    frame = pd.DataFrame(
        {
            "id": [2**60 + 1, 2**60],
            "day": pd.to_datetime(["2030-12-31", "2031-12-31"]).tz_localize("Europe/Amsterdam"),
            "money": [Decimal("0.10"), Decimal("1200.35")],
            "kind": pd.Categorical(["b", "a"]),
            "gap": pd.array([None, 3], dtype="Int64"),
            "text": ["1.234", "2"],
            "wild": [1.0, np.inf],
        },
        index=pd.RangeIndex(2030, 2032, name="year"),
    )
    frame.to_parquet(tmp_path / "table.parquet")
    table = read_table(TableSource(tmp_path / "table.parquet")) if is_stored else table_from_frame(frame)
    assert table.labels("id")[0].tolist() == [1, 0]
    assert table.years("day").tolist() == table.years("year").tolist() == [2030, 2031]
    assert table.numbers("money").tolist() == [0.1, 1200.35]
    assert table.texts("kind") == ["b", "a"]
    assert table.texts("gap") == ["", "3"]
    assert table.numbers("text").tolist() == [1.234, 2]
    with pytest.raises(InputError, match="row 2, column 'wild': the value is infinite"):
        table.numbers("wild", allow_blank=True)


def test_a_damaged_parquet_file_never_gives_a_short_column(tmp_path):
    path = tmp_path / "table.parquet"
    pd.DataFrame({"a": [1.0, 2.0], "b": [3.0, 4.0]}).to_parquet(path)
    content, refused = path.read_bytes(), 0
    for start in range(8, 500, 3):
        path.write_bytes(content[:start] + bytes(3) + content[start + 3 :])
        try:
            table = read_table(TableSource(path), ["a", "b"])
            assert len(table.numbers("a")) == len(table.numbers("b")) == len(table)
        except InputError:
            refused += 1
    assert refused


def test_changing_the_values_leaves_the_frame_alone():
    frame = pd.DataFrame({"x": [1.0]})
    table = table_from_frame(frame)
    table.numbers("x")[0] = 5
    assert table.numbers("x")[0] == frame["x"][0] == 1
