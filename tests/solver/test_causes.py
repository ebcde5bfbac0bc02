"""A failure names its true cause, or says that the cause is unknown."""

import math
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint, NonlinearConstraint, linprog

import vi_core as vi
from vi_core._base.guards import is_domain_error
from vi_core._diagnosis import causes, messages


def transport(cost, supply, demand, **keywords):
    m, n = np.shape(cost)
    sent = LinearConstraint(np.kron(np.eye(m), np.ones(n)), supply, supply)
    received = LinearConstraint(np.kron(np.ones(m), np.eye(n)), demand, demand)
    return vi.solve(
        lambda x: cost, np.zeros((m, n)), bounds=(0, None), constraints=[sent, received], **keywords
    )


def advised_tol(result):
    return float(re.search(r"tol=(\S+),", result.message)[1])


def test_an_unbounded_programme_may_have_no_solution_however_it_ends():
    rng = np.random.default_rng(0)
    programmes = [([-1, 0, 5], [[1e-3, -1, 0], [0, 1, -1e4]], [1, 2])]
    for _ in range(20):
        A = rng.standard_normal((2, 5)) * 10 ** rng.uniform(-3, 3, (2, 5))
        programmes.append((rng.standard_normal(5), A, rng.random(2)))
    unbounded = [programme for programme in programmes if linprog(*programme).status == 3]
    assert len(unbounded) > 5
    for cost, A, b in unbounded:
        keywords = {"bounds": (0, None), "constraints": LinearConstraint(A, ub=b), "args": (cost,)}
        assert "no solution" in vi.solve(lambda x, c: c, np.zeros(len(cost)), **keywords).message


@pytest.mark.parametrize("seed", range(4))
def test_a_huge_transport_problem_ends_at_its_answer_and_names_the_rounding(seed):
    rng = np.random.default_rng(seed)
    supply, demand = 1e9 * rng.integers(1, 9, 3), rng.random(5)
    cost, demand = 1e3 * rng.integers(1, 9, (3, 5)), demand * supply.sum() / demand.sum()
    result = transport(cost, supply, demand, max_iter=5000)
    assert result.success or "rounding" in result.message
    sums = np.vstack([np.kron(np.eye(3), np.ones(5)), np.kron(np.ones(3), np.eye(5))])
    least = linprog(cost.ravel(), A_eq=sums, b_eq=np.append(supply, demand) / 1e9).fun
    assert (cost * result.x).sum() / 1e9 == pytest.approx(least, rel=1e-9)


def test_an_infinite_cost_is_named_with_its_place():
    message = transport([[1, np.inf], [2, 1]], [1, 1], [1, 1]).message
    assert "F(x)[0, 1] is inf" in message and "upper bound of 0" in message


def test_data_that_differ_by_rounding_come_with_a_tol_that_succeeds():
    problem = 1 - np.eye(3), np.full(3, 1 / 3, np.float32), np.full(3, 1 / 3)
    result = transport(*problem)
    assert result.status == "infeasible" and "rounding" in result.message
    assert_allclose(transport(*problem, tol=advised_tol(result)).x, np.eye(3) / 3, atol=1e-6)
    assert "rounding" not in transport(problem[0], [0.3, 0.3, 0.3], problem[2]).message


def test_rows_of_very_different_sizes_are_named():
    masses = np.geomspace(1e-40, 1, 6)
    message = transport(1 - np.eye(6), masses, masses[::-1], max_iter=10).message
    assert "from 1e-40 to 1e+00" in message


@pytest.mark.parametrize("method", ["aprg", "prg", "aprg-adp", "agraal", "frb-l", "auto"])
@pytest.mark.parametrize("seed", range(3))
def test_noise_is_blamed_on_neither_the_step_nor_the_scale(seed, method):
    rng = np.random.default_rng(seed)

    def F(x):
        return [x[1], -x[0]] + 0.05 * rng.standard_normal(2)

    message = vi.solve(F, [1, 1], method=method, step=0.4, max_iter=2000).message
    assert "noise in F" in message, message


@pytest.mark.parametrize("method", ["aprg-adp", "agraal", "frb-l", "aprg-acc", "auto"])
def test_a_jump_at_zero_is_named(method):
    assert "may jump" in vi.solve(lambda x: np.sign(x) + 0.1, [1], method=method).message


def test_a_step_past_the_published_limit_is_no_fault_while_the_run_converges():
    message = vi.problems.rotation().solve(method="aprg", step=1.1, max_iter=100).message
    assert "Raise max_iter" in message


def test_the_plain_method_fails_by_its_step_unless_F_rotates():
    assert "below 0.25" in vi.solve(lambda x: 4 * x, [1], method="fb", step=2).message
    assert "F rotates" in vi.problems.rotation().solve(method="fb").message


def test_monotonicity_is_tested_and_not_left_to_the_caller():
    def last_resort(F):
        def standing_still(F, prox, x, step=1):
            while True:
                yield vi.Iterate(x, None, step)

        standing_still.__name__ = "auto"
        return vi.solve(F, [3.0], method=standing_still).message

    assert "cause is unknown" in last_resort(np.ones_like)
    assert "find_nonmonotone_pair" not in last_resort(np.ones_like)
    assert "not monotone" in last_resort(np.cos)


def test_a_residual_that_is_nan_is_not_blamed_on_F():
    assert "the residual is not" in vi.solve(np.sin, [1], residual=lambda x, Fx: np.nan).message


def test_every_plain_cause_has_words():
    solve = messages.Circumstances("auto", (2,), True, None, False, "")
    texts = {messages.message(vi.Status.STALLED, cause, solve) for cause in causes.Plain}
    assert len(texts) == len(causes.Plain)


MISTAKES = {
    ValueError: lambda x: math.pi * np.dot(np.eye(3), x),
    IndexError: lambda x: math.sqrt(2) * x[5],
    np.linalg.LinAlgError: lambda x: math.e * np.linalg.solve(np.zeros((2, 2)), x),
    StopIteration: lambda x: next(iter([])),
}


@pytest.mark.parametrize("kind", MISTAKES)
@pytest.mark.parametrize("place", ["F", "F, later", "prox", "constraint"])
def test_a_mistake_reaches_the_caller_as_its_own_exception(place, kind):
    mistake = MISTAKES[kind]
    keywords = {
        "F": {"F": mistake},
        "F, later": {"F": lambda x: mistake(x) if x[0] > 0.5 else x - 1},
        "prox": {"F": np.exp, "prox": lambda v, tau: mistake(v)},
        "constraint": {"F": np.exp, "constraints": NonlinearConstraint(mistake, 0, 1)},
    }[place]
    with pytest.raises(kind):
        vi.solve(x0=[0, 0], **keywords)


@pytest.mark.parametrize(
    "call",
    [
        *("log(-1)", "log2(0)", "log1p(-2)", "sqrt(-1)", "acos(2)", "acosh(0)", "atanh(1)"),
        *("sin(inf)", "gamma(0)", "pow(-1, 0.5)", "exp(1000)"),
    ],
)
def test_this_pythons_domain_errors_are_known(call):
    with pytest.raises((ValueError, OverflowError)) as caught:
        eval(call, dict(vars(math)))
    assert is_domain_error(caught.value)
