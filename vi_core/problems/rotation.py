"""The quarter turn of the plane: monotone, and nothing more."""

import math

import numpy as np

from vi_core.arrays import Array
from vi_core.problems.problem import Problem


def rotation() -> Problem:
    """F(x) = (−x₂, x₁) with no constraint, from (1, 1). The solution is 0, and L = 1."""

    def F(x: Array) -> Array:
        return np.array([-x[1], x[0]], dtype=float)

    problem = Problem(F, np.ones(2), lipschitz=1.0, name="rotation")
    problem._steps = {"prg": math.sqrt(2) - 1}
    return problem
