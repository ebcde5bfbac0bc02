"""The residual of x and the multipliers together.

F and each row of the constraints have units of their own. In a plain norm the largest would set
the tolerance for all. So a part is weighted up until it is held to a tolerance of its own size.
No weight is below 1, so a success meets the tolerance in the plain norm too.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from vi_core._base.arrays import Array, norm
from vi_core._constraints.lagrangian import Lagrangian

# A residual of flat vectors, with a rounding error below its third argument where it can tell.
Measure = Callable[[Array, Array, float], float]


@dataclass(frozen=True)
class Tolerance:
    """The caller's `tol` and `rtol`, and the limit on the whole residual that they come to."""

    tol: float
    rtol: float
    whole: float

    def weight(self, size: Any) -> Any:
        """The factor for a part of this size. Below a size of 0.1, `tol` shrinks with it."""
        own = np.maximum(self.tol * np.minimum(1.0, 10 * size), self.rtol * size)
        return np.where(own > 0, np.maximum(1.0, self.whole / own), 1.0)


@dataclass
class JointResidual:
    """The plain norm, until it is given a `tolerance` and the size of F."""

    primal: Measure
    constraints: Lagrangian
    tolerance: Tolerance | None = None
    size_of_F: float = math.inf

    def __call__(self, z: Array, Fz: Array, accuracy: float) -> float:
        n, dual = self.constraints.size, self.constraints.dual_prox
        x, v, weight, weights = z[:n], z[n:], 1.0, 1.0
        if self.tolerance:
            slopes = self.constraints.row_norms(x)
            weight = float(self.tolerance.weight(max(self.size_of_F, norm(slopes * v))))
            weights = self.tolerance.weight(slopes * max(1.0, norm(x)) + np.abs(Fz[n:]))
            # On a slack row the gap is v itself, which counts by its pull on x.
            v = v * np.maximum(1.0, slopes) * weight / weights
        stationarity = weight * self.primal(x, Fz[:n], accuracy / weight)
        return math.hypot(stationarity, norm(weights * dual.gap(v, Fz[n:])))
