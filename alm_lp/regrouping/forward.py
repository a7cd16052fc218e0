"""Forward regrouping, after which each path's own funding ratio selects the row it was optimised for.

Once the decisions before a year are frozen, that year's funding ratios are final. So its bands can be
cut on them for good, and only that year and the later ones are solved again.
"""

from dataclasses import replace

import numpy as np

from alm_lp.bundling import BandRule, cut_bands
from alm_lp.regrouping.rounds import Plan, Rounds


def regroup_forward(rounds: Rounds, plan: Plan, rule: BandRule) -> Plan | None:
    """A consistent plan, or None if stepping back reaches year 0.

    This ends. A retry only ever merges bands. After a step back all later years have one band, which
    is consistent with anything, so those years can always be passed and cause no further step back.
    """
    horizon = rounds.scenarios.horizon
    bundling, year, merges, is_new, stage = plan.bundling, 1, 0, True, "forward"
    while 0 < year < horizon:
        if is_new:
            funding = rounds.funding(plan, year)
            edges, merges = cut_bands(funding, rule)
            bundling = bundling.with_bands({year: edges}, {year: funding})
        if np.array_equal(bundling.labels, plan.bundling.labels):
            solved: Plan | None = replace(plan, bundling=bundling)
        else:
            solved = rounds.solve(stage, bundling, plan, year, merges)
        is_new = solved is not None
        if solved:
            plan, year, stage = solved, year + 1, "forward"
            continue
        years = bundling.mergeable(range(year, year + 1)) or bundling.mergeable(range(year + 1, horizon))
        if not years:
            year, stage = year - 1, "step back"
            years = bundling.mergeable(range(year, year + 1))
        bundling, merges = bundling.merge_lowest(years), len(years)
    return plan if year else None
