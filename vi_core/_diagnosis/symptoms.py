"""The cause of a failure that no search has explained, read from the run's own points."""

import math

import numpy as np

from vi_core._base.arrays import norm
from vi_core._diagnosis.causes import Cause, Plain, RanOff, StepTooLong, Stuck
from vi_core._run.recorder import Recorder
from vi_core._run.system import System
from vi_core.methods.steps import nearby_point
from vi_core.result import Status

# A change of x or of F below this share of it has too few digits to show a slope.
LEAST_CHANGE = 1e-9
LEAST_CHANGE_IN_FLOAT32 = 1e-4
# A monotone F has a cosine of at least 0 between Δx and ΔF. This leaves room for rounding.
LEAST_COSINE = -1e-3
# The residual has "held" while x ran off if it grew by no more than this factor.
HELD = 10
# The residual is still falling if the run's second half brought it below this share.
STILL_FALLING = 0.99
# A run shorter than this says nothing about that.
TOO_SHORT_TO_TELL = 20


def of_last_step(system: System, recorder: Recorder, step_limit: float | None) -> Cause | None:
    """What the last two points show. `step_limit` is the bound on τL of a fixed-step method."""
    last = recorder.last
    dx = last.x - recorder.previous.x
    dF = last.Fx - recorder.previous.Fx
    least = LEAST_CHANGE_IN_FLOAT32 if system.guard.precision else LEAST_CHANGE
    if not (norm(dx) > least * norm(last.x) and least * norm(last.Fx) < norm(dF) < math.inf):
        return None
    if dF.dot(dx) < LEAST_COSINE * norm(dF) * norm(dx):
        return Plain.NOT_MONOTONE
    if step_limit == 0:
        return Plain.NO_SAFE_STEP
    if step_limit is not None and recorder.steps[-1] * norm(dF) > step_limit * norm(dx):
        return StepTooLong(step_limit * norm(dx) / norm(dF))
    return None


def of_whole_run(system: System, recorder: Recorder, status: Status) -> Cause:
    """What the status and the course of the residual show."""
    x, Fx, best = recorder.best
    if np.isfinite(Fx).all() and not np.isfinite(system.prox(x - Fx, 1.0)).all():
        return Plain.PROX_NOT_FINITE
    if not math.isfinite(best):
        return Plain.UNDEFINED_START
    if status is Status.NOT_FINITE:
        return Plain.LEFT_THE_DOMAIN
    if status is Status.DIVERGED:
        held = recorder.last.residual <= HELD * recorder.residuals[0]
        return RanOff(norm(recorder.last.x)) if held else Plain.BLEW_UP
    if status is Status.STALLED:
        ahead = system.F.evaluate(nearby_point(system.prox, x, Fx))
        return Stuck(best) if np.isfinite(ahead).all() else Plain.UNDEFINED_AHEAD
    residuals = recorder.residuals
    half = len(recorder) // 2
    if len(recorder) < TOO_SHORT_TO_TELL:
        return Plain.STILL_FALLING
    falling = min(residuals[half:]) < STILL_FALLING * min(residuals[:half])
    return Plain.STILL_FALLING if falling else Plain.PLATEAU
