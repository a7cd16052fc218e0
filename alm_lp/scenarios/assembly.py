"""Combine any economy's paths with any fund, under any stress, into a scenario set."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from alm_lp.arrays import Floats
from alm_lp.config.scenarios import Bond, Stress
from alm_lp.errors import InputError
from alm_lp.scenarios.curves import MATURITIES
from alm_lp.scenarios.funds.benefits import Benefits, BenefitTerms, OpeningValuation, Projection, Revision
from alm_lp.scenarios.funds.valuation import BlockPrices, growth_index, value_fund
from alm_lp.scenarios.market import Market
from alm_lp.scenarios.scenario_set import FACTORS, ConditionalIndexation, ScenarioSet
from alm_lp.tables import listing, match_name


@dataclass(frozen=True, eq=False)
class Recipe:
    """Everything but the paths. `bonds` includes cash where that comes from the curve."""

    assets: tuple[str, ...]
    cash: str
    bonds: Mapping[str, Bond]
    projection: Projection
    benefits: Benefits
    terms: BenefitTerms
    revision: Revision | None
    opening: OpeningValuation
    first_year: int | None
    expenses: float

    @property
    def cohorts(self) -> int:
        """How many parts of the rights are kept apart, which only conditional indexation needs."""
        if self.terms.conditional is None:
            return 0
        return len(self.benefits.earned) if self.benefits.earned.any() else 1


def stressed_recipe(recipe: Recipe, stress: Stress | None) -> Recipe:
    """`recipe` must be unstressed. Only longer lives change it; the rest of a stress acts on the paths."""
    if stress is None or not (longer := stress.longer_lives):
        return recipe
    years = len(recipe.benefits.earned)
    benefits = recipe.projection.benefits(years, room=longer)
    revised = recipe.projection.benefits(years, longer, stress.year, longer)
    return replace(recipe, benefits=benefits, revision=Revision(stress.year, revised))


def assemble(
    recipe: Recipe, stresses: Sequence[Stress | None], markets: Iterable[Market], paths: int
) -> list[ScenarioSet]:
    """The fund on `markets` under each of `stresses`, but for jumps in asset prices: see `shock_assets`.

    It is valued a block at a time, so that only the results are ever held for all `paths`.
    """
    # Stresses on assets alone share the unstressed set, whose key is None.
    keys = [k if stress is not None and stress.revalues_fund else None for k, stress in enumerate(stresses)]
    distinct = {key: None if key is None else stresses[key] for key in keys}
    sets = {key: _GrowingSet(stressed_recipe(recipe, stress), paths) for key, stress in distinct.items()}
    span = max(len(growing.recipe.benefits.accrued) for growing in sets.values())
    # The scenario set refuses what overflows, and says where.
    with np.errstate(all="ignore"):
        for market in markets:
            prices = BlockPrices(market, recipe.terms, span)
            for key, stress in distinct.items():
                sets[key].add(stress_market(market, stress), prices)
    finished = {key: growing.finished() for key, growing in sets.items()}
    return [finished[key] for key in keys]


class _GrowingSet:
    """The arrays of a scenario set, filled block by block."""

    def __init__(self, recipe: Recipe, paths: int) -> None:
        dates = len(recipe.benefits.wages)
        self.recipe, self._filled = recipe, 0
        self._prices = np.empty((dates, paths, len(recipe.assets)))
        self._wages, self._payments, self._liabilities = (np.empty((dates, paths)) for _ in range(3))
        self._expenses = np.empty((dates, paths)) if recipe.expenses else None
        self._factors, self._indexation = np.empty((len(FACTORS), paths)), None
        if recipe.terms.conditional is not None:
            by_cohort = np.empty((2, dates, recipe.cohorts, paths))
            self._indexation = ConditionalIndexation(
                *recipe.terms.conditional, np.empty((dates - 1, paths)), *by_cohort
            )

    def add(self, market: Market, prices: BlockPrices) -> None:
        recipe, block = self.recipe, slice(self._filled, self._filled + market.paths)
        matched = {bond.indexed for bond in recipe.bonds.values() if bond.match_liabilities}
        fund = value_fund(market, prices, recipe.benefits, matched, recipe.revision, recipe.cohorts)
        self._wages[:, block], self._payments[:, block] = fund.wages, fund.payments
        self._liabilities[:, block] = fund.liabilities
        self._factors[:, block] = _factors(market, max(round(recipe.opening.duration), 1))
        if self._expenses is not None:
            self._expenses[:, block] = recipe.expenses * growth_index(market.inflation)
        if self._indexation is not None and fund.indexation is not None:
            self._indexation.increases[:, block] = fund.indexation.increases
            self._indexation.liabilities[:, :, block] = fund.indexation.liabilities
            self._indexation.payments[:, :, block] = fund.indexation.payments
        for position, name in enumerate(recipe.assets):
            if (bond := recipe.bonds.get(name)) is None:
                returns = market.returns[name]
            elif bond.maturity is None:
                returns = fund.matching[bond.indexed] + bond.spread
            else:
                returns = bond_returns(market, bond.maturity, bond.indexed) + bond.spread
            self._prices[:, block, position] = growth_index(returns)
        self._filled = block.stop

    def finished(self) -> ScenarioSet:
        recipe, liabilities, payments = self.recipe, self._liabilities, self._payments
        # Year 0 is one state, but vectorised sums need not round alike in every block.
        liabilities[0], payments[0] = recipe.opening.liability, payments[0, 0]
        if self._indexation is not None:
            self._indexation.liabilities[0, 0], self._indexation.payments[0, 0] = liabilities[0], payments[0]
        return ScenarioSet(
            recipe.assets,
            recipe.cash,
            self._prices,
            self._wages,
            payments,
            liabilities,
            None,
            recipe.first_year,
            self._expenses,
            self._indexation,
            self._factors,
        )


def _factors(market: Market, maturity: int) -> Floats:
    factors, due = np.zeros((len(FACTORS), market.paths)), slice(maturity, maturity + 1)
    factors[1] = market.inflation[0]
    if market.curve is not None:
        factors[0] = -market.curve.at(1, due)[:, 0] / maturity
    if market.breakeven is not None:
        factors[1] += market.breakeven.at(1, due)[:, 0]
    return factors


def zero_prices(market: Market, years: int, indexed: bool) -> Floats:
    """The log price in each year of the zero with `years` to run; shape (T + 1, paths or 1)."""
    assert market.curve is not None
    if not indexed:
        return market.curve.along_paths(years)
    assert market.breakeven is not None
    return market.curve.along_paths(years) + market.breakeven.along_paths(years)


def bond_returns(market: Market, maturity: float, indexed: bool) -> Floats:
    """The log return of holding a zero for a year. A broken maturity mixes its two neighbours by value."""

    def growth(years: int) -> Floats:
        bought, sold = zero_prices(market, years, indexed)[:-1], zero_prices(market, years - 1, indexed)[1:]
        return np.exp(sold - bought + indexed * market.inflation)

    whole, part = int(maturity), maturity % 1
    return np.log((1 - part) * growth(whole) + part * growth(whole + 1) if part else growth(whole))


def stress_market(market: Market, stress: Stress | None) -> Market:
    """Shift the curve and add the inflation. Expectations of later inflation do not change."""
    if stress is None:
        return market
    if stress.rate_shift is not None:
        struck = np.arange(market.years + 1) >= stress.year
        market = market.with_curve_shifted(-stress.rate_shift * np.outer(struck, MATURITIES))
    if stress.inflation is not None:
        extra = np.zeros((market.years, 1))
        extra[stress.year - 1 :][: stress.inflation_years or 1] = np.log1p(stress.inflation)
        market = replace(market, inflation=market.inflation + extra, wages=market.wages + extra)
    return market


def check_stress(stress: Stress, assets: Sequence[str], years: int) -> None:
    if unknown := [name for name in stress.assets if match_name(name, assets) is None]:
        raise InputError(
            f"The stress shocks '{unknown[0]}', but the assets are {listing(assets, 30)}. Name one of them."
        )
    if stress.year > years:
        raise InputError(
            f"The stress strikes in year {stress.year}, after the horizon of {years}. Lower its year."
        )


def asset_jumps(stress: Stress, assets: Sequence[str]) -> Floats:
    """The factor that the stress's `assets` put on each price."""
    factors = np.ones(len(assets))
    for name, jump in stress.assets.items():
        factors[assets.index(match_name(name, assets) or name)] *= 1 + jump
    return factors


def shock_assets(scenarios: ScenarioSet, stress: Stress | None) -> ScenarioSet:
    if stress is None or not stress.assets:
        return scenarios
    prices = scenarios.prices.copy()
    prices[stress.year :] *= asset_jumps(stress, scenarios.assets)
    return replace(scenarios, prices=prices)
