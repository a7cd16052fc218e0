"""The parts of the cut solver: its answer must not rest on the warm start, the threads or a lucky HiGHS."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from functools import partial

import highspy
import numpy as np
import pytest
from scipy.sparse import csr_array

import alm_lp
from alm_lp.lp.audit import audit, steps_of
from alm_lp.lp.cuts import master, solver, warm_start
from alm_lp.lp.cuts.basis import independent
from alm_lp.lp.cuts.reduction import Reduction
from alm_lp.lp.cuts.solver import CutSolver
from alm_lp.lp.cuts.tuning import Tuning
from alm_lp.lp.diagnosis import slacks_of
from alm_lp.lp.direct import DirectSolver
from alm_lp.lp.interior import cholesky, primal_dual, products
from alm_lp.lp.interior.normal_matrix import SparseNormalMatrix
from tests.lp.random_problems import outcome, random_problem, with_fund_terms
from tests.lp.test_solvers import assert_same
from tests.support import BASE, PAPER


@pytest.mark.parametrize("seed", range(8))
def test_rows_and_their_evaluation_agree(seed):
    reduction = Reduction(with_fund_terms(random_problem(seed, paths=600), seed))
    point = np.random.default_rng(seed).random(reduction.columns)
    point[reduction.decision_columns :] = 0
    values = reduction.evaluate(point).ravel()
    rows = reduction.path_rows(np.arange(len(values)), np.ones(len(values)))
    assert np.allclose(rows.at(point), values, rtol=0, atol=1e-12)


@pytest.mark.parametrize("seed", range(8))
def test_summing_a_paths_rows_together_gives_the_plain_product(seed):
    generator, reduction = (
        np.random.default_rng(seed),
        Reduction(with_fund_terms(random_problem(seed, years=6), seed)),
    )
    row_ids = np.flatnonzero(generator.random(len(reduction.families) * reduction.paths) < 0.3)
    rows, scaling = (
        reduction.path_rows(row_ids, generator.choice([-1.0, 1.0], len(row_ids))),
        generator.random(len(row_ids)),
    )
    product = SparseNormalMatrix(rows.matrix, reduction.chains_of(row_ids)).weighted(scaling)
    assert np.allclose(np.triu(product), np.triu(rows.dense().T * scaling @ rows.dense()), rtol=0, atol=1e-10)


def disable_warm_start(monkeypatch, seed):
    """Start row generation from a random point, with no path rows and empty cuts."""

    def useless(reduction, hint, deadline, on_breach):
        point = np.random.default_rng(seed).standard_normal(reduction.columns)
        above = np.zeros((len(reduction.families), reduction.paths), bool)
        return warm_start.WarmStart(point, np.empty(0, int), np.empty(0), above)

    monkeypatch.setattr(solver, "warm_start", useless)


@pytest.mark.parametrize("seed", range(200, 212))
def test_a_useless_warm_start_changes_nothing(seed, monkeypatch):
    disable_warm_start(monkeypatch, seed)
    problem = with_fund_terms(random_problem(seed), seed)
    assert_same(outcome(CutSolver(), problem), outcome(DirectSolver(), problem))


@pytest.mark.parametrize("seed", [0, 2, 4, 6])
def test_the_warm_start_leaves_row_generation_almost_nothing_to_do(seed, monkeypatch):
    """A broken warm start still gives the right answer, so only the count of rounds can show it."""
    problem = random_problem(seed, paths=2000, years=4, assets=3)
    monkeypatch.setattr(solver, "MAX_ROUNDS", 2)
    audit(problem, CutSolver()(problem))
    disable_warm_start(monkeypatch, seed)
    with pytest.raises(alm_lp.SolverError, match="after 2 rounds"):
        CutSolver()(problem)


def test_starting_from_a_sample_changes_nothing(monkeypatch):
    problem = random_problem(3, paths=3000, years=3, assets=3)
    expected = CutSolver()(problem).objective
    tuning = Tuning(large_problem=500)
    monkeypatch.setattr(solver, "warm_start", partial(warm_start.warm_start, tuning=tuning))
    assert_same(outcome(CutSolver(), problem), expected)


@pytest.mark.parametrize("seed", [0, 2, 4, 6])
def test_the_ways_of_wide_problems_reach_the_same_optimum_as_soon(seed, monkeypatch):
    problem = random_problem(seed, paths=1000, years=4, assets=4)
    expected = outcome(CutSolver(), problem)
    monkeypatch.setattr(
        solver, "warm_start", partial(warm_start.warm_start, tuning=Tuning(wide_range=(0, 0)))
    )
    monkeypatch.setattr(solver, "MAX_ROUNDS", 2)
    monkeypatch.setattr(primal_dual, "CORRECTED_COLUMNS", 0)
    for module in (cholesky, primal_dual):
        monkeypatch.setattr(module, "LARGE", 0)
    monkeypatch.setattr(cholesky, "BAND", 16)
    monkeypatch.setattr(master, "MANY_COLUMNS", 0)
    monkeypatch.setattr(products, "MANY_ENTRIES", 0)
    assert_same(outcome(CutSolver(), problem), expected)


@pytest.mark.parametrize("seed", range(200, 212))
def test_a_basis_of_our_own_choice_reaches_the_optimum_from_any_start(seed, monkeypatch):
    monkeypatch.setattr(master, "MANY_COLUMNS", 0)
    if seed % 2:
        disable_warm_start(monkeypatch, seed)
    problem = with_fund_terms(random_problem(seed), seed)
    assert_same(outcome(CutSolver(), problem), outcome(DirectSolver(), problem))


@pytest.mark.parametrize("seed", range(30))
def test_the_chosen_rows_and_columns_are_square_and_have_the_whole_rank(seed):
    generator = np.random.default_rng(seed)
    rows, columns, rank = generator.integers([0, 1, 0], 12)
    mixed = generator.standard_normal((rows, rank)) @ generator.standard_normal((rank, columns))
    bounds = np.eye(columns)[generator.integers(columns, size=seed % 5)]
    matrix = generator.permutation(np.vstack([mixed * 10.0 ** generator.integers(-3, 3, (rows, 1)), bounds]))
    chosen = matrix[np.ix_(*independent(csr_array(matrix)))]
    whole = min(min(rows, rank) + len(np.unique(bounds, axis=0)), columns)
    assert chosen.shape == (whole, whole)
    assert np.linalg.slogdet(chosen / np.linalg.norm(chosen, axis=1)[:, None])[1] > -25


def troubled(monkeypatch, failures):
    """Make HiGHS report that it does not know, for its first runs."""
    runs = []

    class Troubled(highspy.Highs):
        def getModelStatus(self):
            runs.append(super().getModelStatus())
            return highspy.HighsModelStatus.kUnknown if len(runs) <= failures else runs[-1]

    monkeypatch.setattr(master.highspy, "Highs", Troubled)
    return runs


@pytest.mark.parametrize("failures", [1, 2, 3, 4])
def test_numerical_trouble_is_recovered_from(monkeypatch, failures):
    troubled(monkeypatch, failures)
    assert_same(alm_lp.solve(BASE, overrides={"comparison": None}).objective, 128.083876)


def test_lasting_trouble_is_reported_and_not_looped_on(monkeypatch):
    runs = troubled(monkeypatch, failures=1000)
    with pytest.raises(alm_lp.SolverError, match="numerical trouble"):
        alm_lp.solve(BASE)
    assert len(runs) == 5


@pytest.mark.parametrize("method", ["cuts", "direct"])
def test_ctrl_c_gets_out_even_if_highs_swallows_it(monkeypatch, method):
    def run(highs):
        with suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(highspy.Highs, "run", run)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            alm_lp.solve(BASE, overrides={"solver.method": method})
    finally:
        signal.signal(signal.SIGINT, before)


def test_a_flat_direction_is_not_taken_for_an_unbounded_one():
    bundles = {"count": 2, "regroup": "once", "min_paths": 20}
    overrides = {
        "funding.target": 1.9,
        "contribution.first_max": 1,
        "scenarios.holdout": 0.3,
        "bundles": bundles,
    }
    with pytest.raises(alm_lp.InfeasibleError, match="first failure is in year 1"):
        alm_lp.solve(BASE, overrides=overrides)


@pytest.mark.parametrize("seed", range(300, 320))
def test_the_least_breach_is_zero_exactly_where_the_lp_is_feasible(seed):
    problem = with_fund_terms(random_problem(seed), seed)
    problem = replace(problem, terms=replace(problem.terms, opening_assets=800.0))
    slacks = [slack for year in problem.years for slack in slacks_of(problem.terms, year)]
    breach = sum(CutSolver().least_breach(problem, slacks)[1].values())
    assert (breach > 1e-9) == (outcome(DirectSolver(), problem) == "infeasible")


def test_the_policy_does_not_depend_on_the_thread_count():
    overrides = {"scenarios.generate.years": 5, "evaluation.paths": 0, "comparison": None}
    program = f"import alm_lp; print(alm_lp.solve({str(PAPER)!r}, overrides={overrides}).policy.to_csv())"

    def policy(threads):
        environment = os.environ | dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), threads)
        return subprocess.run(
            [sys.executable, "-c", program], env=environment, capture_output=True, check=True
        ).stdout

    assert policy("1") == policy("4") != b""


@pytest.mark.parametrize("seed", range(400, 424))
def test_a_policy_is_found_exactly_where_the_lp_is_feasible(seed):
    problem = with_fund_terms(random_problem(seed), seed)
    problem = replace(problem, terms=replace(problem.terms, opening_assets=850.0))
    found = CutSolver().any_policy(problem)
    assert (found is None) == (outcome(DirectSolver(), problem) == "infeasible")
    for step in steps_of(problem, found.decisions) if found else ():
        for limit in problem.terms.in_year(step.year):
            assert limit.worst(step, problem.members[step.year]) < 1e-6 * limit.scale(problem.scale)
