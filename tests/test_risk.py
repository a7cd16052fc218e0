import numpy as np
import pytest
from scipy.stats import norm

from alm_lp.risk import mean_error, quantiles, tail_risk, tail_risk_errors


@pytest.mark.parametrize(
    ("confidence", "var", "cvar"),
    [
        (0.8, 8, 9.5),
        (0.75, 8, (10 + 9 + 0.5 * 8) / 2.5),
        (0.9, 9, 10),
        (0.99, 10, 10),  # a tail of less than one path is the worst case
        (0.5, 5, 8),
    ],
)
def test_tail_of_one_to_ten(confidence, var, cvar):
    losses = np.array([3.0, 10, 1, 7, 5, 9, 2, 8, 4, 6])
    assert tail_risk(losses, confidence) == pytest.approx((var, cvar))


def test_one_path_is_its_own_tail_and_has_no_error():
    assert tail_risk(np.array([4.0]), 0.95) == (4, 4)
    assert np.isnan([*tail_risk_errors(np.array([4.0]), 0.95), mean_error(np.array([4.0]))]).all()


def test_normal_tail_meets_its_closed_form_within_its_error():
    losses = np.random.default_rng(0).standard_normal(200_000)
    exact = norm.ppf(0.95), norm.pdf(norm.ppf(0.95)) / 0.05
    assert (
        np.abs(np.subtract(tail_risk(losses, 0.95), exact)) < 3 * np.array(tail_risk_errors(losses, 0.95))
    ).all()


def test_standard_errors_match_the_scatter_of_repeated_samples():
    samples = np.random.default_rng(1).standard_normal((600, 2000))
    scatter = np.std([tail_risk(sample, 0.95) for sample in samples], axis=0)
    assert np.mean([tail_risk_errors(sample, 0.95) for sample in samples], axis=0) == pytest.approx(
        scatter, rel=0.1
    )


@pytest.mark.parametrize("paths", [1, 2, 101, 1000])
def test_quantiles_of_ordered_values_are_numpys(paths):
    values, levels = np.random.default_rng(2).standard_normal(paths), np.array([0, 0.01, 0.5, 0.975, 1])
    assert quantiles(np.sort(values), levels) == pytest.approx(np.quantile(values, levels), abs=1e-14)


@pytest.mark.parametrize("paths", [4, 41, 5000])
@pytest.mark.parametrize("confidence", [0.01, 0.5, 0.95])
def test_the_error_of_var_is_half_the_gap_between_the_quantiles_a_rank_error_away(paths, confidence):
    losses = np.random.default_rng(paths).standard_normal(paths)
    spread = np.sqrt(confidence * (1 - confidence) / paths)
    low, high = np.quantile(losses, np.clip([confidence - spread, confidence + spread], 0, 1))
    expected = (high - low) / 2 if (1 - confidence) * paths >= 2 else np.nan
    assert tail_risk_errors(losses, confidence).var == pytest.approx(expected, nan_ok=True)
