"""The one loop behind every method: take a point, measure it, and decide whether to stop.

The convergence test decides whether a point is solved, and the progress monitor whether the run
looks stuck. Only then does the diagnosis look for a cause. `solve` puts the outcome into words.
"""

import math
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass
from itertools import islice

import numpy as np

from vi_core._base.arrays import Array, into_domain
from vi_core._diagnosis.causes import Cause, Stop
from vi_core._diagnosis.diagnosis import Diagnosis
from vi_core._run.convergence import RowTest, measured_start
from vi_core._run.handover import Handover
from vi_core._run.observers import Observer
from vi_core._run.progress import Alarm, ProgressMonitor
from vi_core._run.recorder import Point, Recorder
from vi_core._run.row_errors import RowErrors
from vi_core._run.sizes import Sizes
from vi_core._run.system import System
from vi_core.methods import Iterate
from vi_core.methods.method import Solver
from vi_core.methods.steps import NoUsableStep
from vi_core.result import RAN_AWAY, History, Status

# After these, the best point is returned in place of the last.
WENT_WRONG = (*RAN_AWAY, Status.STALLED)
FAILURES = (*WENT_WRONG, Status.MAX_ITER)
# An entry of the start below this share of the largest, or of 1, may be what a solve left of a 0.
NEARLY_ZERO = 1e-6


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
    handover: Handover | None = None


def run(solver: Solver, system: System, limits: Limits, observers: list[Observer]) -> Outcome:
    """Solve `system`, from its start to the outcome."""
    recorder = Recorder(system.x0, solver.clock)
    try:
        loop = Loop(solver, system, limits, recorder)
        stop = loop.run(limits.max_iter, observers)
        # Ctrl-C inside NumPy can leave NumPy's own handling of errors switched on.
        with np.errstate(all="ignore"):
            return loop.conclude(stop)
    except KeyboardInterrupt:  # Before the first iteration, or after the last.
        return Outcome(Status.INTERRUPTED, None, recorder.best, recorder.history())


def iterates(solver: Solver, system: System, x: Array, Fx: Array) -> Iterator[Iterate]:
    """The method's iterates from x. Its first call of F is free, since F(x) is known."""
    system.F.remember(x, Fx)
    return solver.iteration(system.F.evaluate, system.prox, x, system.units)


class Loop:
    """One run."""

    def __init__(self, solver: Solver, system: System, limits: Limits, recorder: Recorder) -> None:
        start, test = measured_start(system, limits.tol, limits.rtol)
        recorder.begin(start)
        earlier = system.unchanged(start.Fx)
        sizes = deepcopy(earlier.sizes) if earlier else Sizes(start.x, start.Fx)
        self.solver = solver
        self.system = system
        self.test = test
        self.recorder = recorder
        self.rows = RowTest(RowErrors(system, sizes), test.row_tol)
        self.monitor = ProgressMonitor(recorder, sizes, test.size_of_F)
        self.diagnosis = Diagnosis(system, test, self.rows, recorder, self.monitor)

    def run(self, max_iter: int, observers: list[Observer]) -> Stop:
        """Iterate until there is a reason to stop, which may come as an exception."""
        try:
            self._restore_zeros()
            stop = self.iterate(max_iter, observers)
            # Averaging can leave a run a few roundings short, where a fresh first step lands.
            if stop == Stop(Status.STALLED) and self.solver.chooses_first_step:
                self.system.units.d = None
                stop = self.iterate(max_iter, observers)
        except NoUsableStep as error:
            stop = Stop(Status.STALLED if error.finite else Status.NOT_FINITE)
        except RuntimeError as error:
            if isinstance(error.__cause__, StopIteration):  # F's own, wrapped by a generator.
                raise error.__cause__ from None
            raise
        except KeyboardInterrupt:
            stop = Stop(Status.INTERRUPTED)
        return stop

    def _restore_zeros(self) -> None:
        """In an earlier answer, what is left of a 0 looks like a tiny unit. So try the 0 itself."""
        start = self.recorder.best
        if not start.residual <= self.test.tol or self.rows.passes(start):
            return
        sizes = np.abs(start.x)
        kept = sizes > NEARLY_ZERO * max(1.0, sizes.max())
        x = into_domain(self.system.prox, start.x * kept)
        if np.array_equal(x, start.x):
            return
        Fx = self.system.F.evaluate(x)
        if self._is_solved(point := Point(x, Fx, self.test.confirmed_residual(x, Fx))):
            self.recorder.begin(point)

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
        points = iterates(self.solver, self.system, recorder.best.x, recorder.best.Fx)

        for x, Fx, step, anchor, rejected in islice(points, max_iter - len(recorder)):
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
        return Outcome(stop.status, cause, point, recorder.history(), self._handover(point))

    def _handover(self, point: Point) -> Handover:
        test = self.test
        sizes = self.monitor.sizes
        return Handover(point.Fx, sizes, test.size_of_F, test.first_residual, self.system.units.d)

    def _is_solved(self, point: Point) -> bool:
        return point.residual <= self.test.tol and self.rows.passes(point)

    def _final_point(self, status: Status) -> Point:
        """The point to return, with its residual confirmed."""
        recorder = self.recorder
        # Beside the sizes of a run that ran away, any row looks well solved.
        best = recorder.least if status in RAN_AWAY else recorder.best
        x, Fx, residual = best if status in WENT_WRONG else recorder.last
        if not np.isfinite(x).all():
            return Point(recorder.x0, Fx, math.nan)
        if status is not Status.CONVERGED and not math.isnan(residual):
            residual = self.test.confirmed_residual(x, self.system.F.confirmed(x, Fx))
        return Point(x, Fx, residual)
