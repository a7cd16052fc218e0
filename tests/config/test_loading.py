import numpy as np
import pytest

from alm_lp.config.loading import load_config, override_config
from alm_lp.errors import InputError
from alm_lp.notices import collect_notices
from tests.config.sample_sections import Sample, load

TEXT = """# Société
assets: 1e6
name: 2030
paths: 1e3
risk:
  - {confidence: 97.5%, limit: [1_000, "2", 0.042]}
investment:
  max_weight: {NO: 20%, 2030: 0.1, 007: 0.1, 1.10: 0.1, Socie\u0301te\u0301: 0.3}
curve: data\\curve.csv
"""


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.replace("e\u0301", "é").encode("cp1252"),
        "---\n" + TEXT.replace(": ", ":\xa0") + "---\n",
    ],
)
def test_values_as_people_type_them(tmp_path, content):
    config = load(tmp_path, content)
    assert (config.assets, config.name, config.paths) == (1_000_000, "2030", 1000)
    assert (config.risk[0].confidence, config.risk[0].limit) == (0.975, [1000, 2, 0.042])
    assert config.investment.max_weight == {"NO": 0.2, "2030": 0.1, "007": 0.1, "1.10": 0.1, "Société": 0.3}
    assert config.curve.source().path == tmp_path / "data" / "curve.csv"


def test_an_unknown_code_page_matters_outside_comments_only(tmp_path):
    assert load(tmp_path, "# Активы\nassets: 5".encode("cp1251")).assets == 5
    with pytest.raises(InputError, match="line 2: the text is not UTF-8"):
        load(tmp_path, "assets: 5\nname: Активы".encode("cp1251"))


def test_python_data(tmp_path):
    data = {"assets": np.float64(5), "risk": [{"limit": np.arange(2)}], "tables": {2030: "a.csv"}}
    config = load_config(data, Sample, {"tables.2030.sheet": "A"}, folder=tmp_path)
    assert (config.assets, config.risk[0].limit) == (5, [0, 1])
    assert (config.tables["2030"].file, config.tables["2030"].sheet) == (tmp_path / "a.csv", "A")
    assert data["tables"] == {2030: "a.csv"}
    with pytest.raises(InputError, match="assets: nan is not a finite number"):
        load_config({"assets": float("nan")}, Sample)


def test_every_fault_is_reported_at_once_in_order(tmp_path):
    text = "asets: 5\nrisk:\n  - limit: 1\n  - confidence: 95\npaths: 2\npaths: 3\n"
    with pytest.raises(InputError) as caught:
        load(tmp_path, text, ["step=fast"])
    assert str(caught.value).replace(str(tmp_path / "study.yaml"), "FILE").splitlines() == [
        "FILE, line 1: asets: unknown key; did you mean 'assets'?",
        "FILE, line 4: risk.1.confidence: 95 looks like a percentage; write 0.95 or 95%.",
        "FILE, line 6: paths: the key is repeated from line 5; keep one.",
        "FILE, override: step: 'fast' is not a number; write one such as 0.2, 20% or 1e6, or 'auto'.",
    ]
    assert [item["line"] for item in caught.value.details["problems"]] == [1, 4, 6, None]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("step: 0,2", "step: '0,2' has a decimal comma; write 0.2"),
        ("step: 1,200", "write 1200 or 1.200"),
        ("step: 1.200.000", "thousands separators"),
        ("step: true", "true is not a number"),
        ("step: .nan", "not a number"),
        ("step: 1e999", "not a finite number"),
        ("step: [1]", "found a list, but this must be a number or 'auto'"),
        ("step:", "step: the value is missing"),
        ("paths: 2.5", "not a whole number"),
        ("paths: 0", "must be at least 1"),
        ("name: 1.10", "put it in quotes"),
        ("risk: [{limit: [0,2]}]", "risk.0.limit: .*0,2 is not one number"),
        ("risk: [{limit: [1,5, 2,5]}]", "1,5 is not one number"),
        ("risk: [{limit: [1,000]}]", "1,000 is not one number"),
        ("risk: [{limit: [1, x]}]", "risk.0.limit.1: 'x' is not a number"),
        ("risk: [{confidence: 0.05}]", "write 0.95"),
        ("risk: {limit: 1}", r"must be a \[list\]"),
        ("investment: {max_weight: {a: 0,2}}", "max_weight.a: .*0,2 is not one number"),
        ("investment: {max_weight: {a: 20}}", "at most 1. For a percentage write 20%"),
        ("investment: {max_weight: {2030: 0.1, '2030': 0.2}}", "repeated"),
        ("investment: {min_weight: {a: 0.6, b: 0.6}}", "cannot sum to one"),
        ("investment: {cash_floor: }", "the value is missing; write a number, null"),
        ("investment: {holdings: Value}", "Did you mean 'value'"),
        ("cash_floor: 0", "belongs at investment.cash_floor"),
        ("curve: {file: a.csv, colum: x}", "did you mean 'column'"),
        ("curve: {sheet: a}", "curve.file: this key is required; add it, with a file name"),
        ("curve: {file: a.csv, encoding: ansii}", "not a known encoding"),
        ('curve: "data\\table.csv"', "backslash"),
        ('curve: "data\\curve.csv"', "backslash"),
        ("tagged: {kind: rate, rate: x}", "tagged.rate: 'x' is not a number"),
        ("tagged: {kind: floating, spred: 1}", "tagged.spred: unknown key; did you mean 'spread'"),
        ("either: {kind: floating, spread: x}", "either.spread: 'x' is not a number"),
        ("\tpaths: 1", "tabs"),
        ("risk: [1, 2\npaths: 1", "closed"),
        ("name: !!python/object/apply:print [1]", "tag .* is not supported"),
        ("risk: &a [*a]", "needs a finished &a"),
        ("---\nassets: 6", "second document"),
        ("name: \x07", "not valid YAML"),
        ('step: "\\ud800"', "not UTF-8"),
    ],
)
def test_one_fault_gives_one_line(tmp_path, line, message):
    with pytest.raises(InputError, match=rf"study\.yaml, line 2: .*{message}") as caught:
        load(tmp_path, f"assets: 5\n{line}\n")
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("text", "values"),
    [("[0, 2]", [0, 2]), ("[0,0,0]", [0, 0, 0]), ("[0,10,20]", [0, 10, 20]), ("[0.5,1.5]", [0.5, 1.5])],
)
def test_ordinary_lists_are_not_taken_for_decimal_commas(tmp_path, text, values):
    assert load(tmp_path, f"assets: 5\nrisk:\n- limit: {text}").risk[0].limit == values


def test_a_point_before_three_zeros_is_pointed_out(tmp_path):
    with collect_notices() as notices:
        assert load(tmp_path, "assets: 250.000").assets == 250
    assert "line 1: assets: 250.000 is read as 250. If you mean 250000" in notices[0]


def test_an_emptied_section_takes_its_defaults(tmp_path):
    assert load(tmp_path, "assets: 5\ncontribution:\n  # max: 1\ntables:\n") == load(tmp_path, "assets: 5")


@pytest.mark.parametrize(
    ("text", "cause"), [("", "is empty"), ("# a", "is empty"), ("a,b\n1,2", "not a config")]
)
def test_files_that_are_not_configs(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, text)


def test_aliases_are_copies(tmp_path):
    text = "assets: 5\nrisk:\n- &a {limit: 1, target: 1}\n- *a\n- {<<: *a, limit: 3}\n"
    risk = load(tmp_path, text, ["risk.0.limit=9"]).risk
    assert [(item.limit, item.target) for item in risk] == [(9, 1), (1, 1), (3, 1)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: " + "[" * 200 + "]" * 200, "nesting is deeper"),
        ("a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(40)), "nesting is deeper"),
        ("a0: &a0 1\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 10}]\n" for n in range(12)), "100,000"),
        ("#" * 1_000_001, "limit of 1 MB"),
    ],
    ids=["nesting", "nesting by alias", "expansion", "size"],
)
def test_limits(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, text)


def test_overrides_start_from_the_defaults(tmp_path):
    config = load(
        tmp_path,
        "assets: 5\ncurve: old.csv\nheader: bills",
        [
            "risk.0.confidence=99%",
            "risk.1.limit=[1, 2]",
            "contribution.min=null",
            "investment.max_weight.U.S. equity=0.2",
            "investment.max_weight.u.s. EQUITY=0.3",
            "curve.decimal=,",
            "header.scale=2",
            "source.file=sub\\a=b.csv",
        ],
    )
    assert [(item.confidence, item.limit) for item in config.risk] == [(0.99, 7), (0.95, [1, 2])]
    assert (config.contribution.min, config.contribution.max) == (None, 0.5)
    assert config.investment.max_weight == {"U.S. equity": 0.3}
    assert (config.curve.file, config.curve.decimal) == (tmp_path / "old.csv", ",")
    assert (config.header.column, config.header.scale) == ("bills", 2)
    assert config.source.file == tmp_path / "sub" / "a=b.csv"


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("paths", "section.key=value"),
        ("paths=", "value is missing"),
        ("paths.a=1", "single value"),
        ("risk.limit=1", "risk.0.limit"),
        ("risk.2.limit=1", "risk has 1 item,"),
        ("risk.0.limt=1", "did you mean 'limit'"),
        ("contributon.max=1", "did you mean 'contribution'"),
        ("risk.0.limit=[0,2]", "not one number"),
        ("risk.0.limit=[1", "not valid YAML"),
    ],
)
def test_bad_overrides(tmp_path, override, message):
    with pytest.raises(InputError, match=f"override: .*{message}") as caught:
        load(tmp_path, "assets: 5", [override])
    assert "\n" not in str(caught.value)


def test_override_config_leaves_the_original(tmp_path):
    config = load(tmp_path, "assets: 5\ncurve: a.csv")
    changed = override_config(config, {"risk.0.limit": 1, "tables.t": "b.csv"}, folder=tmp_path / "other")
    assert (config.risk[0].limit, changed.risk[0].limit) == (7, 1)
    assert (changed.curve.file, changed.tables["t"].file) == (
        tmp_path / "a.csv",
        tmp_path / "other" / "b.csv",
    )
