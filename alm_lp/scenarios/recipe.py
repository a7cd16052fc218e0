"""Read the fund, check that the economy has what it needs, and settle the assets."""

import math

import numpy as np
from scipy.special import logsumexp

from alm_lp.arrays import Floats
from alm_lp.config.fund import Discount
from alm_lp.config.scenarios import Bond, Fund, Scenarios, Stress
from alm_lp.errors import InputError
from alm_lp.notices import notice
from alm_lp.scenarios.assembly import Recipe, stressed_recipe
from alm_lp.scenarios.curves import MATURITIES
from alm_lp.scenarios.facts import Facts, Measure
from alm_lp.scenarios.funds.benefits import Benefits, BenefitTerms, OpeningValuation, Projection
from alm_lp.scenarios.funds.cash_flows import read_schedule
from alm_lp.scenarios.funds.members import read_members
from alm_lp.scenarios.funds.valuation import expected_indexation, unit_values
from alm_lp.scenarios.market import Market, Reading
from alm_lp.tables import listing, name_key

_HIGHEST_USUAL_INDEXATION = 0.25
_CONDITIONAL = "none up to a funding ratio of {:g}%, rising to all of it at {:g}%"
_ADD_RATES = (
    "the economy has no yield curve. Give it rates (short_rate, yield or yields) or scenarios.opening_curve"
)


def build_recipe(scenarios: Scenarios, fund: Fund, market: Market) -> tuple[Recipe, Reading]:
    """`market` is any one path of the unstressed economy, which shows its series and its year 0."""
    bonds = dict(scenarios.bonds)
    if clash := [name for name in bonds if name_key(name) in map(name_key, market.returns)]:
        raise InputError(f"scenarios.bonds.{clash[0]}: the economy has an asset of that name. Rename one.")
    if scenarios.cash not in (*market.returns, *bonds):
        if market.curve is None or name_key(scenarios.cash) in map(name_key, (*market.returns, *bonds)):
            raise InputError(
                f"scenarios.cash is '{scenarios.cash}', but the assets are "
                f"{listing([*market.returns, *bonds], 30)}. Name one of them."
            )
        bonds[scenarios.cash] = Bond(maturity=1)
    assets = tuple(dict.fromkeys([scenarios.cash, *bonds, *market.returns]))
    terms = _terms(fund)
    _check_market(market, terms, scenarios)
    _check_expected_indexation(market, terms)

    values = unit_values(market, terms, 0, len(MATURITIES))[0]
    projection: Projection
    if fund.cash_flows is not None:
        projection = read_schedule(fund.cash_flows, values)
    else:
        assert fund.members is not None
        projection = read_members(fund.members)
    benefits = projection.benefits(market.years)
    _check_benefits(benefits, market.years)

    first_year = fund.cash_flows.valuation_year if fund.cash_flows else None
    opening = _opening_valuation(benefits, terms, values, market.rate_reversion)
    recipe = Recipe(
        assets,
        scenarios.cash,
        bonds,
        projection,
        benefits,
        terms,
        None,
        opening,
        first_year,
        fund.expenses or 0,
    )
    facts: Facts = {}
    if scenarios.cash in bonds.keys() - scenarios.bonds.keys():
        facts["Cash earns"] = "the one-year yield of each path's curve"
    if market.curve is not None:
        yields = [np.expm1(-market.curve.along_paths(m)[0, 0] / m) for m in (1, 10, 30)]
        facts["Opening yields at 1, 10 and 30 years"] = ", ".join(f"{rate:.3%}" for rate in yields)
    facts |= projection.reading.facts | _valuation_facts(terms, opening)
    return recipe, Reading(facts, projection.reading.notices)


def check_revaluable(stress: Stress, recipe: Recipe, market: Market) -> None:
    if stress.rate_shift is not None and market.curve is None:
        raise InputError(f"The stress has a rate_shift, but {_ADD_RATES}.")
    _check_benefits(stressed_recipe(recipe, stress).benefits, market.years)


def _terms(fund: Fund) -> BenefitTerms:
    rule, discount = fund.indexation_rule, fund.discount or Discount()
    return BenefitTerms(
        rule.to,
        rule.share,
        rule.floor,
        rule.cap,
        rule.in_liability,
        discount.spread or 0,
        discount.rate,
        is_mid_year=fund.cash_flows is not None and fund.cash_flows.timing == "middle",
        conditional=(rule.conditional.start, rule.conditional.full) if rule.conditional else None,
    )


def _check_market(market: Market, terms: BenefitTerms, scenarios: Scenarios) -> None:
    if market.curve is None:
        if terms.fixed_rate is None:
            raise InputError(f"fund.discount: {_ADD_RATES}, or discount at a fixed fund.discount.rate.")
        if scenarios.bonds:
            raise InputError(f"scenarios.bonds: {_ADD_RATES}.")
    importer = "dnb" if scenarios.dnb else "series" if scenarios.series else "vendor"
    values_growth = terms.linked_to != "none" and terms.values_indexation
    if market.breakeven is None and (values_growth or any(bond.indexed for bond in scenarios.bonds.values())):
        raise InputError(
            f"scenarios.{importer}: the set has no real yield curve on which to value indexed benefits or "
            "bonds. Give expected_inflation, such as 0.02."
        )
    if market.real_wage_growth is None and values_growth and terms.linked_to == "wages":
        raise InputError(
            f"scenarios.{importer}: benefits follow wages, so their value needs the expected wage growth "
            "above inflation. Give real_wages, such as 0.005."
        )


def _check_expected_indexation(market: Market, terms: BenefitTerms) -> None:
    """One year of hyperinflation in a history carries its mean, at which all future increases are valued."""
    increases = expected_indexation(market, terms, 0, len(MATURITIES))[0]
    if (rate := np.expm1(increases[-1] / MATURITIES[-1])) <= _HIGHEST_USUAL_INDEXATION:
        return
    message = (
        f"fund.indexation: future increases are valued at the economy's mean of {rate:,.0%} a year, so the "
        "liability is enormous. Set `in_liability: false` to count only those granted, or give a `cap`."
    )
    if increases.max() > np.log(np.finfo(float).max):
        raise InputError(message)
    notice(message)


def _check_benefits(benefits: Benefits, years: int) -> None:
    if not benefits.accrued.any():
        raise InputError(
            "fund: no benefits have accrued, so there is no funding ratio. Give accrued pensions."
        )
    last = int(np.flatnonzero(benefits.accrued + benefits.earned.sum(axis=0))[-1])
    if last < years:
        raise InputError(
            f"fund: the last payment falls in year {last}, so there is no funding ratio at the horizon of "
            f"{years} years. Set the scenarios' years to {last} or fewer."
        )
    if len(benefits.accrued) > len(MATURITIES):
        raise InputError(
            f"fund: payments would run past year {len(MATURITIES) - 1}. Shorten the horizon or the schedule."
        )


def stress_notices(stress: Stress, market: Market, terms: BenefitTerms) -> list[str]:
    notices = []
    if stress.rate_shift is not None and market.returns and not market.earns_short_rate:
        notices.append(
            f"A rate shift moves only what is priced on the curve. It leaves {listing(market.returns)} "
            "as they are; shock any bonds among them under the stress's `assets`."
        )
    if stress.rate_shift is not None and terms.fixed_rate is not None:
        notices.append("A rate shift leaves the liabilities as they are, since fund.discount.rate is fixed.")
    return notices


def _opening_valuation(
    benefits: Benefits, terms: BenefitTerms, values: Floats, reversion: float | None
) -> OpeningValuation:
    values = values[: len(benefits.accrued)]
    weights = benefits.accrued * values / (benefits.accrued * values).sum()
    maturities = terms.payment_times(len(values))
    vasicek_duration = None
    if reversion is not None and reversion > 1e-6 and terms.fixed_rate is None:
        # The zero that moves with the short rate as the liability does: D(duration) = sum of weight x D(m).
        vasicek_duration = float(-logsumexp(-reversion * maturities, b=weights) / reversion)
    return OpeningValuation(
        # An exact sum, so that the spare years of a longevity stress cannot change even its last digit.
        liability=math.fsum(benefits.accrued * values),
        duration=float((weights * maturities).sum()),
        vasicek_duration=vasicek_duration,
        service_cost=float((benefits.earned[0] * values).sum()),
        wages=float(benefits.wages[0]),
    )


def _valuation_facts(terms: BenefitTerms, opening: OpeningValuation) -> Facts:
    indexation = (
        "none" if terms.linked_to == "none" else f"{terms.share * 100:g}% of the rise in {terms.linked_to}"
    )
    for word, bound in (("least", terms.floor), ("most", terms.cap)):
        indexation += "" if bound is None else f", at {word} {bound:.2%}"
    if terms.linked_to != "none" and not terms.values_indexation:
        indexation += ", valued once granted"
    curve = "each path's curve" + (f" {terms.spread:+.2%}" if terms.spread else "")
    facts: dict[str, float | str | None] = {
        "Indexation": indexation,
        "Conditional indexation": terms.conditional
        and _CONDITIONAL.format(*(100 * ratio for ratio in terms.conditional)),
        "Benefits are paid": "in the middle of each year" if terms.is_mid_year else None,
        "Discounting": curve if terms.fixed_rate is None else f"fixed at {terms.fixed_rate:.2%}",
        Measure.MACAULAY_DURATION: opening.duration,
        Measure.VASICEK_DURATION: opening.vasicek_duration,
        Measure.SERVICE_COST: opening.service_cost,
        Measure.SERVICE_COST_SHARE: opening.service_cost_share,
    }
    return {label: value for label, value in facts.items() if value is not None}
