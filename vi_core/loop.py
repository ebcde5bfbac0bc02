"""The one loop behind every method: take a point, measure it, and decide whether to stop.

The convergence test decides whether a point is solved, and the progress monitor whether the run
looks stuck. Only then does the diagnosis look for a cause. `solve` puts the outcome into words.
"""

import math
from dataclasses import dataclass
from itertools import islice

import numpy as np

from vi_core._diagnosis.causes import Cause, Stop
from vi_core._diagnosis.diagnosis import Diagnosis
from vi_core._run.convergence import ConvergenceTest, RowTest, measured_start
from vi_core._run.observers import Observer
from vi_core._run.progress import Alarm, ProgressMonitor
from vi_core._run.recorder import Point, Recorder
from vi_core._run.row_errors import RowErrors
from vi_core._run.sizes import Sizes
from vi_core._run.system import System
from vi_core.methods import Iterate
from vi_core.methods.method import Solver
from vi_core.methods.steps import NoUsableStep
from vi_core.result import History, Status

# After these, the best point is returned in place of the last.
WENT_WRONG = (Status.DIVERGED, Status.NOT_FINITE, Status.STALLED, Status.INFEASIBLE)
FAILURES = (*WENT_WRONG, Status.MAX_ITER)


@dataclass(frozen=True)
class Limits:
    """The arguments of `solve` that say when to stop."""

    tol: float
    rtol: float
    max_iter: int


@dataclass(frozen=True)
class Outcome:
    """How a run ended. A failure has a cause."""

    status: Status
    cause: Cause | None
    point: Point
    history: History


def run(solver: Solver, system: System, limits: Limits, observers: list[Observer]) -> Outcome:
    """Solve `system`, from its start to the outcome."""
    recorder = Recorder(system.x0)
    try:
        start, test = measured_start(system, limits.tol, limits.rtol)
    except KeyboardInterrupt:
        return Outcome(Status.INTERRUPTED, None, recorder.best, recorder.history())
    recorder.begin(start)
    del start  # On a large problem, every vector that is kept counts.
    loop = Loop(solver, system, test, recorder)
    try:
        stop = loop.iterate(limits.max_iter, observers)
        # Averaging can leave a run a few roundings short, where a fresh first step lands.
        if stop == Stop(Status.STALLED) and solver.chooses_first_step:
            stop = loop.iterate(limits.max_iter, observers)
    except NoUsableStep as error:
        stop = Stop(Status.STALLED if error.finite else Status.NOT_FINITE)
    except RuntimeError as error:
        if isinstance(error.__cause__, StopIteration):  # F's own, which a generator has wrapped.
            raise error.__cause__ from None
        raise
    except KeyboardInterrupt:
        stop = Stop(Status.INTERRUPTED)
    return loop.conclude(stop)


class Loop:
    """One run, from its measured start on."""

    def __init__(
        self, solver: Solver, system: System, test: ConvergenceTest, recorder: Recorder
    ) -> None:
        self.solver = solver
        self.system = system
        self.test = test
        self.recorder = recorder
        sizes = Sizes(recorder.best.x, recorder.best.Fx)
        self.rows = RowTest(RowErrors(system, sizes), test.row_tol)
        self.monitor = ProgressMonitor(recorder, sizes, test.size_of_F)
        self.diagnosis = Diagnosis(system, test, self.rows, recorder, self.monitor)

    def iterate(self, max_iter: int, observers: list[Observer]) -> Stop:
        """Run the method from the best point so far, until there is a reason to stop."""
        F = self.system.F
        test = self.test
        recorder = self.recorder
        if not math.isfinite(recorder.best.residual):
            return Stop(Status.NOT_FINITE)
        if self._is_solved(recorder.best):
            return Stop(Status.CONVERGED)
        self.monitor.begin(recorder.best)
        F.remember(recorder.best.x, recorder.best.Fx)
        iterates = self.solver.iteration(F.evaluate, self.system.prox, recorder.best.x)

        for x, Fx, step, anchor, rejected in islice(iterates, max_iter - len(recorder)):
            if Fx is None:
                Fx = F.evaluate(x)
            residual = test.quick_residual(x, Fx)
            if residual <= test.tol:
                residual = test.confirmed_residual(x, F.confirmed(x, Fx), residual)
            if not residual < math.inf:
                return Stop(Status.NOT_FINITE)
            point = Point(x, Fx, residual)
            solved = residual <= test.tol and self.rows.is_due() and self.rows.passes(point)
            if solved and (stop := self.diagnosis.lost_in_rounding(x)):
                return stop

            recorder.add(point, step, F.calls, rejected)
            for observe in observers:
                try:
                    with recorder.clock_stopped():
                        observe(Iterate(x, Fx, step, anchor, rejected), residual)
                except StopIteration:
                    return Stop(Status.STOPPED)

            if solved:
                return Stop(Status.CONVERGED)
            if (alarm := self.monitor.check(residual)) and (stop := self._answer(alarm)):
                return stop
        return Stop(Status.MAX_ITER if len(recorder) == max_iter else Status.STOPPED)

    def _answer(self, alarm: Alarm) -> Stop | None:
        """A run that is merely slow goes on, unless the diagnosis shows that it cannot succeed."""
        if alarm is Alarm.BLOWN_UP:
            return Stop(Status.DIVERGED)
        self.recorder.best = self.rows.better(self.recorder.best, self.recorder.last)
        if alarm is Alarm.STAGNANT:
            return Stop(Status.STALLED)
        return self.diagnosis.obstacle()

    def conclude(self, stop: Stop) -> Outcome:
        """Choose the point to return and, if it is not solved, find the cause."""
        recorder = self.recorder
        diagnosis = self.diagnosis
        unexplained = stop.status in FAILURES and stop.cause is None and len(recorder) > 0
        blown_up = not recorder.last.residual <= self.monitor.residual_limit
        if unexplained and stop.status in WENT_WRONG and not blown_up:
            stop = diagnosis.lost_in_rounding(recorder.last.x) or stop

        point = self._final_point(stop.status)
        # Between two row tests, or once confirmed, a point may turn out to be solved after all.
        if stop.status not in (Status.CONVERGED, Status.INTERRUPTED) and self._is_solved(point):
            stop = Stop(Status.CONVERGED)
        elif unexplained and not stop.cause and (obstacle := diagnosis.final_obstacle(stop.status)):
            stop = obstacle
            point = self._final_point(stop.status)

        cause = diagnosis.cause(stop, point, self.solver) if stop.status in FAILURES else None
        return Outcome(stop.status, cause, point, recorder.history())

    def _is_solved(self, point: Point) -> bool:
        return point.residual <= self.test.tol and self.rows.passes(point)

    def _final_point(self, status: Status) -> Point:
        """The point to return, with its residual confirmed."""
        recorder = self.recorder
        x, Fx, residual = recorder.best if status in WENT_WRONG else recorder.last
        if not np.isfinite(x).all():
            return Point(recorder.x0, Fx, math.nan)
        if status is not Status.CONVERGED and not math.isnan(residual):
            residual = self.test.confirmed_residual(x, self.system.F.confirmed(x, Fx))
        return Point(x, Fx, residual)
