"""The configs of the two one-year methods: shortfall limits and liability-driven investment."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from alm_lp.config.analyze.inputs import AnalysisConfig, AssetList, FundMoments, OpeningRatio, Weights
from alm_lp.config.base import Name, Number, Section
from alm_lp.config.rules import Fraction, Positive, choose_one


def _is_a_tail(value: float) -> float:
    if not 0 < value < 0.5:
        raise ValueError(
            f"{value:g} is not above 0 and below 0.5; give the chance of the bad outcome, such as 10%"
        )
    return value


class ReturnLimit(Section):
    measure: Literal["asset", "surplus", "relative", "funding_ratio"]
    """Which return is limited. `surplus` is the change in surplus as a share of today's liability."""
    probability: Annotated[Fraction, AfterValidator(_is_a_tail)]
    """The share of outcomes that count as bad."""
    min_return: Fraction | None = None
    """A shortfall limit: the return may fall below this with at most that probability. Usually negative."""
    max_tail_loss: Fraction | None = None
    """A tail-expectation limit: the greatest mean loss over the bad outcomes. Usually positive."""

    @model_validator(mode="after")
    def _has_one_threshold(self) -> Self:
        choose_one(self, "min_return", "max_tail_loss")
        return self


class OnePeriodConfig(AnalysisConfig):
    moments: FundMoments | None = None
    """One-year returns of the assets and the liability."""
    fund: OpeningRatio = OpeningRatio()
    """The opening position."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        choose_one(self, "moments", "study")
        return self


class ShortfallConfig(OnePeriodConfig):
    """The mix of highest expected return within limits on shortfall probability and tail loss."""

    assets: AssetList | None = None
    """The assets that the fund may hold; by default all."""
    benchmark: Weights | None = None
    """The weights of the benchmark for `relative` limits. It may hold assets that the fund may not."""
    limits: Annotated[list[ReturnLimit], Field(min_length=1, max_length=20)]
    """The limits, which must all hold."""

    @model_validator(mode="after")
    def _has_its_benchmark(self) -> Self:
        if self.benchmark is None and any(limit.measure == "relative" for limit in self.limits):
            raise ValueError("a `relative` limit needs a benchmark; give its weights, such as {bonds: 1}")
        return self


class LdiConfig(OnePeriodConfig):
    """The weight of a growth asset against a hedge asset, with a penalty on the cost of a deficit."""

    growth: Name
    """The asset that is held for its return."""
    hedge: Name
    """The other asset: a bond, or cash."""
    risk_aversion: Positive
    """The objective is the mean less half of this times the variance."""
    penalty: Annotated[Number, Field(ge=0)] = 1.0
    """The multiple of the shortfall put's price that is taken off the objective."""
    put: Literal["exact", "margrabe", "alexander_venkatramanan"] = "exact"
    """The price of the put that the weights are optimised on. All three are reported."""
    min_weight: Annotated[Number, Field(ge=-5, le=5)] = 0.0
    """The least weight of the growth asset."""
    max_weight: Annotated[Number, Field(ge=-5, le=5)] = 1.0
    """Its greatest weight."""

    @model_validator(mode="after")
    def _bounds_are_in_order(self) -> Self:
        if self.min_weight > self.max_weight:
            raise ValueError(
                f"min_weight ({self.min_weight:g}) is above max_weight ({self.max_weight:g}); swap them"
            )
        return self
