import numpy as np
import pytest

import vi_core as vi
from vi_core.paper.suite import FAMILIES, suite


@pytest.mark.parametrize("family", FAMILIES)
def test_monotone_problems_raise_no_alarm(family):
    problem = suite(family, 0)
    assert vi.find_nonmonotone_pair(problem.F, problem.x0, problem.prox) is None


@pytest.mark.parametrize(
    ("F", "x0"),
    [
        (np.sin, 0.0),
        (lambda x: x * np.append(np.ones(49), -0.1), np.zeros(50)),
        (lambda x: np.array([[1, 3], [0, 1]]) @ x, np.zeros((2, 2))),
    ],
)
def test_the_offending_pair_is_handed_back(F, x0):
    x, y = vi.find_nonmonotone_pair(F, x0)
    assert x.shape == np.shape(x0) and np.vdot(F(x) - F(y), x - y) < 0


def test_only_feasible_points_count():
    assert vi.find_nonmonotone_pair(np.square, [1.0], vi.prox.orthant()) is None
    assert vi.find_nonmonotone_pair(np.square, [1.0]) is not None
    with pytest.raises(ValueError, match="not finite"):
        vi.find_nonmonotone_pair(lambda x: x * np.nan, [1.0])
