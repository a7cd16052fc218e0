"""The Vasicek economy: a short rate, prices, wages and assets that earn a premium over that rate."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from alm_lp.arrays import Floats
from alm_lp.config.economy import ShortRate, VasicekModel
from alm_lp.scenarios.correlation import build_correlation
from alm_lp.scenarios.curves import MATURITIES, Curve, fixed_curve
from alm_lp.scenarios.draws import Draws, covariance_factor
from alm_lp.scenarios.market import Market, Reading, Targets, lognormal_targets
from alm_lp.scenarios.vasicek import Vasicek


def rate_model(rate: ShortRate) -> Vasicek:
    """The short rate alone, with no inflation and no assets."""
    return Vasicek(
        rate.reversion, rate.mean, rate.volatility, rate.start, rate.risk_price, 0, 0, 0, (), (), np.eye(2)
    )


def short_rates(model: Vasicek, shocks: Floats) -> Floats:
    """r in years 0..T from each year's surprise in it, of shape (T, paths)."""
    rates = np.full((len(shocks) + 1, shocks.shape[1]), model.short_rate)
    for year, shock in enumerate(shocks):
        rates[year + 1] = model.mean_rate + (rates[year] - model.mean_rate) * np.exp(-model.reversion) + shock
    return rates


def yield_curve(model: Vasicek, rates: Floats) -> Curve:
    level, loading = _affine_terms(model)
    return Curve(np.tile(level, (len(rates), 1)), loading.copy(), rates[:, :, None])


@lru_cache(maxsize=1)  # every block of paths asks for them
def _affine_terms(model: Vasicek) -> tuple[Floats, Floats]:
    return model.log_nominal_zero(MATURITIES, 0.0), -model.d(MATURITIES)[:, None]


@dataclass(frozen=True, eq=False)
class VasicekEconomy:
    """Steps a year at a time by the exact transition.

    The model's first risky series is real wages. It is no asset, so the interest Y that the
    transition gives it is taken out again.
    """

    model: Vasicek
    assets: tuple[str, ...]
    reading: Reading

    def _growth_mean(self, rates: Floats) -> Floats:
        """Of (ln P, ln real wages, ln S...), along the last axis."""
        means = self.model.transition_mean(1, rates)
        means[..., 3] -= means[..., 1]
        return means[..., 2:]

    @cached_property
    def _covariance(self) -> Floats:
        """Of (r', Y, ln P, ln real wages, ln S...)."""
        covariance = self.model.transition_covariance(1)
        covariance[3, :] -= covariance[1, :]
        covariance[:, 3] -= covariance[:, 1]
        if self.model.asset_volatilities[0] == 0:
            covariance[3, :] = covariance[:, 3] = 0
        return covariance

    def simulate(self, draws: Draws) -> Market:
        shocks = draws.normal(covariance_factor(self._covariance))
        rates = short_rates(self.model, shocks[0])
        growth = np.moveaxis(self._growth_mean(rates[:-1]), -1, 0) + shocks[2:]
        return Market(
            returns=dict(zip(self.assets, growth[2:], strict=True)),
            inflation=growth[0],
            wages=growth[0] + growth[1],
            curve=yield_curve(self.model, rates),
            breakeven=fixed_curve(self.model.log_breakeven(MATURITIES), draws.years),
            real_wage_growth=self.model.asset_premiums[0],
            rate_shocks=shocks[0],
            rate_reversion=self.model.reversion,
            earns_short_rate=True,
        )

    def targets(self, rate_shifts: Floats) -> Targets:
        model, times = self.model, np.arange(len(rate_shifts))
        expected_rates = model.mean_rate + (model.short_rate - model.mean_rate) * np.exp(
            -model.reversion * times
        )
        means = np.insert(self._growth_mean(expected_rates), 0, 0, axis=1)
        means[:, 3:] += rate_shifts[:, None]
        # Seen from today, an asset's return also varies with the rate at the start of its year.
        exposure = np.array([0, 0, 0, *[float(model.d(1))] * len(self.assets)])
        rate_variances = model.rate_volatility**2 * model.d2(times)
        shocks = np.delete(np.delete(self._covariance, 1, axis=0), 1, axis=1)
        covariances = shocks + rate_variances[:, None, None] * np.outer(exposure, exposure)
        return lognormal_targets(("short_rate", "inflation", "real_wages", *self.assets), means, covariances)


def vasicek_economy(section: VasicekModel) -> VasicekEconomy:
    assets = tuple(section.assets)
    correlation, reading = build_correlation(
        section.correlation,
        ("short_rate", "inflation", "real_wages", *assets),
        assets,
        "scenarios.generate.vasicek.correlation",
    )
    rate, inflation, wages = section.short_rate, section.inflation, section.real_wages
    model = Vasicek(
        reversion=rate.reversion,
        mean_rate=rate.mean,
        rate_volatility=rate.volatility,
        short_rate=rate.start,
        rate_risk_price=rate.risk_price,
        inflation=inflation.mean,
        inflation_volatility=inflation.volatility,
        inflation_risk_price=inflation.risk_price,
        asset_volatilities=(wages.volatility, *(asset.volatility for asset in section.assets.values())),
        asset_premiums=(wages.mean, *(asset.premium for asset in section.assets.values())),
        correlation=correlation,
    )
    return VasicekEconomy(model, assets, Reading({"Economy": "Vasicek", **reading.facts}, reading.notices))
