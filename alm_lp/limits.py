"""Size limits, set well above real use and checked before anything is allocated."""

from alm_lp.errors import InputError

MAX_SCENARIO_CELLS = 500_000_000
MAX_SWEEP_POINTS = 10_000


def check_scenario_size(paths: int, years: int, assets: int, source: str) -> None:
    """Refuse a scenario set whose prices alone would take more than 4 GB."""
    cells = paths * (years + 1) * assets
    if cells > MAX_SCENARIO_CELLS:
        raise InputError(
            f"{source}: {paths:,} paths x {years + 1:,} dates x {assets:,} assets is {cells:,} prices, "
            f"above the limit of {MAX_SCENARIO_CELLS:,}. Use fewer paths, years or assets."
        )
