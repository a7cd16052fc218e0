"""Simulated moments and bond prices, against closed forms and against what the user stated."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import kurtosis

from alm_lp.errors import InputError
from alm_lp.notices import collect_notices
from alm_lp.scenarios.correlation import nearest_correlation
from tests.scenarios.building import (
    ASSUMPTIONS,
    CLOSED,
    DUTCH,
    ECONOMIES,
    SAMPLES,
    VASICEK,
    generated,
    growth,
    money,
    source,
    still,
    write,
)

CURVE = "maturity,rate\n10,3%\n1,1%\n5,2.5%\n"


def within_sampling_error(sample, expected):
    return abs(sample.mean() - expected) < 4 * sample.std() / np.sqrt(sample.size)


def assumed(**changes):
    return generated({"assumptions": ASSUMPTIONS | changes})


def test_vasicek_first_year_meets_the_published_moments():
    scenarios = source(generated(paths=50_000, years=1)).optimised()
    equity, prices = np.log(growth(scenarios, "equity")[0]), np.log(scenarios.payments[1] / 6891.04)
    assert growth(scenarios, "cash") == pytest.approx(1 / 0.963080, abs=1e-6)
    for sample, mean, deviation in ((equity, 0.074614, 0.146405), (prices, 0.035667, 0.0081)):
        assert within_sampling_error(sample, mean)
        assert within_sampling_error((sample - mean) ** 2, deviation**2)
    real_wages = np.log(scenarios.wages[1] / 40_000) - prices
    assert within_sampling_error(real_wages, 0.01 - 0.006**2 / 2)
    assert abs(np.corrcoef(real_wages, scenarios.liabilities[1] / scenarios.payments[1])[0, 1]) < 0.02


@pytest.mark.parametrize("fitted", [False, True])
def test_without_risk_premiums_every_asset_is_worth_its_price(fitted, tmp_path):
    model = VASICEK | {
        "short_rate": VASICEK["short_rate"] | {"risk_price": 0},
        "assets": {"equity": {"premium": 0, "volatility": 0.1}},
        "correlation": {},
    }
    bonds = {"nominal": {"maturity": 17.4}, "indexed": {"maturity": 9, "indexed": True}}
    curve = {"opening_curve": write(tmp_path, "curve.csv", CURVE)} if fitted else {}
    scenarios = source(generated({"vasicek": model}, 20_000, 6, bonds=bonds, **curve)).optimised()
    discounted = scenarios.prices[-1] / scenarios.prices[-1, :, :1]
    for position in (1, 2, 3):
        assert within_sampling_error(discounted[:, position], 1)
    if fitted:
        assert within_sampling_error(1 / scenarios.prices[5, :, 0], 1.025**-5)


@pytest.mark.parametrize("basis, price", [("nominal", 0.581891), ("real", 0.831562)])
def test_a_single_payment_is_worth_the_published_zero_and_is_hedged_by_it(basis, price, tmp_path):
    flows = {"file": write(tmp_path, "one.csv", "year,payment\n10,1\n"), "basis": basis, "wages": 0}
    bonds = {"zero": {"maturity": 10, "indexed": basis == "real"}}
    scenarios = source(generated(bonds=bonds), {"assets": 1, "cash_flows": flows}).optimised()
    assert scenarios.liabilities[0, 0] == pytest.approx(price, abs=1e-6)
    assert growth(scenarios, "zero")[0] == pytest.approx(scenarios.liabilities[1] / scenarios.liabilities[0])


@pytest.mark.parametrize("economy", ECONOMIES)
def test_simulated_moments_meet_the_targets_that_are_shown(economy):
    curve = str(SAMPLES / "opening-curve.csv")
    tables = source(generated(economy, paths=20_000, years=6, opening_curve=curve)).describe().tables
    moments, correlations = (table.dropna() for table in tables.values())
    assert {"equity", "inflation"} <= set(moments["series"])
    for column in ("mean", "geometric", "volatility"):
        gaps = (moments[column] - moments[f"target {column}"]).abs()
        assert (gaps <= 0.02 * moments["target volatility"] + 1e-12).all()
    assert len(correlations) >= 6
    assert (correlations["correlation"] - correlations["target"]).abs().max() < 0.015


@pytest.mark.parametrize("economy", ["vasicek", "normal", "bootstrap"])
def test_an_opening_curve_values_the_liability(economy, tmp_path):
    flows = {"file": write(tmp_path, "flows.csv", "year,payment\n1,1\n3,10\n10,100\n20,1000\n")}
    fund = {"funding_ratio": 1, "cash_flows": flows | {"basis": "nominal", "wages": 0}}
    opened = source(generated(economy, opening_curve=write(tmp_path, "curve.csv", CURVE)), fund)
    three_years = (1.01**-1 * 1.025**-5) ** 0.5
    assert opened.opening_assets == pytest.approx(
        1 / 1.01 + 10 * three_years + 100 / 1.03**10 + 1000 / 1.03**20
    )


def test_with_no_shocks_all_bonds_earn_the_opening_forward_rates(tmp_path):
    curve = {"file": write(tmp_path, "curve.csv", "maturity;rate\n1;1,0\n5;2,5 %\n"), "unit": "percent"}
    scenarios = source(still(opening_curve=curve, bonds={"long": {"maturity": 30}})).optimised()
    assert scenarios.prices[[1, 5], 0] == pytest.approx(np.array([[1.01] * 2, [1.025**5] * 2]))


@pytest.mark.parametrize("returns", ["arithmetic", "geometric"])
@pytest.mark.parametrize("shocks", [{}, {"shocks": "student_t", "degrees_of_freedom": 5}])
def test_assumptions_give_the_stated_mean_and_volatility(returns, shocks):
    economy = {"assumptions": ASSUMPTIONS | {"returns": returns} | shocks}
    scenarios = source(generated(economy, paths=15_000, years=10)).optimised()
    equity, credit = growth(scenarios, "equity").ravel(), growth(scenarios, "credit").ravel()
    if returns == "arithmetic":
        assert within_sampling_error(equity, 1.07)
    else:
        assert within_sampling_error(np.log(equity), np.log(1.07))
    assert within_sampling_error((equity - equity.mean()) ** 2, 0.18**2)
    assert np.corrcoef(np.log(equity), np.log(credit))[0, 1] == pytest.approx(0.4, abs=0.015)
    assert kurtosis(np.log(equity)) > 2 if shocks else abs(kurtosis(np.log(equity))) < 0.1


def test_every_way_of_stating_assumptions_gives_the_same_paths(tmp_path):
    expected = money(source(assumed()).optimised())
    names = ["credit", "equity", "short_rate"]
    lower = write(
        tmp_path,
        "lower.csv",
        ",Credit,gold,equity,short rate\ncredit,1\ngold,0.1,1\nequity,0.4,0.2,1\nshort_rate,-50%,0,0,1\n",
    )
    table = write(tmp_path, "cma.csv", "Class;Return;Risk\nEquity;7,0;18\ngold;n/a;n/a\nCredit;4 %;6 %\n")
    mapping = {
        "name": "Class",
        "mean": "Return",
        "volatility": "Risk",
        "unit": "percent",
        "use": ["equity", "credit"],
    }
    for changes in (
        {"correlation": {"names": names, "matrix": [[1, 0.4, -0.5], [0.4, 1, 0], [-0.5, 0, 1]]}},
        {"correlation": {"names": names, "matrix": [[1], [0.4, 1], [-0.5, 0, 1]]}},
        {"correlation": {"names": names, "matrix": [[1, 0.4, -0.5], [1, 0], [1]]}},
        {
            "correlation": {
                "names": names[:2],
                "matrix": [[1], [0.4, 1]],
                "pairs": {"credit": {"short_rate": -0.5}},
            }
        },
        {"correlation": {"table": lower}},
        {"assets": {}, "table": {"file": table, **mapping}},
    ):
        assert money(source(assumed(**changes)).optimised()) == pytest.approx(expected, rel=1e-12)


def test_perfectly_correlated_assets_move_as_one():
    twins = {"a": {"mean": 0.05, "volatility": 0.1}, "b": {"mean": 0.05, "volatility": 0.1}}
    scenarios = source(assumed(assets=twins, correlation={"pairs": {"a": {"b": 1}}})).optimised()
    assert growth(scenarios, "a").std() > 0.05
    assert growth(scenarios, "a") == pytest.approx(growth(scenarios, "b"))


def test_an_indefinite_matrix_is_explained_and_repaired_only_on_request():
    # Its eigenvalues are 1 + 2 x (-0.6) and twice 1.6; the nearest valid matrix has -0.5 throughout.
    pairs = {"equity": {"credit": -0.6, "inflation": -0.6}, "credit": {"inflation": -0.6}}
    with pytest.raises(
        InputError, match=r"smallest eigenvalue is -0\.2, mainly through (.*)\. Change"
    ) as error:
        source(assumed(correlation={"pairs": pairs}))
    assert set(str(error.value).split("through ")[1].split(".")[0].split(", ")) == {
        "equity",
        "credit",
        "inflation",
    }
    with collect_notices() as notices:
        description = source(assumed(correlation={"pairs": pairs, "repair": True})).describe()
    assert "from -0.6000 to -0.5000" in notices[0]
    assert "from -0.6000 to -0.5000" in description.facts["Largest correlation repair"]


def test_repair_meets_highams_example():
    repaired = nearest_correlation(np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]]))
    assert repaired[0] == pytest.approx([1, 0.7607, 0.1573], abs=1e-4)
    assert np.linalg.eigvalsh(repaired)[0] > 0


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"returns": None}, "returns"),
        ({"assets": {"equity": {"mean": 7, "volatility": 0.1}}}, "7 looks like a percentage; write 0.07"),
        ({"shocks": "student_t"}, "degrees_of_freedom"),
        ({"correlation": {"pairs": {"equity": {"gold": 0.1}}}}, "names 'gold'"),
        (
            {"correlation": {"pairs": {"equity": {"credit": 0.1}, "credit": {"equity": 0.2}}}},
            "both 0.1 and 0.2",
        ),
        ({"correlation": {"names": ["equity"], "matrix": [[1]]}}, "but not credit"),
        ({"correlation": {"names": ["equity", "credit"], "matrix": [[0.4]]}}, "with its diagonal"),
        (
            {"correlation": {"names": ["equity", "credit"], "matrix": [[1, 0.4], [0.3, 1]]}},
            "0.4 one way and 0.3",
        ),
        ({"correlation": {"names": ["equity", "credit"], "matrix": [[0.03], [0, 1]]}}, "diagonal must be 1"),
    ],
)
def test_faulty_assumptions_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        source(assumed(**changes))


def test_percentages_without_their_unit_are_refused(tmp_path):
    table = write(tmp_path, "cma.csv", pd.DataFrame({"asset": ["gold"], "mean": [4.5], "volatility": [15]}))
    with pytest.raises(InputError, match=r"line 2, column 'mean': 4\.5 is 100% or more .* `unit: percent`"):
        source(assumed(table=table))
    with pytest.raises(InputError, match=r"column 'rate': 2\.5 is implausible with `unit: fraction`"):
        source(still(opening_curve=write(tmp_path, "curve.csv", "maturity,rate\n1,2.5\n10,3\n")))


def test_the_dutch_schedule_has_its_reference_value_and_duration():
    facts = source(generated(), CLOSED).describe().facts
    assert pd.read_csv(DUTCH["file"])["payment"].sum() == pytest.approx(189_983.62, abs=0.005)
    assert facts["Opening liability"] == pytest.approx(129_623.14, abs=0.01)
    assert facts["Liability duration in years (Vasicek)"] == pytest.approx(11.3176, abs=1e-4)


def test_a_correlation_file_may_have_its_names_last_and_its_unused_rows_are_pointed_out(tmp_path):
    table = write(tmp_path, "c.csv", "CPI,credit,equity,name\n0.2,0.4,1,equity\n0,1,,credit\n1,,,CPI\n")
    pairs = {"credit": {"short_rate": -0.5}}
    with collect_notices() as notices:
        scenarios = source(assumed(correlation={"table": table, "pairs": pairs})).optimised()
    assert money(scenarios) == pytest.approx(money(source(assumed()).optimised()))
    assert "no row for inflation, so those correlations are 0. If an unused row (CPI)" in notices[0]
