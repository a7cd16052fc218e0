from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from alm_lp.errors import InputError
from tests.tables.saving import table_of


def column(folder, cells, separator=";", kind="number", **options):
    lines = [f"id{separator}x", *(f'{number}{separator}"{cell}"' for number, cell in enumerate(cells))]
    return table_of(folder, "\n".join(lines), ["id", "x"], **options).numbers("x", kind=kind).tolist()


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1.234.567", 1234567),
        ("1,234,567", 1234567),
        ("12,34,567", 1234567),
        ("1\xa0234,5", 1234.5),
        ("1\u2019234.5", 1234.5),
        ("4.2%", 0.042),
        ("4,2 %", 0.042),
        ("4,125%", 0.04125),
        ("(4.2%)", -0.042),
        ("$1,200", 1200),
        ("$15,250.75 ", 15250.75),
        ("€ 1.200,50", 1200.5),
        ("1.200,50 €", 1200.5),
        ("€ 1.200,-", 1200),
        ("EUR -12,5", -12.5),
        ("(1,200.50)", -1200.5),
        ("$ (1,200)", -1200),
        ("-$5", -5),
        ("12,5-", -12.5),
        ("\u22123", -3),
        (" $-   ", 0),
        ("- €", 0),
        ("+.5", 0.5),
        ("1,234E-05", 1.234e-5),
        ("1.5E+3", 1500),
    ],
)
def test_spellings(tmp_path, cell, value, separator):
    assert column(tmp_path, [cell], separator) == [value]


@pytest.mark.parametrize(
    "cell",
    ["n/a", "NaN", "inf", "-", "#N/A", "1.2.3", "1,23,4", "12 34", "(5", "-(5)", "--5", "10²", "5k", "0x10"],
)
def test_what_is_not_a_number_is_refused_with_its_place(tmp_path, cell):
    with pytest.raises(InputError) as caught:
        column(tmp_path, ["1", cell], ",")
    assert f"table.csv, line 3, column 'x': '{cell}' is not a number" in str(caught.value)


def test_overflow_is_refused(tmp_path):
    with pytest.raises(InputError, match="too large"):
        column(tmp_path, ["1e999"], ",")


@pytest.mark.parametrize(
    ("cell", "separator"), [("1.234", ";"), ("1,234", ";"), ("1,234", ","), ("1.234", "\t")]
)
def test_an_ambiguous_number_needs_the_option(tmp_path, cell, separator):
    with pytest.raises(InputError, match=r"line 3.*could be 1\.234 or 1234.*decimal"):
        column(tmp_path, ["7", cell], separator)
    mark, other = (".", ",") if "." in cell else (",", ".")
    assert column(tmp_path, ["7", cell], separator, decimal=mark) == [7, 1.234]
    assert column(tmp_path, ["7", cell], separator, decimal=other) == [7, 1234]


def test_three_decimals_between_commas_are_an_ordinary_file(tmp_path):
    assert table_of(tmp_path, "a,b\n1,1.234\n2,12.500\n").numbers("b").tolist() == [1.234, 12.5]


@pytest.mark.parametrize(("other", "value"), [("0,5", 1234), ("0.5", 1.234)])
@pytest.mark.parametrize("rows_between", [0, 300])
def test_any_other_cell_settles_the_mark(tmp_path, other, value, rows_between):
    table = table_of(tmp_path, "a;b\n1.234;1\n" + "1;1\n" * rows_between + f"1;{other}\n")
    assert table.numbers("a")[0] == value


def test_dates_and_words_do_not_settle_the_mark(tmp_path):
    table = table_of(tmp_path, "a;day;note\n1.234;31.12.2030;1,5\n2;31.12.2031;low\n3;31.12.2032;high\n")
    with pytest.raises(InputError, match="ambiguous"):
        table.numbers("a")


def test_conflicting_marks_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"line 4.*'3\.5' and '1,5' have different decimal marks"):
        column(tmp_path, ["1,5", "2,5", "3.5"])
    with pytest.raises(InputError, match="uses both marks"):
        table_of(tmp_path, "a;b\n1.234;0,5\n12.5;0,7\n").numbers("a")
    with pytest.raises(InputError, match="not a number with ','"):
        column(tmp_path, ["1.5"], decimal=",")


@pytest.mark.parametrize("cells", [["4.2", "-3.1", "0.4"], ["4.2"], ["4.2%", "3.1"], ["0.7", "0.8"] * 10])
def test_bare_percents_are_refused_as_rates(tmp_path, cells):
    with pytest.raises(InputError, match="look like percents"):
        column(tmp_path, cells, kind="rate")


def test_large_true_rates_pass(tmp_path):
    assert column(tmp_path, ["0.05", "1.4", "-0.6"], kind="rate") == [0.05, 1.4, -0.6]
    assert column(tmp_path, ["140%", "250%"], kind="rate") == [1.4, 2.5]


def test_growth_factors_get_their_own_hint(tmp_path):
    with pytest.raises(InputError, match="subtract 1"):
        column(tmp_path, ["1.04", "0.93", "1.11"], kind="rate")


@settings(derandomize=True, database=None, deadline=None, max_examples=150)
@given(
    numbers=st.lists(st.decimals(-(10**9), 10**9, places=3), min_size=1, max_size=8),
    marks=st.sampled_from([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\xa0")]),
    unit=st.sampled_from(["{}", "{}%", "€ {}", "{} EUR"]),
    negative=st.sampled_from(["-{}", "({})", "\u2212{}"]),
    separator=st.sampled_from(",;\t"),
)
def test_numbers_round_trip_through_their_spellings(
    tmp_path_factory, numbers, marks, unit, negative, separator
):
    numbers = [*numbers, Decimal("0.500")]
    table = str.maketrans({".": marks[0], ",": marks[1]})
    cells = [
        (negative if n < 0 else "{}").format(unit.format(f"{abs(n):,f}".translate(table))) for n in numbers
    ]
    expected = [float(number / 100 if "%" in unit else number) for number in numbers]
    assert column(tmp_path_factory.getbasetemp(), cells, separator) == expected
