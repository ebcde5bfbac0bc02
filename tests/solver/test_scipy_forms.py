"""SciPy's dictionaries and its options for differences mean here what they mean there."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import NonlinearConstraint, minimize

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
    rows = read("chain", chain, x)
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
