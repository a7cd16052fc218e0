"""Sensitivities and instant shocks against closed forms on a flat curve, and stresses of an open source."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from alm_lp.config.scenarios import Stress
from alm_lp.errors import InputError
from alm_lp.scenarios.economies.short_rate import VasicekEconomy
from alm_lp.scenarios.table import scenarios_to_frame
from tests.scenarios.building import (
    ASSUMPTIONS,
    FIXED_RATE,
    MEMBERS,
    OPEN,
    generated,
    money,
    source,
    still,
    write,
)

PAYMENTS, YEARS = np.array([30.0, 34, 36, 33, 27, 20, 12, 5]), np.arange(8)
BONDS = {
    "long": {"maturity": 17.5},
    "linker": {"maturity": 10, "indexed": True},
    "nominal_match": {"match_liabilities": True},
    "real_match": {"match_liabilities": True, "indexed": True},
}


def flat(folder, timing="start", **fund):
    """Yields of 3% and inflation of 2%. The assets are cash, BONDS and equity."""
    file = write(folder, "flows.csv", pd.DataFrame({"year": YEARS, "payment": PAYMENTS}))
    scenarios = still(bonds=BONDS)
    scenarios["generate"]["vasicek"]["assets"] = {"equity": {"premium": 0.04, "volatility": 0.15}}
    flows = {"file": file, "basis": "real", "wages": 0, "timing": timing}
    return source(scenarios, {"funding_ratio": 1, "cash_flows": flows, **fund})


def mean_of(values, increase):
    """Weighted by the present values of the payments after this year's."""
    return np.average(values[1:], weights=(PAYMENTS * (increase / 1.03) ** YEARS)[1:])


@pytest.mark.parametrize(("timing", "delay"), [("start", 0), ("middle", 0.5)])
@pytest.mark.parametrize(
    ("rule", "increase", "passed_on"),
    [
        ({}, 1.02, 1),
        ({"to": "wages"}, 1.02 * 1.01, 1),
        ({"share": 0.5}, 1.01, 0.5 * 1.02 / 1.01),
        ({"cap": 0.01}, 1.01, 0),
        ({"in_liability": False}, 1, 0),
    ],
)
def test_sensitivities_are_durations(tmp_path, rule, increase, passed_on, timing, delay):
    found = flat(tmp_path, timing, indexation=rule).sensitivities()
    duration, real = mean_of(YEARS, increase), mean_of(YEARS, 1.02)
    assert found.rates.assets == approx([-1, -17.5, -10, -duration - delay, -real - delay, 0], abs=1e-8)
    assert found.inflation.assets == approx([0, 0, 10, 0, real, 0], abs=1e-8)
    assert found.rates.liability == approx(-duration - delay, abs=1e-8)
    assert found.inflation.liability == approx(passed_on * duration, abs=1e-8)


def test_a_fixed_discount_rate_does_not_move_with_yields(tmp_path):
    opened = flat(tmp_path, discount={"rate": 0.03})
    assert opened.sensitivities().rates.liability == 0
    assert opened.shock(Stress(rate_shift=-0.01)).liability == 1


def test_no_curve_has_no_sensitivities_but_its_assets_can_be_shocked(tmp_path):
    economy = ASSUMPTIONS | {"short_rate": None, "correlation": {}}
    no_curve = source(generated({"assumptions": economy}, cash="credit"), FIXED_RATE)
    file = write(tmp_path, "paths.csv", scenarios_to_frame(no_curve.optimised()))
    table = source({"file": file, "cash": "credit"}, {"funding_ratio": 1})
    for opened, refusal in ((no_curve, "no yield curve"), (table, "cannot be revalued")):
        assert opened.sensitivities() is None
        shock = opened.shock(Stress(assets={"Equity": -0.3}))
        assert (list(shock.assets), shock.liability, shock.liability_left) == ([1, 0.7], 1, 1)
        for use in (opened.shock, opened.stressed):
            with pytest.raises(InputError, match=refusal):
                use(Stress(rate_shift=0.01))
            with pytest.raises(InputError, match="shocks 'gold'"):
                use(Stress(assets={"gold": 0.1}))


def test_a_whole_stress_strikes_at_once(tmp_path):
    stress = Stress(
        year=3,
        assets={"equity": -0.3, "long": -0.1},
        rate_shift=-0.01,
        inflation=0.05,
        inflation_years=2,
        longer_lives=1,
    )
    shock = flat(tmp_path).shock(stress)
    matching, jump = mean_of(np.exp(0.01 * YEARS), 1.02), 1.05**2
    long = 0.9 * (np.exp(0.17) + np.exp(0.18)) / 2
    assert shock.assets == approx([np.exp(0.01), long, np.exp(0.1) * jump, matching, matching * jump, 0.7])
    before = PAYMENTS * (1.02 / 1.03) ** YEARS
    after = (
        jump * np.array([30, 34, 36, 36, 33, 27, 20, 12, 5]) * (1.02 / 1.03 * np.exp(0.01)) ** np.arange(9)
    )
    assert shock.liability == approx(after.sum() / before.sum(), rel=1e-12)
    assert shock.liability_left == approx(after[1:].sum() / before[1:].sum(), rel=1e-12)


@pytest.mark.parametrize(
    ("rule", "factor"),
    [
        ({"to": "none"}, 1),
        ({"floor": 0.03, "cap": 0.03}, 1),
        ({"cap": 0.05}, (1.05 / 1.02) ** 2),
        ({"share": 0.5}, (1.0355 / 1.01) ** 2),
        ({"to": "wages", "cap": 0.05, "in_liability": False}, (1.05 / 1.02 / 1.01) ** 2),
    ],
)
def test_extra_inflation_passes_through_the_indexation_rule(tmp_path, rule, factor):
    opened, stress = flat(tmp_path, indexation=rule), Stress(inflation=0.05, inflation_years=2)
    assert opened.shock(stress).liability == approx(factor, rel=1e-12)
    on_paths = opened.stressed(stress).optimised().liabilities / opened.optimised().liabilities
    assert on_paths[2] == approx(factor, rel=1e-12)


@pytest.mark.parametrize("fund", [OPEN, MEMBERS], ids=["cash flows", "members"])
def test_a_stressed_source_reads_no_file_and_leaves_its_origin_alone(tmp_path, fund):
    key = "members" if "members" in fund else "cash_flows"
    copied = write(tmp_path, "fund.csv", pd.read_csv(fund[key]["file"]))
    opened = source(generated(), fund | {key: fund[key] | {"file": copied}})
    before = money(opened.optimised()), money(next(opened.fresh(30)))
    (tmp_path / "fund.csv").unlink()
    latest = opened
    for stress in (
        {"longer_lives": 2},
        {"assets": {"equity": -0.3}},
        {"rate_shift": 0.01},
        {"inflation": 0.03},
    ):
        latest, alone = latest.stressed(Stress(**stress)), source(generated(), fund, stress)
        assert np.array_equal(money(latest.optimised()), money(alone.optimised()))
        assert np.array_equal(money(next(latest.fresh(30))), money(next(alone.fresh(30))))
        assert not np.array_equal(money(latest.optimised()), before[0])
    assert np.array_equal(money(opened.optimised()), before[0])
    assert np.array_equal(money(next(opened.fresh(30))), before[1])
    assert opened.shock(Stress(longer_lives=2)).liability > 1.01


@pytest.mark.parametrize("terms", [{}, {"discount": {"rate": 0.03}}], ids=["curve", "fixed rate"])
def test_stresses_share_one_draw_and_come_out_as_they_do_alone(monkeypatch, terms):
    stresses = [
        Stress(rate_shift=0.01, year=2),
        Stress(assets={"equity": -0.3}),
        None,
        Stress(longer_lives=1, assets={"equity": -0.1}),
        Stress(inflation=0.04),
    ]
    opened = source(generated(bonds=BONDS), OPEN | terms)
    alone = [next((opened.stressed(stress) if stress else opened).fresh(1100, 7)) for stress in stresses]
    draws, simulate = [], VasicekEconomy.simulate
    monkeypatch.setattr(VasicekEconomy, "simulate", lambda *both: draws.append(both) or simulate(*both))
    (together,) = opened.fresh_under(stresses, 1100, 7)
    assert len(draws) == 2  # the blocks of 1,000
    for shared, own in zip(together, alone, strict=True):
        assert np.array_equal(money(shared), money(own))
        assert np.array_equal(shared.prices, own.prices)
