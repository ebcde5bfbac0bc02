"""With constraints, the units of one part of a problem must not excuse an error in another."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint, NonlinearConstraint

import vi_core as vi

UNITS = 1e-10, 1.0, 1e10


@pytest.mark.parametrize(("unit", "rtol"), [(1, 1e-6), (1e3, 1e-6), (1e6, 1e-8), (1e6, 1e-12)])
def test_a_dispatch_has_one_answer_in_any_unit_of_power(unit, rtol):
    a, b = np.array([0.001562, 0.00194, 0.00482]), np.array([7.92, 7.85, 7.97])
    price = (850 + (b / (2 * a)).sum()) / (1 / (2 * a)).sum()  # All marginal costs are equal.
    result = vi.solve(
        lambda p: (b + 2 * a * p / unit) / unit,
        np.zeros(3),
        bounds=unit * np.array([(150, 600), (100, 400), (50, 200)]),
        constraints=LinearConstraint(np.ones(3), 850 * unit, 850 * unit),
        rtol=rtol,
    )
    assert result.success
    assert_allclose(result.x / unit, (price - b) / (2 * a), rtol=1e-4)
    assert_allclose(-result.multipliers[0] * unit, price, rtol=1e-5)


@pytest.mark.parametrize("row", UNITS)
@pytest.mark.parametrize("size", UNITS)
@pytest.mark.parametrize("kind", ["tight", "slack", "curved"])
def test_the_units_of_F_and_of_a_row_leave_the_answer_alone(kind, size, row):
    constraint, answer = {
        "tight": (LinearConstraint([row, 2 * row], ub=row), [1.8, -0.4]),
        "slack": (LinearConstraint([row, 2 * row], ub=100 * row), [3, 2]),
        "curved": (
            NonlinearConstraint(lambda x: row * x @ x, -np.inf, 3.25 * row, lambda x: 2 * row * x),
            [1.5, 1],
        ),
    }[kind]
    rtol = 1e-12 * (max(size, row) > 1)
    result = vi.solve(lambda x: size * (x - [3, 2]), [0, 0], constraints=constraint, rtol=rtol)
    assert result.success, result
    assert_allclose(result.x, answer, atol=1e-6)


@pytest.mark.parametrize(("size", "rtol"), [(1e-10, 0), (1, 0), (1e8, 1e-10)])
def test_an_F_that_vanishes_at_the_start_has_a_size_too(size, rtol):
    least = LinearConstraint([1, 2], lb=3)
    result = vi.solve(lambda x: size * x * [1, 100], [0, 0], constraints=least, rtol=rtol)
    assert result.success, result
    assert_allclose(result.x, np.array([1, 0.02]) * 3 / 1.04, rtol=1e-4)


def test_rtol_excuses_neither_an_infeasible_nor_an_unbounded_problem():
    keywords = {"bounds": (0, None), "rtol": 1e-6}
    apart = [LinearConstraint([1, 1], ub=4), LinearConstraint([1, 1], lb=5)]
    result = vi.solve(lambda x: [3e6, 2e6], [1e7, 1e7], constraints=apart, **keywords)
    assert result.status == "infeasible"
    far = LinearConstraint([1, -1], lb=4e7)
    assert vi.solve(lambda x: [-3, -2], [0, 0], constraints=far, **keywords).status == "diverged"


def test_a_contradiction_in_tiny_units_is_infeasible():
    apart = LinearConstraint([[1e-10, 1e-10], [1e-10, 1e-10]], [-np.inf, 5e-10], [4e-10, np.inf])
    assert vi.solve(lambda x: x, [0, 0], constraints=apart).status == "infeasible"
