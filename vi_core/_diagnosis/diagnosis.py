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
    NearRounding,
    NoisyF,
    Plain,
    RanOff,
    Stop,
    Unknown,
    UnsolvedRow,
)
from vi_core._diagnosis.feasibility import least_violation
from vi_core._diagnosis.monotonicity import compared_pairs
from vi_core._run.convergence import ConvergenceTest, RowTest
from vi_core._run.progress import PATIENCE, PROGRESS_RATIO, ProgressMonitor
from vi_core._run.recorder import Point, Recorder
from vi_core._run.system import System
from vi_core.methods.method import Solver
from vi_core.result import Status

# The least number of iterations in a search for a feasible point. It grows with the run's length.
FEASIBILITY_BUDGET = 1024
# The residual is flat if the run's last quarter has not brought it below this share.
FLAT = 0.99
# A run that has moved by less than this share of x since its last progress may be at a floor.
HOVERING = 1e-4
# So may a run that fell to this share of its first residual: an inexact prox can throw it far off.
ALL_BUT_CONVERGED = 1e-3
# So may a run whose last residual is this many times its best.
ERRATIC = 3
# A residual below this share of the sizes of x and F may be rounding error.
ROUNDING = 1e-12
# A run whose residual grew by more than this factor did not fail by noise.
GREW = 10
# The pairs at which monotonicity is tested, before a cause is called unknown.
PAIRS = 60


class Diagnosis:
    """Looks for what keeps one run from succeeding."""

    def __init__(
        self,
        system: System,
        test: ConvergenceTest,
        rows: RowTest,
        recorder: Recorder,
        monitor: ProgressMonitor,
    ) -> None:
        self._system = system
        self._test = test
        self._rows = rows
        self._recorder = recorder
        self._monitor = monitor
        self._known_feasible = False

    def lost_in_rounding(self, x: Array) -> Stop | None:
        """A stop, if x has drifted so far that a small residual there means nothing."""
        cause = drift.into_rounding(self._system, self._recorder.x0, x, self._monitor)
        if cause is None:
            return None
        # Infeasible constraints drive their multipliers off to infinity.
        return self._infeasible() or Stop(Status.DIVERGED, cause)

    def obstacle(self) -> Stop | None:
        """A stop, if a slow run cannot succeed: it is infeasible, drifts, or is at a floor."""
        suspected = self._hovering() or self._is_rounding(self._recorder.best)
        return self._infeasible() or self._drifting() or (self._stalled() if suspected else None)

    def final_obstacle(self, status: Status) -> Stop | None:
        """The same for a run that has ended with this status."""
        recorder = self._recorder
        if status is not Status.MAX_ITER:
            if stop := self._infeasible() or self._drifting():
                return stop
            fell = recorder.best.residual <= ALL_BUT_CONVERGED * recorder.first_residual
            suspected = status is Status.STALLED or fell or self._hovering()
            return (self._stalled() or self._near_rounding()) if suspected else None
        erratic = recorder.last.residual > ERRATIC * recorder.best.residual
        if len(recorder) < PATIENCE or (symptoms.fall(recorder) < PROGRESS_RATIO and not erratic):
            return None
        # Under noise the last point is as good as the best, whose residual was small by luck.
        if cause := self._floor(recorder.last):
            return Stop(status, cause)
        return (self._stalled() or self._near_rounding()) if erratic else None

    def cause(self, stop: Stop, final: Point, solver: Solver) -> Cause:
        """The cause of a failure: the one that stopped it, or else what its symptoms show."""
        if final.residual <= self._test.tol and stop.status in (Status.MAX_ITER, Status.STALLED):
            return UnsolvedRow(*self._rows.worst(final))
        cause = stop.cause or self._symptom(stop.status, solver) or self._last_resort(solver)
        if isinstance(cause, InexactProx | NoisyF):
            return replace(cause, floor=final.residual)
        move, multipliers_move = np.split(
            self._recorder.last.x - self._recorder.x0, [self._system.size]
        )
        if isinstance(cause, Drift | RanOff) and norm(multipliers_move) > norm(move):
            return Plain.MULTIPLIERS_GROW
        return cause

    def _symptom(self, status: Status, solver: Solver) -> Cause | None:
        system = self._system
        recorder = self._recorder
        if cause := symptoms.of_best_point(system, recorder):
            return cause
        falling = status is Status.MAX_ITER and symptoms.still_falling(recorder)
        if cause := symptoms.of_last_step(system, recorder, solver.step_limit):
            if len(recorder) < symptoms.TOO_SHORT_TO_TELL:
                return cause
            # Between two close points, noise looks like a steep or a falling slope.
            held = recorder.last.residual <= GREW * recorder.first_residual
            if held and (floor := self._floor(recorder.last)):
                return floor
            # A step beyond the published limit is no fault while the run converges.
            if cause is Plain.NOT_MONOTONE or not falling:
                return cause
        match status:
            case Status.NOT_FINITE:
                return Plain.LEFT_THE_DOMAIN
            case Status.DIVERGED:
                return symptoms.of_divergence(recorder)
            case Status.STALLED:
                return symptoms.of_standstill(system, recorder, solver.step_limit is not None)
        return Plain.STILL_FALLING if falling else None

    def _last_resort(self, solver: Solver) -> Cause:
        """After any other method there is `auto` to try. After `auto`, F itself is tested."""
        system = self._system
        x = self._recorder.best.x[: system.size]
        pairs = compared_pairs(system.own_F, system.own_prox, x, PAIRS, seed=0)
        if solver.name == "auto" and any(disproves for _, _, disproves in pairs):
            return Plain.NOT_MONOTONE
        sizes = np.abs(x[x != 0])
        return Unknown(spread=sizes.max() / sizes.min() if sizes.size else 1.0)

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
        if not violation.infeasible:
            return None
        enough = max(violation.size, self._recorder.best.residual) if violation.rounding else None
        return Stop(Status.INFEASIBLE, Infeasible(violation.size, enough))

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

    def _hovering(self) -> bool:
        recorder = self._recorder
        origin = self._monitor.milestone_x
        size = max(norm(origin), norm(origin - recorder.x0))
        return len(recorder) >= PATIENCE and norm(recorder.last.x - origin) <= HOVERING * size

    def _stalled(self) -> Stop | None:
        cause = self._floor(self._recorder.best)
        return Stop(Status.STALLED, cause) if cause else None

    def _near_rounding(self) -> Stop | None:
        """A run can come within a few thousand roundings of a solution, and then wander off."""
        best = self._recorder.best
        if not (self._is_rounding(best) and self._rows.passes(best)):
            return None
        return Stop(Status.STALLED, NearRounding(best.residual, self._relative_residual(best)))

    def _floor(self, point: Point) -> Cause | None:
        # The rounding error of a large row is no floor for a small one that is still on its way.
        if self._is_rounding(point) and not self._rows.passes(point):
            return None
        return noise.floor(self._system, self._test.measure, point)

    def _is_rounding(self, point: Point) -> bool:
        return self._relative_residual(point) <= ROUNDING

    def _relative_residual(self, point: Point) -> float:
        size = norm(point.x) + norm(self._monitor.sizes.of_F)
        return point.residual * self._system.divisor / size if size else math.inf
