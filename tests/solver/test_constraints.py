"""`bounds`, `constraints`, `args` and `rtol`, against `linprog`, CVXPY and `trust-constr`."""

import math
import tracemalloc

import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, linprog, minimize

import vi_core as vi
from tests import cases

inf = np.inf


def toward(x):
    return x - [3, 2]


def programme(seed, feasible=True):
    """min cᵀx with Ax ≤ b, Ex = e and bounds, with rows and columns in units from 0.01 to 100."""
    rng = np.random.default_rng(seed)
    unit, rows = 10 ** rng.uniform(-2, 2, 12), 10 ** rng.uniform(-2, 2, (11, 1))
    (A, E), x = np.split(rows * rng.standard_normal((11, 12)) / unit, [8]), unit * rng.random(12)
    b = A @ x + rows[:8, 0] * rng.random(8)
    if not feasible:  # The last row contradicts the sum of the first two.
        A[-1], b[-1] = -(A[:2] / rows[:2]).sum(axis=0), -(b[:2] / rows[:2, 0]).sum() - 0.1
    return rng.standard_normal(12) / unit, A, b, E, E @ x, [(0, 2 * u) for u in unit]


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, sparse.coo_matrix])
@pytest.mark.parametrize("seed", range(5))
def test_answers_and_multipliers_agree_with_linprog(seed, form):
    c, A, b, E, e, bounds = programme(seed)
    constraints = [LinearConstraint(form(A), ub=b), LinearConstraint(form(E), e, e)]
    ours = vi.solve(lambda x: c, np.zeros(12), bounds=bounds, constraints=constraints)
    theirs = linprog(c, A, b, E, e, bounds)
    assert ours.success
    assert_allclose(ours.x, theirs.x, rtol=1e-4, atol=1e-6)
    for v, rows in zip(ours.multipliers, (theirs.ineqlin, theirs.eqlin), strict=True):
        assert_allclose(v, -rows.marginals, rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize("jac", ["exact", "sparse", "2-point", "3-point", "cs"])
def test_nonlinear_constraints_and_a_prox_agree_with_cvxpy(jac):
    target, stretch = np.array([4, -3, 2.5, 0.1]), np.array([1, 2, 3, 4])
    exact = {
        "exact": lambda x: 2 * stretch * x,
        "sparse": lambda x: sparse.csr_matrix(2 * stretch * x),
    }
    ellipsoid = NonlinearConstraint(lambda x: stretch @ x**2, -inf, 9, jac=exact.get(jac, jac))
    concave = NonlinearConstraint(lambda x: -np.exp(x[2:]), [-1.5, -9], inf)
    ours = vi.solve(
        lambda x: x - target, np.zeros(4), vi.prox.l1(0.5), constraints=[ellipsoid, concave]
    )
    x = cp.Variable(4)
    rows = [stretch @ x**2 <= 9, cp.exp(x[2:]) <= np.array([1.5, 9])]
    cp.Problem(cp.Minimize(cp.sum_squares(x - target) / 2 + cp.norm1(x) / 2), rows).solve(
        "CLARABEL"
    )
    assert ours.success and ours.multipliers[0] > 0.1 and ours.multipliers[1][0] < -0.01
    assert_allclose(ours.x, x.value, atol=1e-4)
    assert_allclose(ours.multipliers[0], rows[0].dual_value, atol=1e-4)
    assert_allclose(ours.multipliers[1], -rows[1].dual_value, atol=1e-4)


def test_the_sign_is_that_of_trust_constr():
    band = LinearConstraint(np.eye(2), [-1, 4], [1, 5])
    theirs = minimize(
        lambda x: toward(x) @ toward(x) / 2, [0, 4.5], jac=toward, hess=lambda x: np.eye(2),
        method="trust-constr", constraints=band,
    )  # fmt: skip
    ours = vi.solve(toward, [0, 0], constraints=band)
    assert_allclose(ours.multipliers, [[2, -2]], atol=1e-7)
    assert_allclose(ours.multipliers, theirs.v, atol=1e-2)


def test_a_constraint_may_be_undefined_outside_the_bounds():
    product = NonlinearConstraint(lambda x: math.log(x[0]) + math.log(x[1]), 0, inf)
    result = vi.solve(lambda x: np.array([1, 4]), [0, 0], bounds=(0, None), constraints=product)
    assert_allclose(result.x, [2, 0.5], atol=1e-6)


@pytest.mark.parametrize("method", [None, "aprg-adp", "agraal", "tfbf-l"])
def test_two_sets_intersect_and_equations_may_repeat(method):
    keywords = {"bounds": Bounds(0, inf), "method": method}
    cut = vi.solve(toward, [0, 0], constraints=LinearConstraint([1, 2], ub=1), **keywords)
    assert_allclose([*cut.x, *cut.multipliers[0]], [1, 0, 2], atol=1e-7)
    thrice = LinearConstraint([[1, 1], [2, 2], [0, 0]], [1, 2, 0], [1, 2, 0])
    result = vi.solve(toward, [0, 0], constraints=[thrice, thrice], **keywords)
    assert result.success
    assert_allclose(result.x, [1, 0], atol=1e-7)


def test_sparse_constraints_stay_sparse():
    n = 20_000  # A dense copy would take 1.6 GB.
    pairs = LinearConstraint(sparse.kron(sparse.eye_array(n // 2), np.ones((1, 2)), "csr"), 1, 1)
    tracemalloc.start()
    result = vi.solve(lambda x: x, np.zeros(n), constraints=pairs)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.success and peak < 1e8
    assert_allclose(result.x, 0.5, atol=1e-8)


@pytest.mark.parametrize("diagonal", [3, 2.02])
def test_a_row_that_sums_many_unknowns_at_their_bounds_costs_few_calls(diagonal):
    few, many = (cases.shared_limit(n, diagonal).solve(max_iter=1000) for n in (10**4, 10**5))
    assert few.success and many.success and many.nfev < 2 * few.nfev
    assert many.x.sum() == pytest.approx(10**4)


@pytest.mark.parametrize("seed", range(5))
def test_an_infeasible_programme_says_so(seed):
    c, A, b, E, e, bounds = programme(seed, feasible=False)
    assert linprog(c, A, b, E, e, bounds).status == 2
    constraints = [LinearConstraint(A, ub=b), LinearConstraint(E, e, e)]
    result = vi.solve(lambda x: c, np.zeros(12), bounds=bounds, constraints=constraints)
    assert result.status == "infeasible" and "infeasible" in result.message and result.nfev < 5000


@pytest.mark.parametrize("method", ["auto", "aprg-adp"])
@pytest.mark.parametrize(
    ("g", "rest"),
    [
        (vi.prox.ball(), []),
        (vi.prox.simplex(), []),
        (None, [LinearConstraint([1, 1], ub=2.999)]),
        (None, [NonlinearConstraint(lambda x: x @ x, -inf, 1)]),
    ],
)
def test_other_infeasible_sets_say_so(g, rest, method):
    result = vi.solve(
        toward, [0, 0], g, constraints=[LinearConstraint([1, 1], 3), *rest], method=method
    )
    assert not result.success and "infeasible" in result.message


def test_runaway_multipliers_do_not_spoil_the_best_point():
    impossible = LinearConstraint([[1, 1], [0, 0]], 1, 1)
    result = vi.solve(toward, [0, 0], constraints=impossible)
    assert result.status == "infeasible"
    assert_allclose(result.x, [1, 0], atol=1e-6)


@pytest.mark.long
def test_a_ball_that_misses_a_halfspace_says_so_however_the_multipliers_run_off():
    for seed in range(20):
        rng = np.random.default_rng(seed)
        normal, target = rng.standard_normal((2, 2 + seed % 3))
        apart = LinearConstraint(normal, rng.uniform(1.1, 3) * np.linalg.norm(normal))
        ball = NonlinearConstraint(lambda x: x @ x, -inf, 1)
        result = vi.solve(np.subtract, 0 * target, args=target, constraints=[apart, ball])
        assert result.status == "infeasible", seed
    for least in 2, 3, 5, 1e4:
        apart = LinearConstraint([1, 1], least)
        assert vi.solve(toward, [0, 0], constraints=[apart, ball]).status == "infeasible", least


@pytest.mark.long
def test_running_off_along_two_parallel_limits_does_not_hide_their_contradiction():
    for seed in range(30):
        rng = np.random.default_rng(seed)
        (normal, cost), gap = rng.standard_normal((2, 2)), 10 ** rng.uniform(-3, 3)
        apart = [LinearConstraint(normal, 1 + gap), LinearConstraint(normal, ub=1)]
        result = vi.solve(lambda x, c: c, [0, 0], args=cost, constraints=apart)
        assert result.status == "infeasible", seed


def test_a_drift_that_ends_the_run_at_once_is_traced_to_the_constraints():
    def leap(F, prox, z, step=None):
        for far in 1e30, inf:
            yield vi.methods.Iterate(np.array([0, far, -far]), None, 1.0)

    apart = [LinearConstraint([1], ub=1), LinearConstraint([1], 2)]
    assert vi.solve(np.zeros_like, [0], constraints=apart, method=leap).status == "infeasible"


def test_a_floor_from_finite_differences_asks_for_a_jacobian():
    def solve(**jac):
        ball = NonlinearConstraint(lambda x: x @ x + 1e4, -inf, 1e4 + 1, **jac)
        return vi.solve(toward, [0, 0], constraints=ball, tol=1e-11)

    assert "give each constraint a jac" in solve().message
    assert solve(jac=lambda x: 2 * x).success


@pytest.mark.parametrize("x0", [[0, 0], [0.1, 0.1], [100, 100], [1e4, 1e4], [0, 50]])
def test_finite_differences_see_an_infinite_slope_at_the_edge(x0):
    output = NonlinearConstraint(lambda x: x[0] ** 0.6 * x[1] ** 0.3, 1000, inf)
    result = vi.solve(lambda x: [20, 0.1], x0, bounds=(0, None), constraints=output)
    assert result.success  # Cobb–Douglas: the costs are in the ratio of the exponents.
    assert_allclose(result.x, (1000 / 100**0.3) ** (1 / 0.9) * np.array([1, 100]), rtol=1e-7)


@pytest.mark.parametrize("x0", [[0, 0], [2, 2]])
def test_a_kink_that_traps_finite_differences_is_no_proof_of_infeasibility(x0):
    def solve(x0, g, **jac):
        mean = NonlinearConstraint(lambda x: np.sqrt(x[0] * x[1]), 1, inf, **jac)
        return vi.solve(lambda x: [20, 0.1], x0, g, constraints=mean)

    # A prox of one's own hides where the bounds are.
    message = solve([0, 0], lambda v, tau: np.maximum(v, 0)).message
    assert "a jac" in message and "infeasible" not in message and "no solution" not in message
    for jac in "2-point", lambda x: np.sqrt(x[::-1] / x) / 2:
        result = solve(x0, vi.prox.orthant(), jac=jac)
        assert_allclose(result.x, [200**-0.5, 200**0.5], rtol=1e-6)


def test_a_finite_slope_at_the_edge_is_no_obstacle():
    curved = NonlinearConstraint(lambda x: (x**1.5).sum(), -inf, 1)
    result = vi.solve(lambda x: [1, -1], [0, 0], bounds=(0, None), constraints=curved)
    assert result.success
    assert_allclose([*result.x, *result.multipliers[0]], [0, 1, 2 / 3], atol=1e-7)


def test_neither_slow_nor_unbounded_is_called_infeasible():
    assert cases.transport().solve(method="aprg-adp", max_iter=5000).status == "max_iter"
    band = LinearConstraint([1, -1], ub=1)
    result = vi.solve(lambda x: -np.ones(2), [0, 0], bounds=(0, None), constraints=band)
    assert result.status == "diverged" and "no solution" in result.message


@pytest.mark.parametrize(
    ("bounds", "expected"),
    [
        (Bounds(0, 1), [1, 1]),
        (Bounds([4, -inf], [5, inf], keep_feasible=True), [4, 2]),
        ([(None, 1), (2.5, None)], [1, 2.5]),
        (np.array([[0, 1], [0, inf]]), [1, 2]),
        ((None, 2.5), [2.5, 2]),
        ([(None, None)] * 2, [3, 2]),
    ],
)
@pytest.mark.parametrize("shape", [(2,), (1, 2)])
def test_the_forms_of_bounds(bounds, expected, shape):
    result = vi.solve(toward, np.zeros(shape), bounds=bounds)
    assert result.multipliers == [] and result.x.shape == shape
    assert_allclose(result.x.ravel(), expected, atol=1e-7)


def test_the_default_is_auto_with_bounds_or_constraints_only():
    problem = cases.in_units(3)
    for keywords, method in [
        ({"bounds": (0, None)}, "auto"),
        ({"constraints": LinearConstraint(np.ones(problem.x0.size), 0)}, "auto"),
        ({"constraints": [], "rtol": 1e-9}, "aprg-adp"),
    ]:
        runs = (
            vi.solve(problem.F, problem.x0, max_iter=60, method=m, **keywords)
            for m in (None, method)
        )
        assert_array_equal(*(run.x for run in runs))


def test_the_caller_sees_their_own_unknowns_only():
    problem, shapes = cases.transport(), set()

    def residual(x, Fx):
        shapes.update([x.shape, Fx.shape])
        return np.abs(np.minimum(x, Fx)).max()

    def callback(intermediate_result):
        shapes.update([intermediate_result.x.shape, intermediate_result.Fx.shape])

    result = problem.solve(residual=residual, callback=callback)
    assert result.success and shapes == {result.x.shape} == {(2, 3)}
    assert_allclose(result.x.sum(axis=0), [325, 300, 275])  # Though the residual forgot them.


@pytest.mark.parametrize("args", [([3, 2],), [3, 2], np.array([3, 2])])
def test_args_reach_F(args):
    assert_allclose(vi.solve(lambda x, a: x - a, [0, 0], args=args).x, [3, 2])


def test_rtol_lets_a_huge_F_succeed():
    rng = np.random.default_rng(0)
    M, q = cases.monotone_matrix(rng, 10, 20, 1.0), rng.standard_normal(10)
    huge = vi.problems.affine(1e8 * M, 1e8 * q)
    assert "rtol" in huge.solve().message
    result = huge.solve(rtol=1e-12)
    assert result.success and 1e-8 < result.residual <= 1e-12 * np.linalg.norm(1e8 * q)
    assert_allclose(result.x, np.linalg.solve(M, -q), rtol=1e-9)


def test_a_problem_and_a_race_take_them_all():
    keywords = {"bounds": (0, None), "constraints": LinearConstraint([1, 2], ub=1), "rtol": 1e-7}
    problem = vi.Problem(lambda x, a: x - a, [0, 0], args=([3, 2],), **keywords)
    plain = vi.Problem(toward, [0, 0])
    for race in vi.race(problem, [{}, "aprg-adp"]), vi.race(plain, [{}, "aprg-adp"], **keywords):
        assert (
            list(race.results) == ["auto", "aPRG-adp"] and race.results["aPRG-adp"].residual > 1e-8
        )
        assert_allclose([result.x for result in race.results.values()], [[1, 0]] * 2, atol=1e-5)
    assert_allclose(problem.solve(constraints=(), bounds=(0, 2.5)).x, [2.5, 2], atol=1e-5)


def test_an_own_method_keeps_its_options_of_the_same_names():
    def method(F, prox, x0, step=1, *, rtol=1, bounds=None):
        yield vi.Iterate(np.array([rtol, bounds]), None, step)

    assert vi.Problem(toward, [0, 0]).solve(method=method, rtol=3, bounds=2).residual == 0


@pytest.mark.parametrize(
    ("wrong", "named"),
    [
        ({"bounds": (0, 1), "prox": vi.prox.l1()}, "not both.*LinearConstraint"),
        ({"bounds": [(0, 1)] * 3}, "or 2 of them"),
        ({"bounds": 1}, "bounds must be"),
        ({"bounds": Bounds([0, 0, 0], 1)}, "bounds has shape"),
        ({"bounds": (1, 0)}, "empty"),
        ({"prox": Bounds(0, 1)}, "as bounds="),
        ({"prox": LinearConstraint([1, 1], 0)}, "as constraints="),
        ({"constraints": sum}, "NonlinearConstraint"),
        ({"constraints": LinearConstraint([1, 1, 1], 0)}, "3 columns"),
        ({"constraints": LinearConstraint([1, np.nan], 0)}, r"constraints\[0\].A holds NaN"),
        ({"constraints": LinearConstraint([1, 1], 1, 0)}, r"constraints\[0\] is empty"),
        ({"constraints": LinearConstraint([1, 1], 0, keep_feasible=True)}, "kept feasible"),
        ({"constraints": NonlinearConstraint(sum, [0, 0], 1)}, "1 rows"),
        (
            {"constraints": NonlinearConstraint(sum, 0, 1, jac=lambda x: [1, 1, 1])},
            r"\.jac returned",
        ),
        ({"constraints": NonlinearConstraint(sum, 0, 1, jac="4-point")}, "jac"),
        ({"args": (1,)}, r"F\(x, args\[0\]\)"),
        ({"args": [1, 2]}, "go in a tuple"),
        ({"bounds": (0, np.ones(2))}, r"Bounds\(low, high\)"),
        ({"constraints": LinearConstraint([1, 1], ub=np.nan)}, r"limit of constraints\[0\]"),
        ({"rtol": -1}, "rtol"),
        ({"maxiter": 5}, "Did you mean max_iter"),
    ],
)
def test_wrong_arguments_are_named(wrong, named):
    with pytest.raises((ValueError, TypeError), match=named):
        vi.solve(toward, [0, 0], **wrong)
