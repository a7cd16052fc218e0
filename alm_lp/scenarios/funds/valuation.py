"""Roll a fund's benefits forward on each path, and value them on that path's curve."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm_lp.arrays import Floats
from alm_lp.scenarios.curves import Curve
from alm_lp.scenarios.funds.benefits import Benefits, BenefitTerms, Revision
from alm_lp.scenarios.market import Market
from alm_lp.scenarios.scenario_set import ConditionalIndexation


@dataclass(frozen=True, eq=False)
class FundPaths:
    """Money of shape (T + 1, paths).

    `matching` holds the log returns, of shape (T, paths), of the zeros that match the accrued payments,
    keyed by whether the zeros are indexed.
    """

    wages: Floats
    payments: Floats
    liabilities: Floats
    matching: dict[bool, Floats]
    indexation: ConditionalIndexation | None


def granted(terms: BenefitTerms, growth: Floats) -> Floats:
    """The log increase that benefits get in a year in which their index has this log growth."""
    if terms.linked_to == "none":
        return np.zeros_like(growth)
    if terms.share == 1 and terms.floor is None and terms.cap is None:
        return growth
    return np.log1p(np.clip(terms.share * np.expm1(growth), terms.floor, terms.cap))


def expected_indexation(market: Market, terms: BenefitTerms, year: int, count: int) -> Floats:
    """The log increase up to each of `count` maturities, if the index follows its forward rates.

    A floor or cap thus counts at its intrinsic value, with no time value.
    """
    if terms.linked_to == "none" or not terms.values_indexation:
        return np.zeros((1, count))
    assert market.breakeven is not None
    forwards = np.diff(market.breakeven.at(year, slice(count)), axis=1)
    if terms.linked_to == "wages":
        assert market.real_wage_growth is not None
        forwards += market.real_wage_growth
    increases = np.zeros((len(forwards), count))
    np.cumsum(granted(terms, forwards), axis=1, out=increases[:, 1:])
    return increases


def payment_curve(market: Market, terms: BenefitTerms) -> Curve:
    """The log prices of the zeros that mature when each year's benefits are paid."""
    assert market.curve is not None
    return market.curve.half_a_year_on() if terms.is_mid_year else market.curve


def unit_values(market: Market, terms: BenefitTerms, year: int, count: int) -> Floats:
    """The value at `year` of a right to 1, due in each of `count` years; shape (paths or 1, count)."""
    times, increases = terms.payment_times(count), expected_indexation(market, terms, year, count)
    if terms.fixed_rate is not None:
        logs = -np.log1p(terms.fixed_rate) * times[None]
    else:
        logs = payment_curve(market, terms).at(year, slice(count))
        logs -= terms.spread * times
    # In place, in whichever of the two differs by path: these are the largest arrays of a valuation.
    values: Floats = np.add(logs, increases, out=max(logs, increases, key=len))
    np.exp(values, out=values)
    return values


class Indices(NamedTuple):
    """The log `increases` of benefits, shape (T, paths), and indices from year 0, shape (T + 1, paths)."""

    increases: Floats
    benefits: Floats
    wages: Floats


class BlockPrices:
    """What payments cost on one block of paths, in each year and for each maturity.

    These exponentials are most of a valuation. A stress moves the curve alike on all paths, so they are taken
    once, on the unstressed `market`, for payments up to `span` years from today.
    """

    def __init__(self, market: Market, terms: BenefitTerms, span: int) -> None:
        self._market, self.terms, self._span = market, terms, span
        self._values: dict[int, Floats] = {}
        self._zeros: dict[tuple[int, bool], Floats] = {}
        self._indices: Indices | None = None

    def indices(self, stressed: Market) -> Indices:
        is_unstressed = stressed.inflation is self._market.inflation and stressed.wages is self._market.wages
        if is_unstressed and self._indices:
            return self._indices
        increases = granted(
            self.terms, stressed.wages if self.terms.linked_to == "wages" else stressed.inflation
        )
        indices = Indices(increases, growth_index(increases), growth_index(stressed.wages))
        if is_unstressed:
            self._indices = indices
        return indices

    def unit_values(self, stressed: Market, year: int, count: int) -> tuple[Floats, Floats]:
        """The unstressed values of `count` maturities or more, and the stress's factors on `count`."""
        if year not in self._values:
            market = self._market if year else self._market.take(slice(1))  # all paths start alike
            self._values[year] = unit_values(market, self.terms, year, self._span - year)
        is_moved = self.terms.fixed_rate is None and stressed.curve is not self._market.curve
        return self._values[year], self._moves(stressed, year, count) if is_moved else np.ones(count)

    def zeros(self, stressed: Market, year: int, count: int, indexed: bool) -> Floats:
        """The prices whose logs are `matching_prices`."""
        if (year, indexed) not in self._zeros:
            logs = matching_prices(self._market, self.terms, year, slice(self._span - year), indexed)
            self._zeros[year, indexed] = np.exp(logs, out=logs)
        prices = self._zeros[year, indexed][:, :count]
        return prices if stressed.curve is self._market.curve else prices * self._moves(stressed, year, count)

    def _moves(self, stressed: Market, year: int, count: int) -> Floats:
        before, after = (payment_curve(market, self.terms).level[year] for market in (self._market, stressed))
        return np.asarray(np.exp((after - before)[:count]))


def value_fund(
    market: Market,
    prices: BlockPrices,
    benefits: Benefits,
    matched: set[bool],
    revision: Revision | None,
    cohorts: int,
) -> FundPaths:
    """L[t] includes the payment l[t]. Rights earned on W[t] enter at L[t + 1], with that year's increase.

    l[t] is the value at the start of year t of that year's benefits. Under conditional indexation, the rights
    are also kept apart in `cohorts`.
    """
    from alm_lp.scenarios.funds.kernels import value_rights  # only a valuation need import Numba

    terms, (increases, benefit_index, wage_index) = prices.terms, prices.indices(market)
    units = wage_index / benefit_index
    wages, payments, liabilities = (np.empty_like(wage_index) for _ in range(3))
    matching = {indexed: np.empty_like(market.wages) for indexed in matched}
    by_cohort = np.zeros((2, market.years + 1, cohorts, market.paths))
    for year, (basis, rights) in enumerate(_rights(benefits, revision, units)):
        wages[year] = basis.wages[year] * wage_index[year]
        values, factors = prices.unit_values(market, year, rights.shape[1] - year)
        assert values.shape[1] >= len(factors), "compiled code checks no bounds"
        value_rights(rights, values, factors, payments[year], liabilities[year])
        if cohorts:
            values = values[:, : len(factors)] * factors
            for whole, counted in zip(by_cohort, (values, values[:, :1]), strict=True):
                whole[year] = _cohort_values(basis, year, cohorts, units, counted) * benefit_index[year]
        if year < market.years:
            for indexed, returns in matching.items():
                returns[year] = _matching_return(market, prices, year, rights[:, year:], indexed)
    indexation = None
    if terms.conditional is not None:
        indexation = ConditionalIndexation(*terms.conditional, np.expm1(increases), *by_cohort)
    return FundPaths(wages, payments * benefit_index, liabilities * benefit_index, matching, indexation)


def _cohort_values(benefits: Benefits, year: int, cohorts: int, units: Floats, values: Floats) -> Floats:
    """Each cohort's value per unit of the benefit index, over the years that `values` covers.

    The shape is (cohorts, paths). `units` scales each year's new rights, as in `_rights`.
    """
    due, earning = slice(year, year + values.shape[1]), min(year, cohorts)
    parts = np.zeros((cohorts, units.shape[1]))
    # einsum does not call BLAS, so the rounding cannot depend on the number of threads.
    parts[:earning] = np.einsum("cm,pm->cp", benefits.earned[:earning, due], values) * units[:earning]
    parts[0] += np.einsum("m,pm->p", benefits.accrued[due], values)
    return parts


def growth_index(growth: Floats) -> Floats:
    """From log growth of shape (T, paths), an index that is 1 at year 0."""
    index = np.zeros((len(growth) + 1, growth.shape[1]))
    for year, step in enumerate(growth):  # about twice as fast as a cumsum down the columns
        np.add(index[year], step, out=index[year + 1])
    return np.exp(index, out=index)


def _rights(
    benefits: Benefits, revision: Revision | None, units: Floats
) -> Iterator[tuple[Benefits, Floats]]:
    """Each year's accrued rights by year of payment, per unit of the benefit index; shape (paths, M).

    `units` is the wage index over the benefit index, which scales each year's new rights.
    """
    from alm_lp.scenarios.funds.kernels import earn

    for year in range(len(units)):
        is_revised = revision is not None and year == revision.year
        if revision is not None and is_revised:
            benefits = revision.benefits
        if year == 0 or is_revised:
            rights, counted = np.tile(benefits.accrued, (units.shape[1], 1)), 0
        for service in range(counted, year):
            earn(rights, units[service], benefits.earned[service])
        counted = year
        yield benefits, rights


def matching_faces(market: Market, terms: BenefitTerms, year: int, rights: Floats, indexed: bool) -> Floats:
    """The zeros that match the `rights` due from next year on; shape (paths or 1, years of rights - 1).

    Indexed zeros match the rights as they stand; nominal ones match them with expected increases.
    """
    if indexed:
        return rights[:, 1:]
    faces: Floats = rights[:, 1:] * np.exp(expected_indexation(market, terms, year, rights.shape[1])[:, 1:])
    return faces


def matching_prices(market: Market, terms: BenefitTerms, year: int, due: slice, indexed: bool) -> Floats:
    """The log prices of such zeros. Like a benefit, an indexed one follows prices until its year starts."""
    prices = payment_curve(market, terms).at(year, due)
    if not indexed:
        return prices
    assert market.breakeven is not None
    return prices + market.breakeven.at(year, due)


def _matching_return(market: Market, prices: BlockPrices, year: int, rights: Floats, indexed: bool) -> Floats:
    count, faces = rights.shape[1], matching_faces(market, prices.terms, year, rights, indexed)
    bought = prices.zeros(market, year, count, indexed)[:, 1:]
    sold = prices.zeros(market, year + 1, count - 1, indexed)
    returns: Floats = np.log((faces * sold).sum(axis=1) / (faces * bought).sum(axis=1))
    return returns + market.inflation[year] if indexed else returns
