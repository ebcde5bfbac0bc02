"""The convergence test. It is made once, at the start, and says whether a point is solved."""

import math
from dataclasses import dataclass, replace

import numpy as np

from vi_core._base.arrays import EPSILON, Array, Measure, norm, points_around
from vi_core._constraints.joint_residual import JointResidual, Tolerance
from vi_core._run.recorder import Point
from vi_core._run.row_errors import RowErrors
from vi_core._run.system import System

# A residual is confirmed to this share of the tolerance, or of itself if it is larger.
ACCURACY = 1e-3
# A row may be off by this many times the relative accuracy that was asked for: 1e-6 of its size,
# with the default `tol`. So a row of ordinary size, above 1/100, is held to `tol` alone.
# The margin also lets a run succeed with the `tol` that a message advises at a noise floor.
ROW_MARGIN = 100
# No row is held to less. A smaller `tol` is often meant for one part of a problem only.
LEAST_ROW_TOL = 1e-6
# The row test skips up to one part in this many of the points that have met `tol` so far.
WAIT_SHARE = 8


@dataclass(frozen=True)
class ConvergenceTest:
    """A measure of the residual, and the limits that it and each row must meet.

    Attributes:
        measure: The residual.
        exact: Whether rounding at a large x cannot make the measure look small.
        absolute_tol: The caller's `tol`.
        tol: The largest residual that counts as solved, after `rtol`.
        row_tol: The largest error of a row, in its own units, that counts as solved. It is infinite
            for a problem that has its own stopping test.
        size_of_F: With constraints, the norm of F near the start. Otherwise 0.
        first_residual: What `rtol` is a share of. A continued solve keeps the earlier one's.
    """

    measure: Measure
    exact: bool
    absolute_tol: float
    tol: float
    row_tol: float = math.inf
    size_of_F: float = 0.0
    first_residual: float = 0.0

    def quick_residual(self, x: Array, Fx: Array) -> float:
        """The residual in float64. One that meets the tolerance still has to be confirmed."""
        residual = self.measure(x, Fx, math.inf)
        if not self.exact and self.tol < residual < EPSILON * norm(x):
            return self.confirmed_residual(x, Fx, residual)
        return residual

    def confirmed_residual(self, x: Array, Fx: Array, quick: float | None = None) -> float:
        """The residual, computed so that rounding cannot have made it look small."""
        if not (np.isfinite(x).all() and np.isfinite(Fx).all()):
            return math.nan
        if quick is None:
            quick = self.measure(x, Fx, math.inf)
        return self.measure(x, Fx, ACCURACY * max(quick, self.tol))


class RowTest:
    """The second condition of success: each row is solved in its own units.

    A residual can be small merely because an unknown or a row of F is measured in a large unit.
    """

    def __init__(self, errors: RowErrors, tol: float) -> None:
        self._errors = errors
        self._tol = tol
        self._asked = 0
        self._next_due = 0

    def is_due(self) -> bool:
        """Whether to try the next point. The test is dear, so a long wait is checked ever rarer."""
        self._asked += 1
        if self._asked < self._next_due:
            return False
        self._next_due = self._asked + self._asked // WAIT_SHARE
        return True

    def worst(self, point: Point) -> tuple[int, float]:
        """The row that is furthest from solved, and its error."""
        if self._tol == math.inf:
            return 0, 0.0
        errors = np.nan_to_num(self._errors.at(point.x, point.Fx, self._tol), nan=np.inf)
        return int(errors.argmax()), float(errors.max())

    def passes(self, point: Point) -> bool:
        return self.worst(point)[1] <= self._tol

    def better(self, best: Point, last: Point) -> Point:
        """The point with the least residual, unless the last one has clearly better rows."""
        if best is last or self.passes(best):
            return best
        return last if self.worst(last)[1] < self.worst(best)[1] / 2 else best


def measured_start(system: System, tol: float, rtol: float) -> tuple[Point, ConvergenceTest]:
    """Evaluate the start, and make the convergence test from it."""
    x, Fx = system.start()
    test = ConvergenceTest(system.measure, system.prox.exact_gap, absolute_tol=tol, tol=tol)
    residual = test.confirmed_residual(x, Fx)
    if not math.isfinite(residual):
        return Point(x, Fx, residual), test

    first = max(residual, system.earlier.first_residual) if system.earlier else residual
    test = replace(test, tol=max(tol, rtol * first), first_residual=first)
    if system.row_by_row:
        asked = max(rtol, tol / max(1.0, first))
        test = replace(test, row_tol=max(LEAST_ROW_TOL, ROW_MARGIN * asked))
    if isinstance(system.measure, JointResidual):
        size = _size_of_F(system, x, Fx) if system.plain_residual else 0.0
        tolerance = Tolerance(tol, rtol, test.tol)
        weighted = replace(system.measure, tolerance=tolerance, size_of_F=size or math.inf)
        test = replace(test, measure=weighted, size_of_F=size)
        residual = test.confirmed_residual(x, Fx)
    return Point(x, Fx, residual), test


def _size_of_F(system: System, z: Array, Fz: Array) -> float:
    """The norm of the caller's F at the start z or, if it is small there, some way off."""
    if earlier := system.unchanged(Fz):
        return earlier.size_of_F
    n = system.size
    size = 0.0 if z[n:].any() else norm(Fz[:n])  # Multipliers would hide F.
    if size >= 1:
        return size
    sizes = (norm(system.own_F(x)) for x in points_around(system.own_prox, z[:n], 1.0))
    return max([size, *filter(np.isfinite, sizes)])
