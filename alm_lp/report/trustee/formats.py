"""Figures as a trustee reads them."""

from typing import Any

from alm_lp.report.cells import Format, fixed, is_number

rate = fixed(1, "%")
points = fixed(2)
LEAST_WEIGHT = 0.0005
"""A weight below this would show as 0.0%, and counts as not held."""


def chance(value: float) -> str:
    """A rare event is not rounded into one that never happened, nor a likely one into a certainty."""
    return "<0.1%" if 0 < value < 0.001 else ">99.9%" if 0.999 < value < 1 else rate(value)


def with_error(show: Format, value: Any, error: Any) -> str:
    return f"{show(value)} ± {show(error)}" if is_number(error) else show(value)


def margin(excess: float, error: float | None = None) -> str:
    """A CVaR's distance from its limit, in points of funding ratio. Words say on which side."""
    if abs(excess) < 0.005:
        return "at the limit"
    return f"{with_error(points, abs(excess), error)} {'beyond' if excess > 0 else 'inside'}"


def holds(row: dict[str, Any]) -> str:
    if not row["limit_holds"]:
        return "Broken"
    return "Holds within sampling error" if row["excess_points"] >= 0.005 else "Holds"


def mix_text(weights: dict[str, Any]) -> list[str]:
    """What is held, largest first."""
    held = {name: weight for name, weight in weights.items() if weight and abs(weight) >= LEAST_WEIGHT}
    return [f"{rate(held[name])} {name}" for name in sorted(held, key=lambda name: -held[name])]
