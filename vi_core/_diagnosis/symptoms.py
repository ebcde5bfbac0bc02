"""The cause of a failure that no search has explained, read from the run's own points."""

import math

import numpy as np

from vi_core._base.arrays import norm
from vi_core._diagnosis.causes import Cause, InfiniteEntry, Jump, Plain, RanOff, StepTooLong
from vi_core._diagnosis.drift import FAR
from vi_core._run.recorder import Recorder
from vi_core._run.system import System
from vi_core.methods.steps import nearby_point

# A change of x or of F below this share of it has too few digits to show a slope.
LEAST_CHANGE = 1e-9
LEAST_CHANGE_IN_FLOAT32 = 1e-4
# A monotone F has a cosine of at least 0 between Δx and ΔF. This leaves room for rounding.
LEAST_COSINE = -1e-3
# Above this cosine F hardly rotates, and a shorter step cures even the plain method.
HARDLY_ROTATING = 0.5
# x has run off, and not blown up, if it grew by this factor more than the residual.
OUTRAN = 100
# The residual is still falling if the run's second half brought it below this share.
STILL_FALLING = 0.99
# A run shorter than this says nothing about that.
TOO_SHORT_TO_TELL = 20
# F jumps if a tiny step changes it by this share of itself.
JUMP = 0.1


def fall(recorder: Recorder) -> float:
    """The least residual of the run's second half, as a share of that of its first half."""
    half = len(recorder) // 2
    return min(recorder.residuals[half:]) / (min(recorder.residuals[:half]) or math.nan)


def still_falling(recorder: Recorder) -> bool:
    return len(recorder) < TOO_SHORT_TO_TELL or fall(recorder) < STILL_FALLING


def of_last_step(system: System, recorder: Recorder, step_limit: float | None) -> Cause | None:
    """What the last two points show. `step_limit` is the bound on τL of a fixed-step method."""
    last = recorder.last
    dx = last.x - recorder.previous.x
    dF = last.Fx - recorder.previous.Fx
    least = LEAST_CHANGE_IN_FLOAT32 if system.guard.precision else LEAST_CHANGE
    if not (norm(dx) > least * norm(last.x) and least * norm(last.Fx) < norm(dF) < math.inf):
        return None
    cosine = dF.dot(dx) / norm(dF) / norm(dx)
    slope = norm(dF) / norm(dx)
    if cosine < LEAST_COSINE:
        return Plain.NOT_MONOTONE
    if step_limit is None:
        return None
    # A plain step brings two points closer only if τL is below twice the cosine.
    if recorder.steps[-1] * slope <= (step_limit or 2 * cosine):
        return None
    if step_limit == 0 and cosine < HARDLY_ROTATING:
        return Plain.NO_SAFE_STEP
    return StepTooLong((step_limit or cosine) / slope)


def of_best_point(system: System, recorder: Recorder) -> Cause | None:
    """Which function failed, if one fails at the best point. That is then mostly the start."""
    x, Fx, residual = recorder.best
    if np.isfinite(Fx).all():
        if not np.isfinite(system.prox(x - Fx, 1.0)).all():
            return Plain.PROX_NOT_FINITE
        return None if math.isfinite(residual) else Plain.RESIDUAL_NOT_FINITE
    infinite = np.isinf(Fx[: system.size])
    if infinite.any() and not np.isnan(Fx).any():
        first = int(infinite.argmax())
        return InfiniteEntry(first, Fx[first])
    return Plain.UNDEFINED_START


def of_divergence(recorder: Recorder) -> Cause | None:
    """Far out, rounding blows the residual up even where x was merely drifting."""
    start_size = max(1.0, norm(recorder.x0))
    for x, _, residual in recorder.last, recorder.previous:
        growth = norm(x) / start_size
        if growth > max(FAR, OUTRAN * residual / recorder.first_residual):
            return RanOff(norm(x))
    return None


def of_standstill(system: System, recorder: Recorder, fixed_step: bool) -> Cause | None:
    """What holds x in place, though the residual is above rounding error."""
    x, Fx, _ = recorder.last
    change = norm(system.F.evaluate(nearby_point(system.prox, x, Fx)) - Fx)
    if not math.isfinite(change):
        return Plain.UNDEFINED_AHEAD
    if fixed_step:
        return Plain.STEP_TOO_SHORT
    return Jump(change) if change >= JUMP * norm(Fx) > 0 else None
