"""How far each row of the problem is from solved, in that row's own units.

Let Xᵢ be the size of unknown i, and Sᵢ that of row i of F. A proximal step of length t moves xᵢ by
mᵢ = |x − prox(x − tF(x), t)|ᵢ, which is 0 at a solution for every t. The row's error is

    mᵢ / min(Xᵢ, tSᵢ),

at the step 1 or near the row's own step Xᵢ/Sᵢ, whichever gives less. It is small only if what is
left of Fᵢ is small beside Sᵢ, or xᵢ is near its bound beside Xᵢ. No change of units alters that.
"""

import numpy as np

from vi_core._base.arrays import EPSILON, Array
from vi_core._run.probes import Probes
from vi_core._run.sizes import Sizes
from vi_core._run.system import System

# The rows' own steps are rounded down to powers of this, so that a few calls of prox serve all.
STEP_SPACING = 100.0
# The size of an unknown that has never left 0. It is below any unit in use.
LEAST_SIZE = 1e-40
# A move within this many times the error of prox itself counts as none.
PROX_ERROR_MARGIN = 30


class RowErrors:
    """Measures the rows' errors at a point. It may call F, to learn the sizes."""

    def __init__(self, system: System, sizes: Sizes) -> None:
        self._prox = system.prox
        self._sizes = sizes
        self._probes = Probes(system, sizes)

    def at(self, x: Array, Fx: Array, enough: float) -> Array:
        """Each row's error. No work is spent on lowering one that is at most `enough`."""
        self._sizes.note_x(x)
        errors = self._errors(x, Fx, enough)
        if not errors.max() <= enough and self._probes.measure_rows(x, Fx):
            errors = self._errors(x, Fx, enough)
        if not errors.max() <= enough and self._probes.share_units(x, Fx, errors <= enough):
            errors = self._errors(x, Fx, enough)
        return errors

    def _errors(self, x: Array, Fx: Array, enough: float) -> Array:
        X = self._sizes.of_x + LEAST_SIZE
        S = self._sizes.of_rows
        # An unknown that an inexact prox cannot resolve is held only to the error of prox.
        resolution = PROX_ERROR_MARGIN * self._probes.prox_error / enough
        S = np.where(resolution > X, np.maximum(S, resolution), S)
        X = np.maximum(X, resolution)

        def errors_at(step: float) -> Array:
            move = np.abs(x - self._prox(x - step * Fx, step))
            move += np.minimum(EPSILON * np.abs(x), step * np.abs(Fx))  # What x may have swallowed.
            return np.where(move == 0, 0.0, move / np.minimum(X, step * S))

        errors = errors_at(1.0)
        own_steps = (X / S)[~(errors <= enough) & (S > 0)]
        for power in np.unique(np.floor(np.log(own_steps) / np.log(STEP_SPACING))):
            errors = np.fmin(errors, errors_at(STEP_SPACING**power))
        return errors
