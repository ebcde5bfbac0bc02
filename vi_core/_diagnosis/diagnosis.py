"""Which evidence to gather, and when. The diagnosis may call F, and leaves the iterates alone."""

import math
from dataclasses import replace

import numpy as np

from vi_core._base.arrays import Array, norm
from vi_core._diagnosis import drift, noise, symptoms
from vi_core._diagnosis.causes import (
    Cause,
    Drift,
    InexactProx,
    Infeasible,
    NoisyF,
    Plain,
    RanOff,
    Stop,
)
from vi_core._diagnosis.feasibility import least_violation
from vi_core._run.convergence import ConvergenceTest
from vi_core._run.progress import PATIENCE, ProgressMonitor
from vi_core._run.recorder import Point, Recorder
from vi_core._run.system import System
from vi_core.result import Status

# The least number of iterations in a search for a feasible point. It grows with the run's length.
FEASIBILITY_BUDGET = 1024
# The residual is flat if the run's last quarter has not brought it below this share.
FLAT = 0.99
# A run that has moved by less than this share of x since its last progress may be at a floor.
HOVERING = 1e-4
# So may a run that fell to this share of its first residual: an inexact prox can throw it far off.
ALL_BUT_CONVERGED = 1e-3


class Diagnosis:
    """Looks for what keeps one run from succeeding."""

    def __init__(
        self, system: System, test: ConvergenceTest, recorder: Recorder, monitor: ProgressMonitor
    ) -> None:
        self._system = system
        self._test = test
        self._recorder = recorder
        self._monitor = monitor
        self._known_feasible = False

    def lost_in_rounding(self, x: Array) -> Stop | None:
        """A stop, if x has drifted so far that a small residual there means nothing."""
        cause = drift.into_rounding(self._system, self._recorder.x0, x, self._monitor.milestones)
        if cause is None:
            return None
        # Infeasible constraints drive their multipliers off to infinity.
        return self._infeasible() or Stop(Status.DIVERGED, cause)

    def obstacle(self) -> Stop | None:
        """A stop, if a slow run cannot succeed: it is infeasible, drifts, or is at a floor."""
        return self._infeasible() or self._drifting() or self._at_a_floor(suspected=False)

    def final_obstacle(self, status: Status, residual: float) -> Stop | None:
        """The same for a run that has ended with this status and residual."""
        fell = residual <= ALL_BUT_CONVERGED * self._recorder.first_residual
        suspected = status is Status.STALLED or fell
        return self._infeasible() or self._drifting() or self._at_a_floor(suspected)

    def cause(self, stop: Stop, final: Point, step_limit: float | None) -> Cause:
        """The cause of a failure: the one that stopped it, or else what its symptoms show."""
        cause = (
            stop.cause
            or symptoms.of_last_step(self._system, self._recorder, step_limit)
            or symptoms.of_whole_run(self._system, self._recorder, stop.status)
        )
        if isinstance(cause, InexactProx | NoisyF):
            return replace(cause, floor=final.residual)
        moved = np.split(self._recorder.last.x - self._recorder.x0, [self._system.size])
        if isinstance(cause, Drift | RanOff) and norm(moved[1]) > norm(moved[0]):
            return Plain.MULTIPLIERS_GROW
        return cause

    def _infeasible(self) -> Stop | None:
        system = self._system
        if system.constraints is None or self._known_feasible:
            return None
        tol = self._test.absolute_tol
        budget = max(2 * len(self._recorder), FEASIBILITY_BUDGET)
        for z in self._recorder.best.x, self._recorder.x0:
            x = z[: system.size]
            violation = least_violation(system.constraints, system.own_prox, x, tol, budget)
            # Far off, rounding can hide a violation or its proof. Then look near x0 too.
            if violation.infeasible or violation.size <= tol:
                break
        self._known_feasible = violation.feasible
        return Stop(Status.INFEASIBLE, Infeasible(violation.size)) if violation.infeasible else None

    def _drifting(self) -> Stop | None:
        """The leap is tried only if x has moved by its own size while the residual stayed flat."""
        recorder = self._recorder
        origin = self._monitor.milestone_x
        earlier = min(recorder.residuals[: 3 * len(recorder) // 4], default=math.inf)
        travelled = norm(recorder.last.x - origin) >= max(1.0, norm(origin))
        if not (travelled and recorder.best.residual > FLAT * earlier):
            return None
        budget = max(len(recorder) // 2, PATIENCE)
        cause = drift.after_a_leap(self._system, origin, recorder.last.x, recorder.best, budget)
        return Stop(Status.DIVERGED, cause) if cause else None

    def _at_a_floor(self, suspected: bool) -> Stop | None:
        recorder = self._recorder
        origin = self._monitor.milestone_x
        size = max(norm(origin), norm(origin - recorder.x0))
        hovering = len(recorder) >= PATIENCE and norm(recorder.last.x - origin) <= HOVERING * size
        if not (suspected or hovering):
            return None
        cause = noise.floor(self._system, self._test.measure, recorder.best)
        return Stop(Status.STALLED, cause) if cause else None
