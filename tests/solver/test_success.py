"""`success` means that x solves the problem, as judged in 150 digits by code of this file's own."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint
from scipy.special import expit

import vi_core as vi
from tests import cases
from vi_core import prox
from vi_core.methods.registry import step_limit

TOL, N = 1e-8, 3
precise = np.vectorize(mpmath.mpf, otypes=[object])


def length(v):
    return mpmath.sqrt(sum(v * v))


def on_simplex(v, total):
    """By dropping the entries that come out negative, where the library sorts."""
    kept = list(v)
    while min(kept) < (level := (sum(kept) - total) / len(kept)):
        kept = [entry for entry in kept if entry >= level]
    return np.maximum(v - level, 0)


def soft(v, weight):
    return np.maximum(v - weight, 0) + np.minimum(v + weight, 0)


def on_plane(v, a, b, one_sided=False):
    excess = sum(precise(a) * v) - b
    return v if one_sided and excess < 0 else v - excess * precise(a) / sum(precise(a) ** 2)


def on_ball(v, radius, centre):
    return centre + (v - centre) * min(1, radius / (length(v - centre) or 1))


A = np.array([0.3, -0.3, 0.0])
# For a size s: the map, its precise twin with τ = 1, and whether its domain has the ray (1, 1, 1).
MAPS = {
    "none": lambda s: (None, lambda v: v, True),
    "orthant": lambda s: (prox.orthant(), lambda v: np.maximum(v, 0), True),
    "box": lambda s: (prox.box(-s, s), lambda v: np.clip(v, -s, s), False),
    "l1": lambda s: (prox.l1(0.25), lambda v: soft(v, 0.25), True),
    "simplex": lambda s: (prox.simplex(s), lambda v: on_simplex(v, s), False),
    "ball": lambda s: (prox.ball(s, s / 2), lambda v: on_ball(v, s, s / 2), False),
    "halfspace": lambda s: (prox.halfspace(A, 1), lambda v: on_plane(v, A, 1, True), True),
    "affine": lambda s: (prox.affine([A, 2 * A], [1, 2]), lambda v: on_plane(v, A, 1), True),
    "product": lambda s: (
        prox.product((prox.l1(0.25), 1), (prox.simplex(s), 2)),
        lambda v: np.append(soft(v[:1], 0.25), on_simplex(v[1:], s)),
        False,
    ),
    "own l1": lambda s: (lambda v, tau: soft(v, 0.25 * tau), lambda v: soft(v, 0.25), True),
    "constraint": lambda s: (None, lambda v: v, True),
}


def trial(name, method, seed):
    """Solves one random problem. Returns whether it has no solution, and whether that succeeded."""
    rng = np.random.default_rng([list(MAPS).index(name), seed])
    size, far, pull = 10.0 ** rng.choice([0, 0, 4, 9, 17], 3)
    g, twin, unbounded = MAPS[name](size)
    G, K = rng.integers(-2, 3, (2, N, N)) * rng.integers(2, size=(2, 1, 1))
    M, q = G @ G.T + K - K.T, rng.integers(-3, 4, N) * pull
    unsolvable = unbounded and seed % 2 == 1
    if unsolvable:  # Then F(x) sums to −6 or less for all x, which g's slope cannot make up for.
        centring = N * np.eye(N) - 1
        M, q = centring @ M @ centring, -rng.integers(2, 5, N) * 1.0
    keywords = {"max_iter": 400, "method": method}
    if step_limit(method, {}) is not None:
        keywords["step"] = 0.4 / (np.linalg.norm(M, 2) or 10.0 ** -rng.choice([0, 15]))
    if name == "constraint":
        keywords["constraints"] = LinearConstraint([1, -1, 0], -1, 1)

    def F(x):
        # A huge x swallows a q that is added first. At such a start nothing could tell.
        return sum(M.T * x[:, None], q) if far < 1e9 else M @ x + q

    result = vi.solve(F, far * rng.integers(-1, 3, N), g, **keywords)
    assert np.isfinite(result.x).all()
    if result.success:
        assert not unsolvable, result
        with mpmath.workdps(150):
            x, Fx, violation = precise(result.x), precise(F(result.x)), 0
            if name == "constraint":
                v, value = mpmath.mpf(result.multipliers[0][0]), x[0] - x[1]
                Fx, violation = Fx + v * np.array([1, -1, 0]), value - min(max(value + v, -1), 1)
            assert length(np.append(x - twin(x - Fx), violation)) <= 1.001 * TOL, result
    return unsolvable, result.success


@pytest.mark.long
@pytest.mark.parametrize("name", MAPS)
def test_every_success_is_a_solution(name):
    outcomes = [
        trial(name, method, 8 * place + seed)
        for place, method in enumerate(vi.methods.NAMES)
        for seed in range(8)
    ]
    assert {success for _, success in outcomes} == {True, False}


@pytest.mark.parametrize("method", ["aprg-adp", "aprg-acc", "auto"])
def test_a_huge_x_does_not_swallow_the_shift_of_l1(method):
    assert not vi.problems.affine([[0.0]], [2], prox.l1(1)).solve(method=method).success
    for g in prox.l1(1), soft:
        result = vi.solve(lambda x: 0 * x, [1e17], g, method=method)
        assert result.success and result.x == 0


def test_an_equation_in_a_tiny_unit_still_counts():
    result = vi.solve(lambda x: x - 1, [0, 0, 0], prox.affine([[1e14, 0, 0], [0, 1, 0]], [0, 0]))
    assert_allclose(result.x, [0, 0, 1], atol=1e-8)


def test_the_accelerator_solves_what_it_could_overleap():
    B = np.array([[9, 100], [6, 200], [9, 200]])
    result = vi.solve(lambda x: -B.T @ expit(-B @ x), [0, 0], prox.l1(1), method="aprg-acc")
    assert result.success
    assert_allclose(result.x, [0, 0.04634], atol=1e-5)
    slow = vi.problems.affine([[0, 0.001], [-0.001, 0]], [-1000, 1], prox.orthant())
    assert_allclose(slow.solve(method="aprg-acc").x, [1000, 1e6], rtol=1e-7)


@pytest.mark.parametrize("data", ["wine", "breast_cancer"])
def test_the_accelerator_stays_near_where_F_is_bounded(data):
    problem, sizes = cases.logistic(data), []
    problem.solve(method="aprg-acc", max_iter=5000, callback=lambda x: sizes.append(abs(x).max()))
    assert max(sizes) < 100 * abs(problem.solve(method="auto").x).max()


@pytest.mark.parametrize("method", ["aprg-adp", "aprg-acc", "auto", "tfbf-l"])
@pytest.mark.parametrize("a", range(1, 6))
def test_running_off_to_where_F_rounds_to_zero_is_no_success(method, a):
    result = vi.solve(lambda x: [x[0] - a - x[1], x[1] - a - x[0]], [0, 0], method=method)
    assert result.status == "diverged" and "no solution" in result.message


@pytest.mark.parametrize("method", ["aprg-adp", "aprg-acc", "auto"])
@pytest.mark.parametrize("far", [1e12, 1e17, 1e25])
def test_a_far_solution_is_still_a_success(method, far):
    result = vi.solve(lambda x: x / far - 1, [0, 0], prox.orthant(), method=method)
    assert result.success
    assert_allclose(result.x, far, rtol=1e-8)
