"""Ordinary problems get solved on default settings, and hopeless ones get named."""

import math
import re

import cvxpy as cp
import numpy as np
import pyproximal
import pytest
from numpy.testing import assert_allclose

import vi_core as vi
from vi_core.paper.suite import monotone_matrix
from vi_core.prox import box, orthant, simplex

pytestmark = pytest.mark.filterwarnings("error")
M = np.array([[2.0, 1], [-1, 3]])
ADAPTIVE = ["aprg-adp", "aprg-adp-sr", "aprg-acc", "auto", "agraal", "frb-l", "tfbf-l"]

ORDINARY = {
    "constant": (lambda x: np.array([1, -2, 3]), [0.3, 0.3, 0.4], simplex(), [0, 1, 0]),
    "constant, far": (lambda x: np.array([1e-3, -2]), [0, 0], box(-1e3, 1e3), [-1e3, 1e3]),
    "infinite slope": (lambda x: np.sqrt(x) - 1, 0, orthant(), 1),
    "root at the boundary": (np.sqrt, 1, orthant(), 0),
    "wall": (lambda x: np.exp(x) - 1, -30, None, 0),
    "wall, raising": (lambda x: math.exp(x) - 5, -20, None, math.log(5)),
    "walls": (lambda x: np.exp(x) - 2, [-30, -700, 50], None, math.log(2)),
    "saturation": (np.arctan, 1000, None, 0),
    "far start": (lambda x: M @ (x - 1), [1e9, -1e9], None, 1),
    "far and steep": (lambda x: x**3 - 1, 1e9, orthant(), 1),
    "tiny": (lambda x: 1e-8 * M @ (x - 1), [0, 0], None, 1),
    "tiny, constrained": (lambda x: 1e-8 * (x - [0.25, 3]), [0, 0], box(0, 1), [0.25, 1]),
    "undefined at 0": (lambda x: np.log(x) + 3, 5, orthant(), math.exp(-3)),
    "undefined, raising": (lambda x: math.log(x) + 3, 5, None, math.exp(-3)),
    "undefined at the start": (np.log, -5, orthant(), 1),
    "undefined at a vertex": (np.log, [1, 0], simplex(), 0.5),
    "pole": (lambda x: 1 - 1 / x, 100, orthant(), 1),
    "infeasible start": (lambda x: np.sqrt(x) - 1, -5, orthant(), 1),
}


@pytest.mark.parametrize("method", ADAPTIVE)
@pytest.mark.parametrize("name", ORDINARY)
def test_ordinary_problems_get_solved(name, method):
    F, x0, prox, solution = ORDINARY[name]
    result = vi.solve(F, x0, prox, method=method)
    assert result.success, result.message
    assert_allclose(result.x, solution, atol=1e-6)


@pytest.mark.parametrize("method", ["aprg-acc", "auto"])
@pytest.mark.parametrize(
    ("F", "low", "high", "solution"),
    [(lambda x: np.exp(x) - 2, -60, 20, math.log(2)), (lambda x: np.sinh(x - 1), -40, 40, 1)],
    ids=["exp", "sinh"],
)
def test_exponential_walls_are_passed_from_any_start(F, low, high, solution, method):
    for seed in range(12):
        x0 = np.random.default_rng(seed).uniform(low, high, 2 + seed)
        result = vi.solve(F, x0, method=method, max_iter=5000)
        assert result.success, (seed, result.message)
        assert_allclose(result.x, solution, atol=1e-6)


def test_a_wall_beyond_a_plain_is_not_taken_for_divergence():
    def F(x):
        return 1e8 * np.maximum(x - 5, 0) ** 3 - 1

    for seed in range(6):
        x0 = np.random.default_rng(seed).uniform(-300, 0, 4)
        assert_allclose(vi.solve(F, x0, method="auto").x, 5 + 1e-8 ** (1 / 3), atol=1e-9)
        assert vi.solve(F, x0, method="aprg-acc", max_iter=2000).status != "diverged"


def test_a_huge_F_is_solved_to_the_last_bit():
    result = vi.solve(lambda x: 1e8 * (x - 1), [0, 5], orthant())
    assert result.success and (result.x == 1).all()


def test_a_solved_start_returns_at_once():
    result = vi.solve(lambda x: x - 1, [1, 1])
    assert (result.success, result.nit, result.nfev) == (True, 0, 1)


HOPELESS = {
    "no zero": (np.ones_like, [0, 0], None, {}, "no solution"),
    "unbounded ray": (lambda x: -np.ones(2), [0, 0], orthant(), {}, "no solution"),
    "F lost in rounding": (lambda x: -np.ones(1), [1e20], orthant(), {}, "no solution"),
    "NaN at the start": (lambda x: x * np.nan, 0, None, {}, "choose an x0"),
    "NaN on the way": (lambda x: np.where(x < 1, x - 2, np.nan), 0, None, {}, "NaN"),
    "NaN all around": (lambda x: np.where(x == 0, 1, np.nan), 0, None, {}, "NaN"),
    "not monotone": (lambda x: 1 - x**3 - x, [1, 2], None, {}, "not monotone"),
    "below rounding": (lambda x: x * x - 2, 1, None, {"tol": 1e-20}, "rounding"),
}


@pytest.mark.parametrize("method", [m for m in ADAPTIVE if m != "aprg-acc"])
@pytest.mark.parametrize("name", HOPELESS)
def test_hopeless_problems_get_named(name, method):
    F, x0, prox, keywords, cause = HOPELESS[name]
    result = vi.solve(F, x0, prox, method=method, **keywords)
    assert not result.success and np.isfinite(result.x).all()
    assert cause in result.message
    assert result.nit < 5000


@pytest.mark.parametrize("name", [name for name in HOPELESS if name != "not monotone"])
def test_the_accelerator_fails_cleanly_too(name):
    F, x0, prox, keywords, cause = HOPELESS[name]
    result = vi.solve(F, x0, prox, method="aprg-acc", **keywords)
    assert not result.success and np.isfinite(result.x).all() and cause in result.message


@pytest.mark.parametrize("prox", [None, box(-1, 1)])
def test_too_long_a_fixed_step_is_named_with_a_better_one(prox):
    result = vi.solve(lambda x: 4 * x, 0.5, prox, method="aprg", step=2, max_iter=2000)
    assert not result.success and "step is too long" in result.message
    assert "below 0.25" in result.message


def test_the_cap_is_named():
    result = vi.problems.rotation().solve(max_iter=50)
    assert (result.status, result.nit) == ("max_iter", 50) and "Raise max_iter" in result.message


GENERAL = ["aprg-adp", "aprg-acc", "auto"]
rng, v = np.random.default_rng(0), cp.Variable(3)
B, b = monotone_matrix(rng, 30, 60, 1.0), rng.standard_normal(30)
INEXACT = {
    "CVXPY": (
        lambda x: (x - [3, 1, 2]) / 1e5,
        vi.prox.from_cvxpy(v, [cp.diff(v) >= 0]),
        [2, 2, 2],
        "prox is inexact",
    ),
    "bisection": (
        lambda x: np.array([1.0, 2, 3]),
        pyproximal.L1Ball(3, 1.0),
        [0, 0, -1],
        "prox is inexact",
    ),
    "float32": (
        lambda x: B.astype("f") @ x.astype("f") - b.astype("f"),
        None,
        np.linalg.solve(B, b),
        "float32",
    ),
    "float32 inside": (lambda x: B @ x.astype("f") - b, None, np.linalg.solve(B, b), "noise in F"),
    "huge": (lambda x: 1e9 * (B @ x - b), None, np.linalg.solve(B, b), "rounding"),
}


@pytest.mark.parametrize("method", GENERAL)
@pytest.mark.parametrize("name", INEXACT)
def test_a_floor_ends_the_run_and_the_advised_tol_succeeds(name, method):
    F, prox, solution, cause = INEXACT[name]
    problem = vi.Problem(F, np.zeros(len(solution)), prox)
    result = problem.solve(method=method)
    assert result.status == "stalled" and result.nit < 1500 and cause in result.message
    assert f"floor near {result.residual:.0e}" in result.message
    assert_allclose(result.x, solution, atol=1e-3)
    assert problem.solve(
        method=method, tol=float(re.search(r"tol=(\S+),", result.message)[1])
    ).success


@pytest.mark.parametrize("method", GENERAL)
def test_a_faulty_prox_is_no_success(method):
    def huber(v, tau):  # The right threshold is 0.5 + tau. With F = x − 0.8 this one stops at 0.
        return np.where(abs(v) > 0.5, vi.prox.l1()(v, tau), v / (1 + 2 * tau))

    result = vi.solve(lambda x: x - 0.8, [0], huber, method=method)
    assert not result.success and "contradicts itself" in result.message


@pytest.mark.parametrize("method", GENERAL)
def test_a_steady_drift_is_named_early(method):
    for M, q in ([[1, -1], [-1, 1]], [-1, -2]), (B[:, :20] @ B[:, :20].T, b):
        result = vi.problems.affine(M, q, orthant() if len(q) == 2 else None).solve(method=method)
        assert (
            result.status == "diverged" and "no solution" in result.message and result.nfev < 2000
        )


@pytest.mark.parametrize("slope", [1e-6, 1e-10])
def test_a_drift_towards_a_far_solution_is_not(slope):
    result = vi.solve(lambda x: [slope, 1] * x - 1, [0, 0], max_iter=5000)
    assert result.status == "max_iter" and "no solution" not in result.message


@pytest.mark.parametrize("method", GENERAL)
def test_no_method_advises_itself(method):
    for max_iter in 5, 60:
        message = vi.problems.nash_cournot(1000, 3).solve(method=method, max_iter=max_iter).message
        assert "max_iter" in message and f"'{method}'" not in message


def test_a_stall_far_above_rounding_does_not_blame_it():
    jump = vi.solve(lambda x: np.sign(x - 1) + 0.5, [5])
    short = vi.solve(lambda x: x - 2, [1], method="aprg", step=1e-20)
    assert "may jump" in jump.message and "far too short" in short.message
    assert "tol=" not in jump.message + short.message


def test_a_failing_prox_is_not_blamed_on_F():
    result = vi.solve(lambda x: x - 5, [0], lambda v, tau: np.where(v < 1, v, np.nan))
    assert "prox fails" in result.message


def log(x):
    return math.log(x[0])


@pytest.mark.parametrize(
    "undefined",
    [
        log,
        np.vectorize(math.log),
        lambda x: list(map(math.log, x)),
        lambda x: math.pow(x[0], 0.5) - 1,
    ],
)
def test_a_domain_error_is_known_whatever_its_words(undefined):
    def F(x):
        try:
            return np.add(undefined(x), 0.9)
        except ValueError as error:
            seen.append(x)
            error.args = ("expected a positive input",)
            raise

    seen = []
    assert vi.solve(F, [5.0]).success and seen
    assert "F raised ValueError" in vi.solve(lambda x: F(x - 9), [0.0]).message


def refusing(x):
    raise ValueError(f"math domain error {math.pi}")


@pytest.mark.parametrize("F", [refusing, lambda x: math.pi * M @ x, lambda x: np.dot(M, x)])
def test_other_value_errors_reach_the_caller(F):
    with pytest.raises(ValueError):
        vi.solve(F, [1, 2, 3])
