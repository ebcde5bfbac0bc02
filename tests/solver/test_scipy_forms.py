"""What comes from SciPy and its neighbours means here what it means there."""

import numpy as np
import pylops
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.interpolate import interp1d
from scipy.optimize import LinearConstraint, NonlinearConstraint, minimize
from scipy.sparse.linalg import aslinearoperator

import vi_core as vi
from vi_core._constraints.rows import read

inf, TARGET = np.inf, np.array([3.0, 2])
BALL = {"type": "ineq", "fun": lambda x, radius: radius**2 - x @ x, "args": (2,)}


def toward(x):
    return x - TARGET


@pytest.mark.parametrize(
    "constraints",
    [
        BALL,
        BALL | {"jac": lambda x, radius: -2 * x, "args": [1]},
        {"type": "EQ", "fun": lambda x: x.sum() - 9, "jac": None},
        {"type": "ineq", "fun": lambda x: [1, 9] - x},
        (BALL, {"type": "eq", "fun": lambda x: x[0] - x[1]}),
    ],
)
def test_dictionaries_give_the_answer_of_slsqp(constraints):
    theirs = minimize(
        lambda x: toward(x) @ toward(x), [0, 0], method="SLSQP", constraints=constraints, tol=1e-12
    )
    ours = vi.Problem(toward, [0, 0], constraints=constraints).solve()
    assert ours.success
    assert_allclose(ours.x, theirs.x, atol=1e-5)


@pytest.mark.parametrize(
    ("wrong", "named"),
    [
        ({"fun": sum}, "'eq' or 'ineq'"),
        ({"type": "le", "fun": sum}, "not 'le'"),
        ({"type": "eq"}, r"\['fun'\] must be a function"),
        (BALL | {"jacobian": sum}, "key 'jacobian'"),
        (BALL | {"args": 2}, r"such as \(2,\)"),
        (BALL | {"args": ()}, "radius"),
        (NonlinearConstraint(sum, 0, 1, finite_diff_rel_step=[1, 1, 1]), "rel_step"),
        (NonlinearConstraint(sum, 0, 1, finite_diff_jac_sparsity=np.eye(2)), "sparsity has shape"),
    ],
)
def test_wrong_ones_are_named(wrong, named):
    with pytest.raises((ValueError, TypeError), match=named):
        vi.solve(toward, [0, 0], constraints=wrong)


def test_a_given_step_is_relative_to_x():
    def curve(x):
        return np.exp(1e3 * x[0]) + (1e3 * x[1]) ** 2

    limit = NonlinearConstraint(curve, -inf, 4, "3-point", finite_diff_rel_step=1e-3)
    result = vi.solve(lambda x: x - TARGET / 1e3, [0, 0], constraints=limit)
    assert result.success
    assert_allclose(result.x, [1.149e-3, 0.920e-3], atol=1e-6)


def test_a_step_of_zero_gives_way_to_the_default():
    ball = NonlinearConstraint(lambda x: x @ x, -inf, 1, finite_diff_rel_step=0)
    assert_allclose(vi.solve(toward, [0, 0], constraints=ball).x, TARGET / 13**0.5, atol=1e-7)


def test_a_constraint_in_float32_gets_a_step_that_it_can_resolve():
    ball = NonlinearConstraint(lambda x: np.float32(x @ x), -inf, 1)
    result = vi.solve(toward, [0, 0], constraints=ball, tol=1e-4)
    assert result.success
    assert_allclose(result.x, TARGET / 13**0.5, atol=1e-4)


@pytest.mark.parametrize(("jac", "calls"), [("2-point", 5), ("cs", 3)])
@pytest.mark.parametrize("form", [sparse.csr_matrix, lambda A: A.toarray()])
def test_a_pattern_saves_calls_and_keeps_the_jacobian_sparse(form, jac, calls):
    n, points = 1000, []
    x, band = np.linspace(1, 2, n), sparse.eye_array(n - 1, n) + sparse.eye_array(n - 1, n, k=1)
    chain = NonlinearConstraint(
        lambda x: points.append(x) or x[:-1] ** 2 + 3 * x[1:],
        -inf,
        1,
        jac,
        finite_diff_jac_sparsity=form(band),
    )
    rows = read("chain", chain, x, vi.prox.box(np.zeros(n), np.full(n, inf)))
    points.clear()
    transposed = rows.linearised(x)[1]
    assert len(points) == calls and transposed.nnz == band.nnz
    assert_allclose(transposed.diagonal(), 2 * x[:-1], rtol=1e-8)
    assert_allclose(transposed.diagonal(-1), 3, rtol=1e-8)


def test_a_pattern_works_on_the_edge_of_a_domain_too():
    curved = NonlinearConstraint(lambda x: x**1.5, -inf, 8, finite_diff_jac_sparsity=np.eye(2))
    result = vi.solve(lambda x: [1, -1], [0, 0], bounds=(0, None), constraints=curved)
    assert result.success
    assert_allclose(result.x, [0, 4], atol=1e-7)


GRID = np.linspace(0, 1, 11)
TABLE = interp1d(GRID, GRID + GRID**2, "quadratic")  # It raises outside [0, 1].


@pytest.mark.parametrize("pattern", [None, np.ones((1, 3))])
@pytest.mark.parametrize("last", [(0, 1), (0.5, 0.5), (0, 1e-7)])
def test_differences_stay_inside_the_bounds(last, pattern):
    target, bounds = np.array([-1, 4, 0.9]), [(0, 1), (0, 1), last]

    def cost(x):
        assert all(low <= entry <= high for entry, (low, high) in zip(x, bounds, strict=True))
        return TABLE(x).sum()

    theirs = minimize(
        lambda x: (x - target) @ (x - target), [0, 0, last[0]], method="SLSQP", bounds=bounds,
        constraints=NonlinearConstraint(lambda x: x.sum() + x @ x, -inf, 2.5), tol=1e-12,
    )  # fmt: skip
    limit = NonlinearConstraint(cost, -inf, 2.5, finite_diff_jac_sparsity=pattern)
    ours = vi.solve(lambda x: x - target, np.zeros(3), bounds=bounds, constraints=limit)
    assert ours.success
    assert_allclose(ours.x, theirs.x, atol=1e-6)


@pytest.mark.parametrize("g", [vi.prox.simplex(), vi.prox.product((vi.prox.simplex(), 3))])
def test_differences_stay_inside_the_bounds_of_a_simplex(g):
    limit = NonlinearConstraint(lambda x: TABLE(x)[0], -inf, 0.75)
    result = vi.solve(lambda x: x - [2, 1, -1], [1, 0, 0], g, constraints=limit)
    assert_allclose(result.x, [0.5, 0.5, 0], atol=1e-7)


def test_a_group_of_differences_may_have_unknowns_at_either_bound_and_between():
    x = np.array([0, 1e-9, 0.5, 1 - 1e-9, 1])
    table = NonlinearConstraint(TABLE, -inf, 1, finite_diff_jac_sparsity=np.eye(5))
    rows = read("table", table, x, vi.prox.box(np.zeros(5), np.ones(5)))
    assert_allclose(rows.linearised(x)[1].diagonal(), 1 + 2 * x, rtol=1e-8)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, sparse.coo_matrix])
def test_integers_in_a_jacobian_do_not_overflow(form):
    A = form(np.array([[50_000, 50_000, 0]], np.int32))
    curve = NonlinearConstraint(lambda x: A @ x, -inf, 50_000, jac=lambda x: A)
    for limit in curve, LinearConstraint(A, ub=50_000):
        result = vi.solve(lambda x: x - [3, 2, -1], np.zeros(3), constraints=limit)
        assert result.success
        assert_allclose(result.x, [1, 0, -1], atol=1e-7)


def test_small_integers_do_not_wrap():
    def twice_100():
        return sparse.coo_array((np.full(2, 100, np.int8), ([0, 0], [0, 0])))

    assert_allclose(vi.problems.affine(twice_100(), [-200]).solve().x, 1)
    assert_allclose(vi.prox.affine(twice_100(), [200])(np.zeros(1), 1), 1)
    one, box = np.ones(1, np.uint8), vi.prox.box(0, 1)
    game = vi.problems.saddle(lambda x, y: one, lambda x, y: one, [0.5], [0.5], box, box)
    assert_allclose(game.solve().x, [0, 1], atol=1e-8)


def masked_log(x, *_):
    return np.ma.log(x) + 3


@pytest.mark.parametrize(
    "problem",
    [
        vi.Problem(masked_log, [1, 5], bounds=(0, None)),
        vi.problems.saddle(
            masked_log, lambda x, y: -masked_log(y), [1], [5], *[vi.prox.orthant()] * 2
        ),
        vi.Problem(
            np.ones_like,
            [1, 5],
            bounds=(0, None),
            constraints=NonlinearConstraint(masked_log, 0, inf),
        ),
    ],
    ids=["F", "gradients", "constraint"],
)
def test_a_masked_entry_is_no_value(problem):
    result = problem.solve()
    assert result.success
    assert_allclose(result.x, np.exp(-3), rtol=1e-6)


def test_a_masked_residual_or_prox_is_no_success():
    assert not vi.solve(toward, [0, 0], residual=lambda x, Fx: np.ma.masked).success
    assert not vi.solve(toward, [0, 0], lambda v, tau: np.ma.masked_greater(v, 1)).success


HIDDEN = np.ma.array([1, 2], mask=[0, 1])


@pytest.mark.parametrize(
    "given",
    [
        lambda: vi.solve(toward, HIDDEN),
        lambda: vi.solve(toward, [0, 0], bounds=HIDDEN),
        lambda: vi.solve(toward, [0, 0], constraints=LinearConstraint(HIDDEN, 1)),
        lambda: vi.problems.affine(np.eye(2), HIDDEN),
        lambda: vi.prox.box(0, HIDDEN),
    ],
)
def test_masked_data_are_refused(given):
    with pytest.raises(ValueError, match="masked entry"):
        given()


@pytest.mark.parametrize("form", [pylops.Diagonal, lambda d: aslinearoperator(np.diag(d))])
def test_an_operator_works_or_the_error_asks_for_a_matrix(form):
    operator = form(np.array([2, 4]))
    assert_allclose(vi.problems.affine(operator, [-1, -1]).solve().x, [0.5, 0.25], atol=1e-8)
    with pytest.raises(ValueError, match="dense or sparse matrix"):
        vi.prox.affine(operator, [1, 1])
    curve = NonlinearConstraint(operator.matvec, 0, 1, jac=lambda x: operator)
    with pytest.raises(TypeError, match=r"\.jac must return a dense or sparse matrix"):
        vi.solve(toward, [0, 0], constraints=curve)
