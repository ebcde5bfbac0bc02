"""Evidence that errors in prox or in F put a floor under the residual."""

import numpy as np

from vi_core._base.arrays import Array, Measure, into_domain, norm
from vi_core._diagnosis.causes import Cause, InexactProx, NoisyF, Plain
from vi_core._run.recorder import Point
from vi_core._run.system import System

# Errors this many times smaller than the residual can still keep a method from lowering it.
NOISE_MARGIN = 30
# An exact prox errs by less than the first of these shares of ‖x‖ + ‖F(x)‖. One that errs by more
# than the second is not inexact, but wrong.
PROX_ROUNDING = 1e-14
PROX_GROSS_ERROR = 1e-2
# The steps at which a prox is compared with itself, on both sides of 1.
TRIAL_STEPS = (1 / 16, 1 / 2, 4.0)
# Over this share of x, a smooth F is a parabola to all its digits. The fit leaves four points over.
SEGMENT_LENGTH = 1e-5
SEGMENT_POINTS = 7
# A residual below this share of ‖x‖ is the rounding of x itself.
X_ROUNDING = 1e-15


def floor(system: System, measure: Measure, point: Point) -> Cause | None:
    """The source of errors that account for the residual at this point, if there is one."""
    x, Fx, residual = point
    size = norm(x) + norm(Fx)
    error = _error_of_prox(system, x, Fx)
    if error > PROX_ROUNDING * size and NOISE_MARGIN * error / system.divisor >= residual:
        return Plain.FAULTY_PROX if error > PROX_GROSS_ERROR * size else InexactProx(residual)
    errors = _errors_of_F(system, x, Fx)
    disturbed = max(measure(x, Fx + NOISE_MARGIN * error, np.inf) for error in errors)
    if disturbed >= 2 * residual or residual * system.divisor <= X_ROUNDING * norm(x):
        return NoisyF(residual, system.guard.precision)
    return None


def _error_of_prox(system: System, x: Array, Fx: Array) -> float:
    """With y = prox(v, 1), an exact map sends y + t(v − y) to y for every step t."""
    y = system.prox(x - Fx, 1.0)
    return max(norm(system.prox(y + t * (x - Fx - y), t) - y) for t in TRIAL_STEPS)


def _errors_of_F(system: System, x: Array, Fx: Array) -> Array:
    """What a parabola leaves over of F, at each of a few points on a short segment from x."""
    rng = np.random.default_rng(0)
    along = rng.uniform(0.2, 1, SEGMENT_POINTS)
    end = into_domain(system.prox, x * (1 + SEGMENT_LENGTH * rng.uniform(-1, 1, x.size)))
    changes = np.array([system.F.evaluate(x + t * (end - x)) - Fx for t in along])
    parabolas = np.vander(along, 3)
    return changes - parabolas @ (np.linalg.pinv(parabolas) @ changes)
