"""What a policy must meet and what it is charged for, as numbers."""

from dataclasses import dataclass, replace

import numpy as np

from alm_lp.arrays import Flags, Floats


@dataclass(frozen=True, eq=False)
class CvarLimit:
    """CVaR of `target` L - A in year t + 1 is at most `limits[t]`, in money, in every bundle of year t."""

    key: str
    confidence: float
    target: float
    limits: Floats


@dataclass(frozen=True, eq=False)
class WeightCap:
    """One asset other than cash is at most `bound` of the bundle's holdings, on every path (A-10)."""

    key: str
    asset: int
    bound: float

    def row(self, assets: int) -> Floats:
        """The cap reads row . money <= 0."""
        return np.asarray((np.arange(assets) == self.asset) - self.bound)


@dataclass(frozen=True, eq=False)
class ShareLimit:
    """Some assets make up at most, or at least, `bound` of each path's whole invested wealth.

    Spare cash counts as cash here. Leaving it out, as A-10 does, would let the LP dodge the limit.
    """

    key: str
    members: Flags
    bound: float
    is_maximum: bool

    @property
    def sign(self) -> float:
        """The limit reads sign * (members' money - bound * invested wealth) <= 0."""
        return 1.0 if self.is_maximum else -1.0

    def row(self, assets: int) -> Floats:
        """The limit reads row . money <= 0, with spare cash counted in the money."""
        return np.asarray(self.sign * (self.members - self.bound))


@dataclass(frozen=True, eq=False)
class Terms:
    """Money is in the user's unit, and an absent bound is infinite. Each `key` is a config key.

    Attributes:
        rate_low, rate_high: contribution bounds for years 0..T-1.
        units_low, units_high: bounds on a bundle's holding of each asset.
        cash_floor: the lowest spare cash from year 1 on, in units of the cash index.
    """

    opening_assets: float
    target: float
    final_target: float
    risk: tuple[CvarLimit, ...]
    rate_low: Floats
    rate_high: Floats
    max_step: float
    fixed_value: bool
    cash_floor: float
    caps: tuple[WeightCap, ...]
    shares: tuple[ShareLimit, ...]
    units_low: Floats
    units_high: Floats
    discount_rate: float
    loan_penalty: float
    shortfall_penalty: float

    @property
    def horizon(self) -> int:
        return len(self.rate_low)

    @property
    def discounts(self) -> Floats:
        """Discount factors for years 0..T."""
        return (1 + self.discount_rate) ** -np.arange(self.horizon + 1.0)

    @property
    def weight_limits(self) -> list[WeightCap | ShareLimit]:
        return [*self.caps, *self.shares]

    def floor_in(self, year: int) -> float:
        """Nothing may be borrowed at year 0 (A-13)."""
        return self.cash_floor if year else 0.0

    def until(self, horizon: int) -> "Terms":
        """The same terms for the first `horizon` years."""
        return replace(
            self,
            risk=tuple(replace(limit, limits=limit.limits[:horizon]) for limit in self.risk),
            rate_low=self.rate_low[:horizon],
            rate_high=self.rate_high[:horizon],
        )
