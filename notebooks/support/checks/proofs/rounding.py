"""Turn a solver's floating-point answer into rational numbers that meet the equations exactly."""

from fractions import Fraction

import numpy as np
import sympy as sp
from support.checks.proofs.conditions import Programme
from sympy.polys.matrices import DomainMatrix

from vi_core._base.arrays import Array

SCALES = [*range(1, 1000), *(first * 10**power for power in range(3, 9) for first in (1, 2, 5))]
ROOM = 0.01  # Covers the checker's margin of 1/1000, on vectors of squared length up to 10.


def whole_numbers(problem: Programme, values: Array) -> list[Fraction]:
    """The smallest multiple of `values` that survives rounding.

    The equations settle some unknowns. The others are rounded to whole numbers.
    """
    # Elimination settles the first columns. An energy's terms may have any sign, and a large
    # multiplier is unlikely to turn negative, so those come first.
    order = sorted(range(len(values)), key=lambda j: (j == 0, problem.multipliers[j], -values[j]))
    rows = [[_rational(entry) for entry in row] for row in problem.equations[:, order]]
    reduced, settled = DomainMatrix.from_list(rows, sp.QQ).to_sparse().rref()
    rule = [[Fraction(str(entry)) for entry in row] for row in reduced.to_list()]
    for scale in SCALES:
        free = [0 if j in settled else round(scale * values[column]) for j, column in enumerate(order)]
        exact = dict(zip(order, map(Fraction, free), strict=True))
        for row, j in zip(rule, settled, strict=False):
            exact[order[j]] = -sum((a * b for a, b in zip(row, free, strict=True) if a), Fraction())
        numbers = [exact[column] for column in range(len(values))]
        floats = np.array(numbers, dtype=float)
        if floats[problem.multipliers].min() >= 0 and problem.room(floats) > ROOM:
            return numbers
    raise ArithmeticError("the solver's answer has too little room to be rounded: try a shorter step")


def _rational(entry: float) -> tuple[int, int]:
    """The equations hold only simple fractions, which their floats identify."""
    return Fraction(entry).limit_denominator(10_000).as_integer_ratio()
