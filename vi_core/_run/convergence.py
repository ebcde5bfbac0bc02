"""The convergence test. It is made once, at the start, and says whether a point is solved."""

import math
from dataclasses import dataclass, replace

import numpy as np

from vi_core._base.arrays import EPSILON, Array, Measure, norm, points_around
from vi_core._constraints.joint_residual import JointResidual, Tolerance
from vi_core._run.recorder import Point
from vi_core._run.system import System
from vi_core.methods.steps import initial_slope

# A residual is confirmed to this share of the tolerance, or of itself if it is larger.
ACCURACY = 1e-3
# Below this norm, F at the start is so small that points far from a solution may meet `tol`.
TINY_F = 1e-4
# The run then goes on until the residual is this share of F's own size.
TINY_F_SHARE = 1e-7


@dataclass(frozen=True)
class ConvergenceTest:
    """A measure of the residual, and the limit that it must meet.

    Attributes:
        measure: The residual.
        exact: Whether rounding at a large x cannot make the measure look small.
        absolute_tol: The caller's `tol`.
        tol: The largest residual that counts as solved, after `rtol`.
        target: The residual to stop at. It is below `tol` where F is tiny.
        size_of_F: With constraints, the norm of F near the start. Otherwise 0.
    """

    measure: Measure
    exact: bool
    absolute_tol: float
    tol: float
    target: float
    size_of_F: float = 0.0

    def quick_residual(self, x: Array, Fx: Array) -> float:
        """The residual in float64. One that meets the tolerance still has to be confirmed."""
        residual = self.measure(x, Fx, math.inf)
        if not self.exact and self.target < residual < EPSILON * norm(x):
            return self.confirmed_residual(x, Fx, residual)
        return residual

    def confirmed_residual(self, x: Array, Fx: Array, quick: float | None = None) -> float:
        """The residual, computed so that rounding cannot have made it look small."""
        if not (np.isfinite(x).all() and np.isfinite(Fx).all()):
            return math.nan
        if quick is None:
            quick = self.measure(x, Fx, math.inf)
        return self.measure(x, Fx, ACCURACY * max(quick, self.target))


def measured_start(system: System, tol: float, rtol: float) -> tuple[Point, ConvergenceTest]:
    """Evaluate the start, and make the convergence test from it."""
    x, Fx = system.start()
    test = ConvergenceTest(system.measure, system.prox.exact_gap, tol, tol, tol)
    residual = test.confirmed_residual(x, Fx)
    if not math.isfinite(residual):
        return Point(x, Fx, residual), test

    relative = rtol * residual
    test = replace(test, tol=max(tol, relative), target=max(tol, relative))
    if isinstance(system.measure, JointResidual):
        size = _size_of_F(system, x, Fx) if system.plain_residual else 0.0
        tolerance = Tolerance(tol, rtol, test.tol)
        weighted = replace(system.measure, tolerance=tolerance, size_of_F=size or math.inf)
        test = replace(test, measure=weighted, size_of_F=size)
        residual = test.confirmed_residual(x, Fx)
    elif system.plain_residual and 0 < norm(Fx) < TINY_F and residual > 0:
        slope = initial_slope(system.F.evaluate, system.prox, x, Fx)
        further = max(tol, TINY_F_SHARE) * max(norm(Fx), slope * max(1.0, norm(x)))
        test = replace(test, target=max(min(tol, further), relative))
    return Point(x, Fx, residual), test


def _size_of_F(system: System, z: Array, Fz: Array) -> float:
    """The norm of the caller's F at the start z or, if it is small there, some way off."""
    n = system.size
    if (size := norm(Fz[:n])) >= 1:
        return size
    points = (np.append(x, z[n:]) for x in points_around(system.own_prox, z[:n], 1.0))
    sizes = (norm(system.F.evaluate(point)[:n]) for point in points)
    return max([size, *filter(np.isfinite, sizes)])
