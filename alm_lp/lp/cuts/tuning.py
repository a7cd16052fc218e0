"""The warm start's numbers. They were tuned for speed on the benchmark instances.

None can change the optimal cost, though where several policies tie they may change which is found.
Money is in multiples of the fund's size. `ProximalTerm` defines spread, damping and model error.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    # The first point
    large_problem: int = 20_000
    """Above this many paths, a sample is solved first: more passes in all, but fewer over every path."""
    thinning: int = 8
    """That sample has one path in this many. A thinner one is quicker, and its optimum further off."""
    min_bundle_sample: int = 100
    """The paths that a sample keeps of each bundle. Fewer are quicker, but may leave its tail empty."""
    first_paths: int = 120
    """Other problems start from one bundle on this many paths. More give a better start at more cost."""
    first_wealth_rows: int = 30
    """That LP's rows for each hard limit on wealth. With fewer, it is smaller but breaks the limit more."""
    first_holding_rows: int = 14
    """The same for each hard limit on holdings alone."""
    first_distance: float = 0.1
    """How far that LP's rows are expected to move. Too little jams the method; too much adds iterations."""
    first_gap: float = 3e-3
    """Its duality gap. A smaller one spends iterations on fitting a small sample."""
    violation_after_sample: float = 0.003
    """The violation assumed before the first pass of a large problem. Less makes that pass more exact."""
    violation_after_one_bundle: float = 0.02
    """The same for other problems."""

    # The working set: more rows make each pass dearer, and the passes fewer
    kink_rows: int = 8
    """The fewest rows on each side of the kink of a CVaR or a penalty."""
    kink_rows_per_root: float = 2
    """Further rows for each unit of the root of the smaller side's size, which is how crossings grow."""
    wealth_rows: int = 14
    """The rows of a hard limit on wealth, whose worst path changes with every earlier decision."""
    holding_rows: int = 4
    """The rows of a hard limit on holdings alone, whose worst path seldom changes."""
    keep_hard_within: float = 1
    """A hard row stays for the next pass if it is within this many spreads of its limit."""
    keep_soft_within: float = 14
    """Any other row stays within this many spreads of its kink, over the root of the number of paths."""
    few_violations: int = 150
    """With fewer violated rows than this, all join for good, and the final passes may begin."""
    violations_kept: int = 8
    """Otherwise this many of each row group's worst join for good."""

    # Wide problems, in which a Newton step costs far more than a look at every path
    wide_range: tuple[int, int] = (300, 800)
    paths_per_wide_column: int = 15
    """The rest of this group applies above one column for this many paths, kept within that range.
    Fewer columns add passes where paths are many."""
    held_dual_per_slack: float = 30
    """A column is held at its bound for a pass if the dual was this many times the slack. Less holds more."""
    least_held_dual: float = 0.15
    """After a final pass, it must also be this share of the median such dual. Less risks further passes."""
    final_within: float = 0.2
    """A final pass takes only the rows within this share of the distances for keeping them."""
    final_rows: int = 3
    """It also takes this many of each row group, on each side of its kink."""
    first_final_gap: float = 1e-6
    """The gap of the first final pass, which is hardly ever the last."""
    max_wide_final_passes: int = 8
    """The most final passes in a row. A pass costs less here than the pivots that it spares HiGHS."""

    # The accuracy of a pass: more takes more interior-point iterations, and misleads the next pass less
    gap_per_violation: float = 0.03
    """The duality gap, as a share of the last pass's largest violation."""
    gap_range: tuple[float, float] = (1e-7, 1e-3)
    """The limits on that gap."""
    final_gap: float = 1e-9
    """The gap of a final pass, which must tell tight rows from slack ones for HiGHS's basis."""
    final_gap_times_paths: float = 1e-6
    """It is also at most this over the number of paths, since rows lie closer together as paths grow."""
    distance_range: tuple[float, float] = (1e-3, 0.02)
    """The limits on the expected move of the rows; see `first_distance`."""
    final_distance_range: tuple[float, float] = (1e-4, 0.02)
    """The same in a final pass."""

    # The proximal term: a stronger one overshoots less, and takes shorter steps
    first_damping: float = 0.5
    """The damping of the first pass."""
    damping_range: tuple[float, float] = (1e-4, 1.5)
    """The floor keeps the optimum of a pass unique, and the ceiling keeps the passes moving."""
    max_damping_growth: float = 100
    """The most that one pass multiplies the damping by. More ends overshooting sooner, but overreacts."""
    damping_decay: float = 0.2
    """The least that one pass multiplies it by. Less reaches the plain LP sooner, but may oscillate."""
    final_damping_decay: float = 0.03
    """The same in a final pass."""
    curvature_per_dual: float = 2
    """A CVaR's curvature times its spread, over its dual: density over tail mass, 2.06 for a normal 95%."""
    usual_dual: float = 0.2
    """The dual first assumed for a row group, for each unit of its discounted share of the paths."""
    penalty_dual: float = 0.15
    """The dual assumed for a penalty, as a share of its full price."""
    dual_decay: float = 0.5
    """The least that one pass multiplies a dual by. More steadies a limit that binds only now and then."""
    min_dual: float = 0.2
    """The floor on a dual, as a share of the usual one, so that a slack limit still damps."""
    max_dual: float = 2
    """The ceiling, for each unit of path share, so that an infeasible pass does not freeze the next."""
    spread_sample: int = 100
    """The paths that a spread is estimated from. More are steadier and slower."""
    min_relative_spread: float = 0.3
    """The floor on a spread, as a share of the CVaRs' mean one, so that a riskless start can be left."""
    min_spread: float = 1e-6
    """The floor where no CVaR has any spread."""
    hard_error_weight: float = 0.02
    """What a hard limit's worst violation counts for in the model error, beside a CVaR's."""
    penalty_error_weight: float = 5
    """The same for the mean shortfall that a penalty left uncounted."""
    max_model_error: float = 0.7
    """A step is shortened to this model error. Less wastes good steps, and more accepts wild ones."""

    # Stopping: an earlier stop leaves more rounds of row generation to HiGHS
    max_passes: int = 30
    """The most passes in all."""
    final_damping: float = 0.05
    """The median damping below which the final passes may begin."""
    max_final_passes: int = 5
    """The most final passes in a row."""
    negligible_proximal_term: float = 1e-7
    """A final pass that violates nothing is the last if its weighted squared move is below this."""
    negligible_with_many_columns: float = 1e-8
    """The same where a further round of HiGHS costs more than a further pass."""
    settled_damping: float = 0.2
    """The median damping below which the next two stops apply."""
    sample_model_error: float = 0.03
    """A sample stops at this mean model error, since its optimum is only near the whole problem's."""
    infeasible_model_error: float = 0.1
    """Below this mean model error, a relaxation that breaks its own rows is left for HiGHS to judge."""
    infeasible_breach: float = 1e-4
    """The breach that counts for that. Less would mistake an inexact pass for an infeasible one."""

    # The test of feasibility
    shortest_horizon: int = 2
    """The years tried first. Year 0's paths are all alike, so weight ranges first fail in the second."""
    horizon_growth: int = 2
    """Each further try has this many times the years."""
    feasibility_passes: int = 20
    """The most passes, after which the LP itself must tell."""
    feasibility_rows: int = 4
    """The most rows that a pass adds for each hard limit."""
    feasibility_margin: float = 3e-3
    """The room sought within every limit. More absorbs a larger model error, but takes longer steps."""
    feasibility_pull: float = 1e-3
    """The weight on each squared move in money. It is weak, so that it only chooses among equal breaches."""
    pull_decay: float = 0.1
    """What a pass that leaves a breach multiplies that weight by."""
    negligible_pull: float = 0.1
    """HiGHS is asked to prove a breach once the proximal term is below this share of it."""
    feasibility_gap: float = 1e-6
    """The duality gap of a pass, and so the least breach that it can tell from none."""
    feasibility_distance_range: tuple[float, float] = (0.02, 1.0)
    """The limits on the expected move of the rows; see `first_distance`."""


TUNING = Tuning()
