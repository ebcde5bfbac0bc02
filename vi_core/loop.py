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
from vi_core._run.convergence import ConvergenceTest, measured_start
from vi_core._run.observers import Observer
from vi_core._run.progress import Alarm, ProgressMonitor
from vi_core._run.recorder import Point, Recorder
from vi_core._run.system import System
from vi_core.methods import Iterate
from vi_core.methods.method import Iteration
from vi_core.methods.steps import NoUsableStep
from vi_core.result import History, Status

# After these, the best point is returned in place of the last.
WENT_WRONG = (Status.DIVERGED, Status.NOT_FINITE, Status.STALLED, Status.INFEASIBLE)


@dataclass(frozen=True)
class Solver:
    """A method with its step and options filled in.

    Attributes:
        iteration: The generator, as a function of (F, prox, x0).
        step_limit: The bound on τL, if it is a fixed-step method of ours.
        chooses_first_step: Whether the caller left the first step to it.
    """

    iteration: Iteration
    step_limit: float | None
    chooses_first_step: bool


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
    except StopIteration:
        return Outcome(Status.STOPPED, None, recorder.best, recorder.history())
    recorder.begin(start)
    del start  # On a large problem, every vector that is kept counts.
    loop = Loop(solver, system, test, recorder)
    try:
        stop = loop.iterate(limits.max_iter, observers)
        # Averaging can leave a run a few roundings short, where a fresh first step lands.
        if stop == Stop(Status.STALLED) and solver.chooses_first_step:
            stop = loop.iterate(limits.max_iter, observers)
    except NoUsableStep:
        stop = Stop(Status.NOT_FINITE)
    except StopIteration:
        stop = Stop(Status.STOPPED)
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
        self.monitor = ProgressMonitor(recorder, test.size_of_F)
        self.diagnosis = Diagnosis(system, test, recorder, self.monitor)

    def iterate(self, max_iter: int, observers: list[Observer]) -> Stop:
        """Run the method from the best point so far, until there is a reason to stop."""
        F = self.system.F
        test = self.test
        recorder = self.recorder
        if not math.isfinite(recorder.best.residual):
            return Stop(Status.NOT_FINITE)
        if recorder.best.residual <= test.target:
            return Stop(Status.CONVERGED)
        self.monitor.begin(recorder.best)
        F.remember(recorder.best.x, recorder.best.Fx)
        iterates = self.solver.iteration(F.evaluate, self.system.prox, recorder.best.x)

        for x, Fx, step, anchor, rejected in islice(iterates, max_iter - len(recorder)):
            if Fx is None:
                Fx = F.evaluate(x)
            residual = test.quick_residual(x, Fx)
            if residual <= test.target:
                if stop := self.diagnosis.lost_in_rounding(x):
                    return stop
                residual = test.confirmed_residual(x, F.confirmed(x, Fx), residual)
            if not residual < math.inf:
                return Stop(Status.NOT_FINITE)

            recorder.add(Point(x, Fx, residual), step, F.calls, rejected)
            for observe in observers:
                with recorder.clock_stopped():
                    observe(Iterate(x, Fx, step, anchor, rejected), residual)

            if residual <= test.target:
                return Stop(Status.CONVERGED)
            if (alarm := self.monitor.check(residual)) and (stop := self._answer(alarm)):
                return stop
        return Stop(Status.MAX_ITER if len(recorder) == max_iter else Status.STOPPED)

    def _answer(self, alarm: Alarm) -> Stop | None:
        """A run that is merely slow goes on, unless the diagnosis shows that it cannot succeed."""
        match alarm:
            case Alarm.BLOWN_UP:
                return Stop(Status.DIVERGED)
            case Alarm.STAGNANT:
                return Stop(Status.STALLED)
            case Alarm.SLOW:
                return self.diagnosis.obstacle()

    def conclude(self, stop: Stop) -> Outcome:
        """Choose the point to return and, if it is not solved, find the cause."""
        recorder = self.recorder
        diagnosis = self.diagnosis
        unexplained = stop.status in WENT_WRONG and stop.cause is None and len(recorder) > 0
        if unexplained and recorder.last.residual <= self.monitor.residual_limit:
            stop = diagnosis.lost_in_rounding(recorder.last.x) or stop

        point = recorder.best if stop.status in WENT_WRONG else recorder.last
        if not np.isfinite(point.x).all():
            point = Point(recorder.x0, point.Fx, math.nan)
        if stop.status is not Status.CONVERGED and not math.isnan(point.residual):
            exact_Fx = self.system.F.confirmed(point.x, point.Fx)
            point = point._replace(residual=self.test.confirmed_residual(point.x, exact_Fx))
            if point.residual <= self.test.tol and stop.status is not Status.INTERRUPTED:
                stop = Stop(Status.CONVERGED)
            elif unexplained and stop.cause is None:
                stop = diagnosis.final_obstacle(stop.status, point.residual) or stop

        failed = stop.status in WENT_WRONG or stop.status is Status.MAX_ITER
        cause = diagnosis.cause(stop, point, self.solver.step_limit) if failed else None
        return Outcome(stop.status, cause, point, recorder.history())
