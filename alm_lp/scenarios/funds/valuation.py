"""Roll a fund's benefits forward on each path, and value them on that path's curve."""

from collections.abc import Iterator
from dataclasses import dataclass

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


class BlockPrices:
    """What payments cost on one block of paths, in each year and for each maturity.

    These exponentials are most of a valuation. A stress moves the curve alike on all paths, so they are taken
    once, on the unstressed `market`, for payments up to `span` years from today.
    """

    def __init__(self, market: Market, terms: BenefitTerms, span: int) -> None:
        self._market, self.terms, self._span = market, terms, span
        self._values: dict[int, Floats] = {}
        self._zeros: dict[tuple[int, bool], Floats] = {}

    def unit_values(self, stressed: Market, year: int, count: int) -> Floats:
        if year not in self._values:
            self._values[year] = unit_values(self._market, self.terms, year, self._span - year)
        values = self._values[year][:, :count]
        return self._moved(values, stressed, year) if self.terms.fixed_rate is None else values

    def zeros(self, stressed: Market, year: int, count: int, indexed: bool) -> Floats:
        """The prices whose logs are `matching_prices`."""
        if (year, indexed) not in self._zeros:
            logs = matching_prices(self._market, self.terms, year, slice(self._span - year), indexed)
            self._zeros[year, indexed] = np.exp(logs, out=logs)
        return self._moved(self._zeros[year, indexed][:, :count], stressed, year)

    def _moved(self, prices: Floats, stressed: Market, year: int) -> Floats:
        if stressed.curve is self._market.curve:
            return prices
        before, after = (payment_curve(market, self.terms).level[year] for market in (self._market, stressed))
        moved: Floats = prices * np.exp((after - before)[: prices.shape[1]])
        return moved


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
    terms, wage_index = prices.terms, growth_index(market.wages)
    increases = granted(terms, market.wages if terms.linked_to == "wages" else market.inflation)
    benefit_index = growth_index(increases)
    units = wage_index / benefit_index
    wages, payments, liabilities = (np.empty_like(wage_index) for _ in range(3))
    matching = {indexed: np.empty_like(market.wages) for indexed in matched}
    by_cohort = np.zeros((2, market.years + 1, cohorts, market.paths))
    for year, (basis, rights) in enumerate(_rights(benefits, revision, units)):
        values = prices.unit_values(market, year, rights.shape[1])
        wages[year] = basis.wages[year] * wage_index[year]
        payments[year] = rights[:, 0] * values[:, 0] * benefit_index[year]
        liabilities[year] = (rights * values).sum(axis=1) * benefit_index[year]
        if cohorts:
            for whole, counted in zip(by_cohort, (values, values[:, :1]), strict=True):
                whole[year] = _cohort_values(basis, year, cohorts, units, counted) * benefit_index[year]
        if year < market.years:
            for indexed, returns in matching.items():
                returns[year] = _matching_return(market, prices, year, rights, indexed)
    indexation = None
    if terms.conditional is not None:
        indexation = ConditionalIndexation(*terms.conditional, np.expm1(increases), *by_cohort)
    return FundPaths(wages, payments, liabilities, matching, indexation)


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
    return np.exp(np.pad(np.cumsum(growth, axis=0), ((1, 0), (0, 0))))


def _rights(
    benefits: Benefits, revision: Revision | None, units: Floats
) -> Iterator[tuple[Benefits, Floats]]:
    """Each year's accrued rights by maturity, per unit of the benefit index; shape (paths, M - t).

    `units` is the wage index over the benefit index, which scales each year's new rights.
    """
    for year in range(len(units)):
        is_revised = revision is not None and year == revision.year
        if revision is not None and is_revised:
            benefits = revision.benefits
        if year == 0 or is_revised:
            rights, counted = np.tile(benefits.accrued, (units.shape[1], 1)), 0
        for service in range(counted, year):
            if len(paid := np.flatnonzero(benefits.earned[service])):
                due = slice(paid[0], paid[-1] + 1)
                rights[:, due] += np.einsum("p,m->pm", units[service], benefits.earned[service, due])
        counted = year
        yield benefits, rights[:, year:]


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
