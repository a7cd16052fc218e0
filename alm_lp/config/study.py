"""A whole study, as one config file gives it."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from alm_lp.config.base import Name, Section
from alm_lp.config.comparison import Comparison
from alm_lp.config.model import (
    Bundles,
    Contribution,
    Evaluation,
    Funding,
    Investment,
    Objective,
    RiskLimit,
    Solver,
)
from alm_lp.config.scenarios import Fund, Scenarios, Stress, check_combination


class Study(Section):
    """An asset/liability study for alm-lp."""

    name: Name | None = None
    """The title of the report."""
    scenarios: Scenarios = Field(default_factory=Scenarios)
    """Where the paths come from."""
    fund: Fund
    """The opening position and, for generated scenarios, the fund's benefits."""
    funding: Funding = Funding()
    """The funding targets."""
    risk: Annotated[list[RiskLimit], Field(min_length=1)] = Field(default_factory=lambda: [RiskLimit()])
    """CVaR limits, which hold in every bundle and year."""
    contribution: Contribution = Contribution()
    """Bounds on the contribution rate."""
    investment: Investment = Investment()
    """Limits on what is held."""
    objective: Objective = Objective()
    """What is minimised."""
    bundles: Bundles = Bundles()
    """How paths are grouped for a shared decision."""
    solver: Solver = Solver()
    """How the LP is solved."""
    evaluation: Evaluation = Evaluation()
    """The replay on fresh paths."""
    comparison: Comparison | None = Comparison()
    """The simple rules that the policy is compared with; null turns the comparison off."""
    stresses: dict[Name, Stress] = Field(default_factory=dict)
    """Named changes to the assumptions, under which the policy is replayed too."""

    @model_validator(mode="after")
    def _sections_agree(self) -> Self:
        check_combination(self.scenarios, self.fund, self.stresses)
        return self
