"""The one loop behind every method: take a point, measure it, record it, ask whether to stop."""

import math
from collections.abc import Callable
from itertools import islice
from time import perf_counter

from vi_core._run.recorder import Point, Trail
from vi_core._run.stopping import Judge
from vi_core._run.system import System
from vi_core.methods import Iterate
from vi_core.methods.method import Iteration
from vi_core.result import Status

Observer = Callable[[Iterate, float], None]


def run(
    method: Iteration,
    system: System,
    trail: Trail,
    judge: Judge,
    max_iter: int,
    observers: list[Observer],
) -> Status:
    """Run the method from the best point so far, until there is a reason to stop."""
    F = system.F
    if status := judge.verdict_at_start():
        return status
    F.remember(trail.best.x, trail.best.Fx)
    iterates = method(F.evaluate, system.prox, trail.best.x)

    for x, Fx, step, anchor, rejected in islice(iterates, max_iter - len(trail)):
        if Fx is None:
            Fx = F.evaluate(x)
        residual = judge.residual(x, Fx)
        if not residual < math.inf:
            return Status.NOT_FINITE
        trail.add(Point(x, Fx, residual), step, F.calls, rejected)
        for observe in observers:
            paused = perf_counter()
            observe(Iterate(x, Fx, step, anchor, rejected), residual)
            trail.began += perf_counter() - paused
        if status := judge.verdict(residual):
            return status
    return Status.MAX_ITER if len(trail) == max_iter else Status.STOPPED
