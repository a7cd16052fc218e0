"""The interior-point method on its own, against HiGHS and against quadratic programs with known optima."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog, lsq_linear
from scipy.sparse import csr_array, random_array

from alm_lp.lp.interior import cholesky, products
from alm_lp.lp.interior.normal_matrix import normal_matrix
from alm_lp.lp.interior.primal_dual import estimate
from alm_lp.lp.interior.program import Hinges, Relaxation, Rows

COLUMNS = 6
ACCURATE = {"distance": 0.1, "tolerance": 1e-9}
FORMS = pytest.mark.parametrize("form", [np.asarray, csr_array], ids=["dense", "sparse"])
SEEDS = pytest.mark.parametrize("seed", range(4))


def random_program(seed, form, in_tails=40, priced=10, hard=5, tails=2, bounded=True):
    """Zero is strictly feasible, and the bounds are -1 <= x <= 1."""
    generator, count = np.random.default_rng(seed), in_tails + priced + hard

    def by_kind(*values):
        return np.repeat(values, [in_tails, priced, hard])

    hinges = Hinges(
        Rows(form(generator.standard_normal((count, COLUMNS))), -generator.random(count) - by_kind(0, 0, 1)),
        prices=by_kind(0, 0.1, np.inf),
        tails=np.append(generator.integers(max(tails, 1), size=in_tails), np.full(priced + hard, -1)),
        weights=by_kind(0.2, 0, 0),
    )
    box = np.vstack([np.eye(COLUMNS), -np.eye(COLUMNS)])[: 2 * COLUMNS * bounded]
    return Relaxation(
        bounds=Rows(form(box), -np.ones(len(box))),
        cost=generator.standard_normal(COLUMNS),
        offset=0.0,
        cvar=Rows(form(generator.standard_normal((tails, COLUMNS))), np.full(tails, -0.5)),
        hinges=hinges,
    )


def highs(program, cvar_price):
    """The same LP with a column for every excess: x, then the hinges', then the CVaR rows'."""
    hinges, cvar, bounds = program.hinges, program.cvar, program.bounds
    count, tails = len(hinges.rows), len(cvar)
    matrix = np.block(
        [
            [hinges.rows.dense(), -np.eye(count), np.zeros((count, tails))],
            [bounds.dense(), np.zeros((len(bounds), count + tails))],
            [cvar.dense(), (hinges.tails == np.arange(tails)[:, None]) * hinges.weights, -np.eye(tails)],
        ]
    )
    prices = np.append(hinges.prices, np.full(tails, cvar_price))
    return linprog(
        np.append(program.cost, np.nan_to_num(prices, posinf=0)),
        matrix,
        -np.concatenate([hinges.rows.constants, bounds.constants, cvar.constants]),
        bounds=[(None, None)] * COLUMNS + [(0, None if price < np.inf else 0) for price in prices],
    )


def assert_matches(found, expected):
    assert found.converged
    assert found.breach < 1e-8
    assert found.point == pytest.approx(expected.x[:COLUMNS], abs=1e-6)
    duals = np.concatenate([found.hinge_duals, found.bound_duals, found.cvar_duals])
    # The regularisation moves the duals by a small multiple of its 1e-6.
    assert duals == pytest.approx(-expected.ineqlin.marginals, abs=2e-5)


@FORMS
@SEEDS
@pytest.mark.parametrize(
    "shape",
    [
        {},
        {"in_tails": 0},
        {"in_tails": 0, "tails": 0},
        {"in_tails": 0, "priced": 0, "hard": 0},
        {"in_tails": 0, "priced": 0, "hard": 0, "tails": 0},
    ],
    ids=["everything", "empty tails", "no CVaR", "no hinges", "only bounds"],
)
def test_the_optimum_and_duals_are_those_of_highs(seed, form, shape):
    program = random_program(seed, form, **shape)
    assert_matches(estimate(program, np.zeros(COLUMNS), **ACCURATE), highs(program, np.inf))


@FORMS
@SEEDS
def test_a_cheap_cvar_row_is_exceeded_as_in_highs(seed, form):
    program = random_program(seed, form)
    program = replace(program, cvar=Rows(program.cvar.matrix, np.full(2, 3.0)))  # far from met at zero
    found, expected = estimate(program, np.zeros(COLUMNS), cvar_price=0.05, **ACCURATE), highs(program, 0.05)
    assert_matches(found, expected)
    assert found.cvar_excesses == pytest.approx(expected.x[-2:], abs=1e-6)
    assert found.cvar_excesses.max() > 0.1


@FORMS
@SEEDS
@pytest.mark.parametrize("bounded", [False, True])
def test_a_proximal_matrix_gives_the_least_squares_optimum(seed, form, bounded):
    program = random_program(seed, form, in_tails=0, priced=0, hard=0, tails=0, bounded=bounded)
    generator = np.random.default_rng(seed + 100)
    root, start = generator.standard_normal((20, COLUMNS)), 2 * generator.standard_normal(COLUMNS)
    found = estimate(program, start, proximal_matrix=root.T @ root, **ACCURATE)
    free_optimum = start - np.linalg.solve(root.T @ root, program.cost)
    expected = lsq_linear(root, root @ free_optimum, (-1, 1), "bvls").x if bounded else free_optimum
    assert found.converged
    assert found.point == pytest.approx(expected, abs=1e-5)


@FORMS
@SEEDS
def test_a_singular_proximal_matrix_meets_the_optimality_condition(seed, form):
    """A point solves a convex QP exactly if it solves the LP whose cost is the QP's gradient there."""
    program, start = random_program(seed, form), np.full(COLUMNS, 0.3)
    root = np.random.default_rng(seed + 100).standard_normal((3, COLUMNS))
    point = estimate(program, start, proximal_matrix=root.T @ root, **ACCURATE).point
    gradient, hinges = program.cost + root.T @ root @ (point - start), program.hinges
    charges = np.nan_to_num(hinges.prices, posinf=0) @ np.maximum(hinges.rows.at(point), 0)
    best = highs(replace(program, cost=gradient), np.inf).fun
    assert gradient @ point + charges == pytest.approx(best, abs=1e-5)


@FORMS
def test_contradictory_bounds_are_reported_as_a_breach(form):
    program = replace(
        random_program(0, form), bounds=Rows(form(np.eye(COLUMNS)[[0, 0]] * [[1], [-1]]), np.ones(2))
    )
    assert estimate(program, np.zeros(COLUMNS), **ACCURATE).breach >= 1 - 1e-6


@FORMS
@SEEDS
def test_normal_matrix_equals_the_dense_product(seed, form):
    generator = np.random.default_rng(seed)
    dense, scaling = (
        random_array((60, 47), density=0.06, random_state=generator).toarray(),
        generator.random(60),
    )
    assert np.triu(normal_matrix(form(dense)).weighted(scaling)) == pytest.approx(
        np.triu(dense.T * scaling @ dense)
    )


def test_normal_matrix_of_many_rows_equals_the_sparse_product():
    rows = random_array((40_000, 30), density=0.3, format="csr", random_state=np.random.default_rng(0))
    normal = normal_matrix(rows)
    normal.weighted(np.ones(40_000))
    assert np.triu(normal.weighted(np.full(40_000, 2.0))) == pytest.approx(
        np.triu(2 * (rows.T @ rows).toarray())
    )


def test_normal_matrix_takes_unsorted_and_repeated_columns():
    row = csr_array(([1.0, 2.0, 3.0], [1, 0, 1], [0, 3]), shape=(1, 2))
    assert np.triu(normal_matrix(row).weighted(np.ones(1))).tolist() == [[4, 8], [0, 16]]


@pytest.mark.parametrize("size", [5, cholesky.LARGE + 1, 7 * cholesky.BAND, 7 * cholesky.BAND + 1])
def test_the_factor_solves_its_equations_and_refuses_an_indefinite_matrix(size):
    generator = np.random.default_rng(size)
    rows, coupling = generator.standard_normal((20, size)), np.tril(generator.standard_normal((9, size)), 200)
    normal, right = rows.T @ rows + np.eye(size), generator.standard_normal(size)
    found = cholesky.solve_with(cholesky.factorise(np.triu(normal), coupling), right)
    assert (normal + coupling.T @ coupling) @ found == pytest.approx(right, abs=1e-9)
    rough = cholesky.solve_with(cholesky.factorise_roughly(np.triu(normal), coupling), right)
    assert rough == pytest.approx(found, abs=1e-2)
    for place in (0, size // 2, -1):
        indefinite = normal.copy()
        indefinite[place, place] = -100
        assert cholesky.factorise_roughly(indefinite, coupling) is None
        assert cholesky.factorise(indefinite, coupling) is None


def test_products_on_two_threads_equal_the_dense_ones(monkeypatch):
    monkeypatch.setattr(products, "MANY_ENTRIES", 0)
    generator = np.random.default_rng(0)
    matrix = random_array((50, 7), density=0.4, format="csr", random_state=generator)
    halves, point, weights = products.Products(matrix), generator.random(7), generator.random(50)
    assert halves.times(point) == pytest.approx(matrix.toarray() @ point)
    assert halves.transpose_times(weights) == pytest.approx(weights @ matrix.toarray())
