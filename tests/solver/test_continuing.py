"""A solve from an earlier result, and a loop of the caller's own."""

import pickle
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import LinearConstraint

import vi_core as vi
from tests import cases

BUDGET = LinearConstraint([1, 2], ub=1)


def toward(x):
    return x - [3, 2]


@pytest.mark.parametrize(
    "problem",
    [
        cases.transport(),
        cases.traffic(0, side=3),
        cases.in_units(1),
        vi.Problem(lambda x: 1e-9 * toward(x), [0, 0], constraints=BUDGET),
        vi.Problem(lambda x: 1e12 * np.sinh(toward(x)), [0, 0], constraints=BUDGET, rtol=1e-10),
    ],
    ids=["transport", "traffic", "units", "tiny", "huge"],
)
def test_a_stored_result_is_accepted_with_one_call_however_often(problem):
    again = cold = problem.solve(method="auto")
    for _ in range(2):
        again = problem.solve(pickle.loads(pickle.dumps(again)), method="auto")
        assert again.success and again.nfev == 1
        assert_array_equal(again.x, cold.x)


def test_a_sweep_gains_from_the_units_that_auto_learned():
    problem = cases.in_units(1)
    results = [problem.solve(method="auto")]
    push = np.random.default_rng(0).standard_normal(problem.x0.size) / problem.data["unit"]
    for t in np.linspace(0.01, 0.05, 5):
        moved = vi.Problem(lambda x, t: problem.F(x) + t * push, problem.x0, problem.prox, args=t)
        cold, warm = (moved.solve(x0, method="auto") for x0 in (None, results[-1]))
        assert warm.success and warm.nfev < cold.nfev / 2
        assert_allclose((warm.x - cold.x) / problem.data["unit"], 0, atol=1e-5)
        results.append(warm)


def test_a_sweep_gains_from_the_multipliers():
    problem = cases.transport()
    first = problem.solve()
    dearer = vi.Problem(
        lambda x: 1.01 * problem.F(x), problem.x0, bounds=(0, None), constraints=problem.constraints
    )
    warm = dearer.solve(first)
    assert warm.success and warm.nfev < dearer.solve(first.x).nfev / 2
    assert_allclose(warm.multipliers[1], 1.01 * first.multipliers[1], atol=1e-7)


def test_the_sizes_of_another_problem_cannot_fake_a_success():
    large = vi.solve(toward, [0, 0])
    assert_allclose(vi.solve(lambda x: 1e-12 * (x - 1), large).x, 1, rtol=1e-5)


def test_continuing_leaves_the_earlier_result_as_it_was():
    problem = cases.transport()
    begun = problem.solve(max_iter=150)
    stored = pickle.dumps(begun)
    assert not begun.success and problem.solve(begun).success
    assert pickle.dumps(begun) == stored


def test_constraints_may_be_added_and_their_limits_changed():
    limited = vi.solve(toward, vi.solve(toward, [0, 0]), constraints=BUDGET)
    assert_allclose(limited.x, [1.8, -0.4], atol=1e-7)
    turned = vi.solve(toward, limited, constraints=LinearConstraint([1, 2], lb=12))
    assert_allclose([*turned.x, *turned.multipliers[0]], [4, 4, -1], atol=1e-7)


def test_the_multipliers_of_an_infeasible_problem_are_left_behind():
    def solve(x0, least):
        return vi.solve(toward, x0, constraints=[BUDGET, LinearConstraint([1, 2], lb=least)])

    failed = solve([0, 0], 2)
    assert failed.status == "infeasible"
    assert_array_equal(*(solve(x0, 0).history.residual for x0 in (failed, failed.x)))


def test_a_result_that_does_not_fit_is_named():
    result = vi.solve(toward, [0, 0], constraints=BUDGET)
    with pytest.raises(ValueError, match=r"x0 must have shape \(3,\), not \(2,\)"):
        vi.Problem(np.sin, np.zeros(3)).solve(result)
    for constraints in (), [BUDGET] * 2, LinearConstraint(np.eye(2), 0):
        with pytest.raises(ValueError, match=r"multipliers for constraints of \[1\] rows.*\.x"):
            vi.solve(toward, result, constraints=constraints)
    with pytest.raises(ValueError, match=r"pass the result's \.x"):
        vi.Problem(toward, result)
    assert vi.solve(
        np.sinh, replace(result, x=np.ones(3)), constraints=LinearConstraint([1] * 3, 1)
    ).success


def test_labels_are_still_checked():
    ab = pd.Series({"a": 1.0, "b": 2.0})
    with pytest.raises(ValueError, match="labels"):
        vi.Problem(lambda x: ab[::-1], ab).solve(vi.solve(toward, [0, 0]))


def test_the_limit_on_iterations_advises_no_restart():
    message = vi.problems.rotation().solve(max_iter=1).message
    assert "Raise max_iter" in message and "continue" not in message


def plain(F, prox, x, step):
    while True:
        x[:] = prox(x - step * F(x), step)
        yield vi.Iterate(x, None, step)


@pytest.mark.parametrize("method", [*vi.methods.NAMES, plain, None])
@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (vi.problems.hphard(8), {}),
        (cases.transport(), {"step": 0.1, "x0": cases.transport().solve(max_iter=40)}),
    ],
    ids=["HpHard", "transport"],
)
def test_iterate_yields_what_solve_makes(problem, options, method):
    def keep(intermediate_result):
        made.append(intermediate_result)

    made, options = [], ({"step": 1e-4} if method is plain else {}) | options
    problem.solve(method=method, callback=keep, tol=0, max_iter=100, **options)
    assert len(made) > 20
    ours = list(islice(vi.iterate(problem, method, **options), len(made)))
    np.testing.assert_equal(ours, made)


@pytest.mark.parametrize("method", vi.methods.NAMES)
def test_the_loop_may_spoil_its_points_and_go_on_past_the_solution(method):
    problem = vi.Problem(toward, [0, 0], vi.prox.box(0, [9, 1]), lipschitz=1)
    for point in islice(vi.iterate(problem, method), 2000):
        last = point.x.copy()
        point.x[:] = point.Fx[:] = np.nan
    assert_allclose(last, [3, 1])


def test_overflow_is_silent_in_the_method_and_not_in_the_loop():
    before = np.geterr()
    for point in islice(vi.iterate(vi.Problem(np.expm1, [-30]), step=1e4), 5):
        assert np.geterr() == before and np.isfinite(point.Fx)


def test_the_iterates_end_with_the_method_or_with_an_error():
    def once(F, prox, x, step=1):
        yield vi.Iterate(x, None, step)

    assert len(list(vi.iterate(vi.problems.rotation(), once))) == 1
    for problem, method in (
        (vi.problems.rotation(), "fb"),
        (vi.Problem(lambda x: x * np.nan, [1]), None),
    ):
        with pytest.raises(FloatingPointError, match="no next point"):
            list(vi.iterate(problem, method))


@pytest.mark.parametrize(
    ("wrong", "named"),
    [
        ({"problem": toward}, "must be a Problem"),
        ({"max_iter": 5}, "takes no max_iter"),
        ({"method": "aprg"}, "step is required"),
        ({"method": "auto", "units": 1}, "it has none"),
        ({"r": 2}, "r must"),
        ({"x0": [1, 2, 3]}, "x0 must have shape"),
    ],
)
def test_iterate_names_a_wrong_argument_at_once(wrong, named):
    with pytest.raises((TypeError, ValueError), match=named):
        vi.iterate(**{"problem": vi.Problem(toward, [0, 0])} | wrong)
