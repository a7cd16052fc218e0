import csv
import os
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

from alm_lp.errors import InputError
from alm_lp.tables import TableSource, read_table, safe_name, write_table

SUFFIXES = [".csv", ".csv.gz", ".parquet", ".xlsx", ".CSV"]
HOSTILE = ["=1+1", "+A1", "-A1", "@SUM(A1)", "'=1", "a;=1+1", "{=1}", 'say "a", b', "<r><t>x</t></r>"]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_floats_and_text_read_back_exactly(tmp_path, suffix):
    random = np.random.default_rng(1)
    values = random.normal(size=180) * 10.0 ** random.integers(-300, 300, 180)
    values[:4] = 0.1 + 0.2, np.nan, 1.234, 0
    path = tmp_path / "new" / f"out{suffix}"
    write_table(pd.DataFrame({"x": values, "=é": HOSTILE * 20}), path)
    table = read_table(TableSource(path))
    assert table.columns == ("x", "=é")
    np.testing.assert_array_equal(table.numbers("x", allow_blank=True), values)
    assert table.texts("=é") == HOSTILE * 20
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("separator", [",", ";"])
def test_no_csv_cell_starts_a_formula(tmp_path, separator):
    frame = pd.DataFrame({"=h": HOSTILE, "b;=c": pd.Categorical(HOSTILE), "mixed": [*HOSTILE[:-1], 1.5]})
    write_table(frame, tmp_path / "out.csv")
    rows = csv.reader((tmp_path / "out.csv").read_text().splitlines(), delimiter=separator)
    assert not [cell for row in rows for cell in row if cell.startswith(("=", "+", "-", "@"))]


def test_negative_numbers_among_text_stay_numbers(tmp_path):
    write_table(pd.DataFrame({"value": [-0.2, "kmeans", None], "n": [-1, 2, 3]}), tmp_path / "out.csv")
    rows = list(csv.reader((tmp_path / "out.csv").read_text().splitlines()))
    assert rows == [["value", "n"], ["-0.2", "-1"], ["kmeans", "2"], ["", "3"]]


def test_no_sheet_cell_is_a_formula(tmp_path):
    write_table(pd.DataFrame({"=h": HOSTILE}), tmp_path / "out.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "out.xlsx").active["A"]
    assert [(cell.data_type, cell.value) for cell in cells] == [("s", text) for text in ["=h", *HOSTILE]]


def test_refusals(tmp_path):
    frame = pd.DataFrame({"x": [1]})
    with pytest.raises(InputError, match=r"End it with \.csv"):
        write_table(frame, tmp_path / "out.txt")
    with pytest.raises(InputError, match="do not fit a sheet"):
        write_table(pd.DataFrame({"x": np.zeros(1_048_576)}), tmp_path / "out.xlsx")
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot be written"):
        write_table(frame, tmp_path / "file" / "out.csv")


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_full_disk_leaves_the_old_file(tmp_path, monkeypatch, suffix):
    def fail(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / f"out{suffix}"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match="No space left"):
        write_table(pd.DataFrame({"x": [1]}), path)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_safe_names_are_safe_and_stay_apart():
    names = ["a b", "a/b", "a_b", "../..", "", "CON", "é", "e", "株式", "债券", "x" * 300, "x" * 301, "a\n"]
    safe = [safe_name(name) for name in names]
    assert len(set(safe)) == len(names)
    assert all(re.fullmatch("[A-Za-z0-9_]{1,64}", name) and name != "CON" for name in safe)
    assert safe_name("equity_2030") == "equity_2030"
    assert safe_name("Société").startswith("Societe_")
