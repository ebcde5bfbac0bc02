"""When a run ends: the residual and its confirmation, stalls, noise and runaways."""

import math

import numpy as np

from vi_core._base.arrays import EPSILON, Array, norm
from vi_core._constraints.joint_residual import JointResidual, Tolerance
from vi_core._diagnosis import evidence
from vi_core._run.recorder import Point, Trail
from vi_core._run.system import System
from vi_core.methods.steps import initial_slope
from vi_core.result import Status

CHECK_EVERY = 128
# A residual is confirmed to this share of the tolerance, or of itself if it is larger.
ACCURACY = 1e-3
FAR = 1e9
WENT_WRONG = (Status.DIVERGED, Status.NOT_FINITE, Status.STALLED, Status.INFEASIBLE)


class Judge:
    """Measures each point, and gives the verdict that ends a run.

    Attributes:
        tol: The largest residual that counts as solved.
        target: The residual to stop at. It is below `tol` where F is tiny.
        finding: What `evidence` found, if that ended the run.
    """

    def __init__(self, system: System, trail: Trail, tol: float) -> None:
        self.system, self.trail, self.tol, self.target = system, trail, tol, tol
        self.finding: evidence.Finding | None = None
        self._feasible, self._absolute, self._size = system.constraints is None, tol, 0.0
        self._goal, self._gained_at, self._patience = math.inf, trail.x0, 0
        self._gains: list[tuple[float, float]] = []  # ‖x‖ and the residual, at each clear gain.

    def begin(self, rtol: float) -> None:
        """Evaluate the start, and set the tolerance from it."""
        system = self.system
        x, Fx = system.start()
        self._first = first = self.confirmed(x, Fx)
        self.trail.x0 = x
        self.trail.begin(Point(x, Fx, first))
        if not math.isfinite(first):
            return
        self.tol = self.target = max(self.tol, rtol * first)
        if isinstance(joint := system.measure, JointResidual):
            joint.tolerance = Tolerance(self._absolute, rtol, self.tol)
            if system.scale == 1:
                self._size = evidence.size_of_F(system, x, Fx)
                joint.size_of_F = self._size or math.inf
            self._first = self.confirmed(x, Fx)
            self.trail.begin(Point(x, Fx, self._first))
        elif system.scale == 1 and 0 < norm(Fx) < 1e-4 and first > 0:
            # Where F is tiny by its units, points far from a solution meet tol: go further.
            slope = initial_slope(system.F.evaluate, system.prox, x, Fx)
            further = max(self._absolute, 1e-7) * max(norm(Fx), slope * max(1.0, norm(x)))
            self.target = max(min(self._absolute, further), rtol * first)

    def residual(self, x: Array, Fx: Array) -> float:
        """The residual, confirmed wherever rounding could have made it look small."""
        residual = self.system.measure(x, Fx, math.inf)
        if residual <= self.target:
            if self._lost(x):
                return math.nan
            return self.confirmed(x, self.system.F.confirmed(x, Fx), residual)
        if not self.system.prox.exact_gap and residual < EPSILON * norm(x):
            return self.confirmed(x, Fx, residual)
        return residual

    def confirmed(self, x: Array, Fx: Array, rough: float | None = None) -> float:
        if not (np.isfinite(x).all() and np.isfinite(Fx).all()):
            return math.nan
        rough = self.system.measure(x, Fx, math.inf) if rough is None else rough
        return self.system.measure(x, Fx, ACCURACY * max(rough, self.target))

    def _lost(self, x: Array) -> bool:
        """Whether x has run so far that F there is rounding error, which may well read 0."""
        size = norm(x)
        if not FAR * max(1.0, norm(self.trail.x0)) < size < math.inf:
            return False
        # On the way to a far solution, the residual was still huge at half the distance.
        on_the_way = min(residual for then, residual in self._gains if then <= size / 2)
        if evidence.blur(self.system, x) >= on_the_way / 10:
            self.finding = evidence.Drift(size)
        return isinstance(self.finding, evidence.Drift)

    def verdict_at_start(self) -> Status | None:
        x, Fx, residual = self.trail.best
        if not math.isfinite(residual):
            return Status.NOT_FINITE
        self._blown_up = 1e12 * max(residual, norm(Fx), self._size, 1.0)
        self._largest = 1e30 * max(1.0, norm(x))
        self._seen, self._idle = (x, 0.0, residual), 0
        self._gain(x, residual)
        return Status.CONVERGED if residual <= self.target else None

    def verdict(self, residual: float) -> Status | None:
        """The reason to stop at the trail's last point, if there is one."""
        if residual <= self.target:
            return Status.CONVERGED
        if residual > self._blown_up:
            return Status.DIVERGED
        if residual < self._goal:
            self._gain(self.trail.last.x, residual)
        n = len(self.trail)
        if n % CHECK_EVERY:
            return None
        if not norm(self.trail.last.x) <= self._largest:
            return Status.DIVERGED
        if self._frozen():
            return Status.STALLED
        if n < self._patience:
            return None
        self._patience = 2 * n
        return self._examine()

    def conclude(self, status: Status) -> tuple[Status, Point]:
        """The final status and the point to return, given how the loop ended."""
        trail = self.trail
        unexplained = status in WENT_WRONG and len(trail) and not self.finding
        if unexplained and trail.last.residual <= self._blown_up:
            self._lost(trail.last.x)
        if isinstance(self.finding, evidence.Drift):
            # Infeasible constraints drive their multipliers off to infinity.
            status = Status.INFEASIBLE if self._infeasible() else Status.DIVERGED
        x, Fx, residual = trail.best if status in WENT_WRONG else trail.last
        if not np.isfinite(x).all():
            return status, Point(trail.x0, Fx, math.nan)
        if status is Status.CONVERGED or math.isnan(residual):
            return status, Point(x, Fx, residual)
        residual = self.confirmed(x, self.system.F.confirmed(x, Fx))
        if residual <= self.tol and status is not Status.INTERRUPTED:
            status = Status.CONVERGED
        elif status in WENT_WRONG and not self.finding and len(trail):
            # An inexact prox can also throw a run far off, after it has all but converged.
            at_floor = status is Status.STALLED or residual <= 1e-3 * self._first
            status = self._examine(at_floor) or status
        return status, Point(x, Fx, residual)

    def _gain(self, x: Array, residual: float) -> None:
        """The run has got somewhere. Look for trouble only if it now fails to for a long time."""
        n = len(self.trail)
        self._gains.append((norm(x), residual))
        self._goal, self._gained_at = 0.7 * residual, x
        self._patience = n + max(2 * CHECK_EVERY, n // 3)

    def _frozen(self) -> bool:
        """Whether two checks in a row have seen no movement and no better residual."""
        x, step, best = now = self.trail.last.x, self.trail.steps[-1], self.trail.best.residual
        (old_x, old_step, old_best), self._seen = self._seen, now
        still = norm(x - old_x) <= 1e-13 * norm(x) and best >= old_best
        step_recovering = step > 1e3 * old_step
        self._idle = self._idle + 1 if still and not step_recovering else 0
        return self._idle >= 2

    def _infeasible(self) -> bool:
        if not self._feasible:
            budget = max(2 * len(self.trail), 8 * CHECK_EVERY)
            for start in self.trail.best.x, self.trail.x0:
                found = evidence.infeasibility(self.system, start, self._absolute, budget)
                # Far off, rounding can hide a violation or its proof. Then look near x0 too.
                if found.proved or found.size <= self._absolute:
                    break
            self._feasible, self.finding = found.feasible, found if found.proved else self.finding
        return isinstance(self.finding, evidence.Violation)

    def _examine(self, at_floor: bool = False) -> Status | None:
        """Test the causes that fit a run that has stopped gaining. Only then is F called."""
        system, trail, since = self.system, self.trail, self._gained_at
        moved, stuck = norm(trail.last.x - since), len(trail) >= 2 * CHECK_EVERY
        if self._infeasible():
            return Status.INFEASIBLE
        earlier = min(trail.residuals[: 3 * len(trail) // 4], default=math.inf)
        if moved >= max(1.0, norm(since)) and trail.best.residual > 0.99 * earlier:
            budget = max(len(trail) // 2, 2 * CHECK_EVERY)
            self.finding = evidence.drift(system, since, trail.last.x, trail.best, budget)
            if self.finding:
                return Status.DIVERGED
        if at_floor or (stuck and moved <= 1e-4 * max(norm(since), norm(since - trail.x0))):
            self.finding = evidence.noise(system, trail.best)
        return Status.STALLED if self.finding else None
