"""The residual of x and the multipliers together.

F and each row of the constraints have units of their own. In a plain norm the largest would set
the tolerance for all. So a part is weighted up until it is held to a tolerance of its own size.
No weight is below 1, so a success meets the tolerance in the plain norm too.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from vi_core._base.arrays import Array, Measure, norm
from vi_core._constraints.lagrangian import Lagrangian

# For a part smaller than 1/10, `tol` shrinks with its size. Ordinary problems keep the plain `tol`.
SMALL_PART = 10


@dataclass(frozen=True)
class Tolerance:
    """The caller's `tol` and `rtol`, and the limit on the whole residual that they come to."""

    tol: float
    rtol: float
    whole: float

    def weight(self, size: Any) -> Any:
        """The factor that holds a part of this size to its own tolerance."""
        own = np.maximum(self.tol * np.minimum(1.0, SMALL_PART * size), self.rtol * size)
        return np.where(own > 0, np.maximum(1.0, self.whole / own), 1.0)


@dataclass(frozen=True)
class JointResidual:
    """The plain norm or, given a `tolerance` and the size of F, the weighted one."""

    primal: Measure
    constraints: Lagrangian
    tolerance: Tolerance | None = None
    size_of_F: float = math.inf

    def __call__(self, z: Array, Fz: Array, accuracy: float) -> float:
        n = self.constraints.size
        x, v = z[:n], z[n:]
        weight_of_F = row_weights = 1.0
        if self.tolerance:
            slopes = self.constraints.row_norms(x)
            weight_of_F = float(self.tolerance.weight(max(self.size_of_F, norm(slopes * v))))
            row_weights = self.tolerance.weight(slopes * max(1.0, norm(x)) + np.abs(Fz[n:]))
            # On a slack row the gap is v itself, which counts by its pull on x.
            v = v * np.maximum(1.0, slopes) * weight_of_F / row_weights
        stationarity = weight_of_F * self.primal(x, Fz[:n], accuracy / weight_of_F)
        violation = norm(row_weights * self.constraints.dual_prox.gap(v, Fz[n:]))
        return math.hypot(stationarity, violation)
