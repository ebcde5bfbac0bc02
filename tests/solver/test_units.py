"""Success in any units: problems with a known answer, rescaled from 1e-12 to 1e12."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint

import vi_core as vi
from tests.cases import BENDS
from vi_core import prox
from vi_core.methods.registry import step_limit
from vi_core.paper.suite import monotone_matrix

# A hundred times the rows' tolerance, since the problems' condition numbers reach that.
ACCURACY = 1e-4
KINDS = ["free", "orthant", "box", "l1", "constraint"]
powers = st.integers(-12, 12)
units = st.lists(powers, min_size=1, max_size=6).map(lambda each: 10.0 ** np.array(each))
seeds = st.integers(0, 999)


def planted(seed, kind, unit, size_of_F=1.0):
    """A strongly monotone problem in x = unit·u, and its solution u."""
    rng, n = np.random.default_rng(seed), len(unit)
    M = monotone_matrix(rng, n, n, rng.choice([0, 1, 3])) + 0.3 * np.eye(n)
    M = M if seed % 5 else np.diag(M.diagonal())
    bend, v = list(BENDS.values())[seed % 4], rng.standard_normal(n)
    u, g = {
        "free": (v, None),
        "box": (np.clip(v, -1, 1), prox.box(-unit, unit)),
        "l1": (prox.l1(0.7)(v, 1), prox.l1(0.7 * size_of_F / unit)),
        "own orthant": (np.maximum(v, 0), lambda v, tau: np.maximum(v, 0)),
    }.get(kind, (np.maximum(v, 0), prox.orthant()))
    q, constraints = u - v - M @ u - bend(u), []
    if kind == "constraint":
        row = rng.uniform(0.1, 1, n)
        q, constraints = q - row / 2, [LinearConstraint(row / unit, ub=row @ u)]

    def F(x):
        return size_of_F * (M @ (x / unit) + bend(x / unit) + q) / unit

    return vi.Problem(F, np.zeros(n), g, constraints=constraints), u


@given(seeds, st.sampled_from(KINDS), units)
def test_auto_finds_the_answer_in_any_units(seed, kind, unit):
    problem, answer = planted(seed, kind, unit)
    result = problem.solve(method="auto", max_iter=5000)
    assert_allclose(result.x / unit, answer, atol=ACCURACY)
    # A row of size 1e12 has rounding errors far above tol. The message must then say so.
    assert result.success or (unit.min() < 1e-6 and "rounding" in result.message), result


@given(seeds, st.sampled_from(KINDS), units, powers)
def test_with_rtol_auto_succeeds_in_any_units_of_x_and_of_F(seed, kind, unit, power):
    problem, answer = planted(seed, kind, unit, 10.0**power)
    result = problem.solve(method="auto", rtol=1e-12, max_iter=5000)
    assert result.success, result
    assert_allclose(result.x / unit, answer, atol=ACCURACY)


@pytest.mark.parametrize("method", vi.methods.NAMES)
@settings(max_examples=25)
@given(seeds, st.sampled_from([*KINDS, "own orthant"]), units, powers)
def test_no_method_calls_a_wrong_point_solved(method, seed, kind, unit, power):
    problem, answer = planted(seed, kind, unit, 10.0**power)
    step = None if step_limit(method, {}) is None else 0.05 * unit.min() ** 2 / 10.0**power
    result = problem.solve(method=method, step=step, max_iter=250)
    if result.success:
        assert_allclose(result.x / unit, answer, atol=ACCURACY)


WERE_WRONG = {
    "a near bound": (lambda x: 1e9 * x - 1, {"bounds": [(None, 5e-9)]}, [1e-9]),
    "tiny unknowns": (lambda x: x - [3e-9, 1e-9], {"bounds": (0, None)}, [3e-9, 1e-9]),
    "a tiny row": (lambda x: [x[0] - 1, 1e-10 * (x[1] - 5)], {}, [1, 5]),
    "milligrams": (
        lambda x: np.array([1, 1e-9]) * ([-9, -7] + np.array([[2, 1e-9], [1, 2e-9]]) @ x),
        {"bounds": [(0, 5), (0, 3e9)]},
        [11 / 3, 5e9 / 3],
    ),
}


@pytest.mark.parametrize("name", WERE_WRONG)
def test_a_residual_that_is_small_by_its_units_is_not_enough(name):
    F, keywords, answer = WERE_WRONG[name]
    result = vi.solve(F, np.zeros(len(answer)), method="auto", **keywords)
    assert result.success
    assert_allclose(result.x, answer, rtol=1e-5)


@pytest.mark.parametrize("size", [1e-12, 1e-6, 1])
@pytest.mark.parametrize("unit", [1e-12, 1, 1e6])
@pytest.mark.parametrize("name", ["simplex", "ball", "halfspace", "affine"])
def test_sets_that_couple_the_unknowns_can_be_rescaled_too(name, unit, size):
    g, answer = {
        "simplex": (prox.simplex(unit), [0.75, 0.25, 0]),
        "ball": (prox.ball(0.75 * unit), [0.5, 0.25, -0.5]),
        "halfspace": (prox.halfspace([1, 1, 1], -unit), [0.5, 0, -1.5]),
        "affine": (prox.affine([1, 1, 1], 2 * unit), [1.5, 1, -0.5]),
    }[name]
    result = vi.solve(lambda x: size * (x / unit - [1, 0.5, -1]), np.zeros(3), g, method="auto")
    assert result.success, result
    assert_allclose(result.x / unit, answer, atol=ACCURACY)


def test_a_method_that_cannot_reach_a_tiny_row_names_it():
    result = vi.solve(WERE_WRONG["a tiny row"][0], [0, 0], max_iter=2000)
    assert not result.success and result.residual < 1e-8
    assert "x[1] is still off" in result.message and "method='auto'" in result.message


def test_an_F_that_fades_away_has_no_solution_there():
    assert not vi.solve(lambda x: 1e-9 * np.exp(x), [0], method="fb", step=1, max_iter=99).success


@pytest.mark.parametrize("method", ["aprg-adp", "auto"])
def test_a_row_that_starts_solved_is_not_held_to_its_rounding_error(method):
    result = vi.solve(lambda x: [x[0] ** 2 - 2, x[1] - 1], [2**0.5, 0], method=method)
    assert result.success and result.nit < 200


def test_a_solution_is_accepted_as_a_start():
    problem, _ = planted(1, "box", np.array([1e-9, 1, 1e9]))
    again = problem.solve(problem.solve(method="auto").x)
    assert again.success and again.nit == 0


@pytest.mark.parametrize("method", ["aprg-adp", "auto"])
@pytest.mark.parametrize("answer", [[0, 1], [0, 0]])
@pytest.mark.parametrize("M", [[[0, 1], [-1, 0]], [[1, 0], [0, 3]]])
def test_a_solution_with_free_zeros_is_accepted_as_a_start(M, answer, method):
    def F(x):
        return M @ (x - answer)

    again = vi.solve(F, vi.solve(F, [2, 3], method=method).x, method=method)
    assert again.success and again.nit == 0
    assert_allclose(again.x, answer, atol=1e-8)


def test_a_tiny_start_is_not_taken_for_a_zero():
    assert_allclose(vi.solve(lambda x: x - 3e-9, [1e-9]).x, 3e-9, rtol=1e-5)


UNLIKE = {
    "a flat row": (lambda x: [x[0] - 1e9, 1e-10 * (x[1] - 5)], (), [1e9, 5]),
    "a flat row, under a slack limit": (
        lambda x: [x[0] - 1, 1e-10 * (x[1] - 5)],
        LinearConstraint([1, 1], ub=100),
        [1, 5],
    ),
    "a steep row": (lambda x: [1e-9 * (x[0] - 1), x[1] - 1e-9], (), [1, 1e-9]),
}


@pytest.mark.parametrize("name", UNLIKE)
def test_unknowns_that_F_treats_differently_share_no_units(name):
    F, constraints, answer = UNLIKE[name]
    result = vi.solve(F, [answer[0], 0], constraints=constraints, method="auto")
    assert result.success
    assert_allclose(result.x, answer, rtol=1e-5)


@pytest.mark.parametrize("total", [3e6, 3e10, 1e15])
@pytest.mark.parametrize("build", [prox.halfspace, prox.affine, lambda _, b: prox.simplex(b)])
def test_a_large_budget_is_shared_in_proportion(build, total):
    needs = np.array([5, 2, 1, 9, 2, 1, 8])
    g = build(np.ones(7), total)
    result = vi.solve(lambda x: -needs / x, np.full(7, total / 7), g, method="auto")
    assert result.success
    assert_allclose(result.x, total * needs / needs.sum(), rtol=1e-5)


@pytest.mark.parametrize("method", ["aprg-adp", "auto"])
def test_a_row_that_only_the_set_moves_has_a_size_too(method):
    result = vi.solve(lambda x: [3, 0, -4], np.full(3, 1e7), prox.ball(1e7), method=method)
    assert result.success and result.nfev < 100
    assert_allclose(result.x / 1e7, [-0.6, 0, 0.8], atol=1e-6)


@pytest.mark.parametrize("stiffness", [0, 1e5])
def test_a_boundary_row_of_another_kind_does_not_keep_a_tail_unsolved(stiffness):
    def F(x):
        heat = x + 0.02 * np.convolve(x, [-1, 2, -1], "same")
        return np.append(stiffness * (x[0] - 1), heat[1:])

    start = np.eye(1, 300)[0]
    ours = vi.solve(F, start)
    plain = vi.solve(F, start, residual=lambda x, Fx: np.linalg.norm(Fx))
    assert ours.success and ours.nit <= 1.2 * plain.nit


def test_a_probe_may_leave_the_table_of_F():
    def F(x):
        if abs(x[1]) > 1e-4:
            raise ValueError("outside the table")
        return [x[0] - 1, x[1] - 1e-9]

    assert_allclose(vi.solve(F, [1, 0]).x, [1, 1e-9], rtol=1e-5)


@pytest.mark.parametrize(("offset", "tol"), [(0, 1e-8), (1e-3, 1e-15)])
def test_the_cures_for_a_constant_that_the_simplex_cancels(offset, tol):
    answer = [0.5, 0.3, 0.2]
    problem = vi.Problem(
        lambda x: [1e-9, 2e-9, 5e-9] * (x - answer) + offset, [1, 0, 0], prox.simplex()
    )
    result = problem.solve(method="auto", tol=tol)
    assert result.success
    assert_allclose(result.x, answer, atol=1e-5)


def test_an_unknown_that_is_nothing_but_the_rounding_of_prox_counts_as_zero():
    pinned = prox.affine([[1, 0.3, 0], [1, -0.7, 0]], [0, 0])
    result = vi.solve(lambda x: x - [0.6, 0, 1], np.zeros(3), pinned)
    assert result.success and result.nit < 200


def test_an_own_residual_and_the_papers_problems_keep_their_stopping_test():
    F = WERE_WRONG["tiny unknowns"][0]
    assert vi.solve(F, [0, 0], residual=lambda x, Fx: np.linalg.norm(Fx)).nit == 0
    assert vi.problems.rotation().solve([1e-9, 0]).nit == 0
