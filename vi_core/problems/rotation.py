"""The quarter turn of the plane: monotone, and nothing more."""

import math

import numpy as np

from vi_core._base.arrays import Array
from vi_core._run.residuals import NaturalResidual
from vi_core.problems.problem import PaperProblem, Problem


def quarter_turn(x: Array) -> Array:
    return np.array([-x[1], x[0]], dtype=float)


def rotation() -> Problem:
    """F(x) = (−x₂, x₁) with no constraint, from (1, 1). The solution is 0, and L = 1.

    Example:
        >>> turn = vi.problems.rotation()
        >>> turn.solve(method="aprg").success, turn.solve(method="fb").success
        (True, False)
    """
    steps = {"prg": math.sqrt(2) - 1}
    residual = NaturalResidual(row_by_row=False)
    return PaperProblem(
        quarter_turn, np.ones(2), lipschitz=1.0, name="rotation", residual=residual, steps=steps
    )
