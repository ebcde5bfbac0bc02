"""How far each row of the problem is from solved, in that row's own units.

Let Xᵢ be the size of unknown i, and Sᵢ that of row i of F. A proximal step of length t moves xᵢ by
mᵢ = |x − prox(x − tF(x), t)|ᵢ, which is 0 at a solution for every t. The row's error is

    mᵢ / min(Xᵢ, tSᵢ),

at the step 1 or near the row's own step Xᵢ/Sᵢ, whichever gives less. It is small only if what is
left of Fᵢ is small beside Sᵢ, or xᵢ is near its bound beside Xᵢ. No change of units alters that.
"""

import numpy as np

from vi_core._base.arrays import EPSILON, Array
from vi_core._run.sizes import Sizes
from vi_core._run.system import System

# The rows' own steps are rounded down to powers of this, so that a few calls of prox serve all.
STEP_SPACING = 100.0
# The size of an unknown that has never left 0. It is below any unit in use.
LEAST_SIZE = 1e-40
# A probe moves each unknown by about this share of its size: far above rounding, even in float32,
# and too little to climb a wall.
PROBE = 1e-3
# The probes are made again when an unknown has grown by this factor.
OUTGROWN = 2
# With this step prox only projects, even where g is steep and x is tiny.
NO_STEP = 1e-60
# A move within this many times the error of prox itself counts as none.
PROX_ERROR_MARGIN = 30


class RowErrors:
    """Measures the rows' errors at a point. It may call F, to learn the size of a row."""

    def __init__(self, system: System, sizes: Sizes) -> None:
        self._system = system
        self._sizes = sizes
        self._probed_F: Array | float = 0.0
        self._probed_at: Array | None = None
        self._prox_error: Array | float = 0.0

    def at(self, x: Array, Fx: Array, enough: float) -> Array:
        """Each row's error. No work is spent on lowering one that is at most `enough`."""
        self._sizes.note_x(x)
        errors = self._errors(x, Fx, enough)
        if not errors.max() <= enough and self._outgrown():
            self._probe(x, Fx)
            errors = self._errors(x, Fx, enough)
        return errors

    def _errors(self, x: Array, Fx: Array, enough: float) -> Array:
        X = self._sizes.of_x + LEAST_SIZE
        S = np.maximum(self._sizes.of_F, self._probed_F)
        # An unknown that an inexact prox cannot resolve is held only to the error of prox.
        resolution = PROX_ERROR_MARGIN * self._prox_error / enough
        S = np.where(resolution > X, np.maximum(S, resolution), S)
        X = np.maximum(X, resolution)

        def errors_at(step: float) -> Array:
            move = np.abs(x - self._system.prox(x - step * Fx, step))
            move += np.minimum(EPSILON * np.abs(x), step * np.abs(Fx))  # What x may have swallowed.
            return np.where(move == 0, 0.0, move / np.minimum(X, step * S))

        errors = errors_at(1.0)
        own_steps = (X / S)[~(errors <= enough) & (S > 0)]
        for power in np.unique(np.floor(np.log(own_steps) / np.log(STEP_SPACING))):
            errors = np.fmin(errors, errors_at(STEP_SPACING**power))
        return errors

    def _outgrown(self) -> bool:
        before = self._probed_at
        return before is None or bool((self._sizes.of_x > OUTGROWN * before).any())

    def _probe(self, x: Array, Fx: Array) -> None:
        """Learn how much each row changes when the unknowns change by their own size.

        A row that starts solved has shown nothing but rounding error, which is not its size.
        """
        prox = self._system.prox
        self._probed_at = self._sizes.of_x
        nudge = PROBE * self._probed_at * np.random.default_rng(0).standard_normal(x.size)
        gap = prox.gap(x, Fx)
        for sign in 1, -1:  # At a bound, only one of the two moves the unknown.
            y = prox(x + sign * nudge, NO_STEP)
            Fy = self._system.F.evaluate(y)
            # Where prox couples the rows, the others' force reaches a row through its gap.
            change = np.maximum(np.abs(Fy - Fx), np.abs(prox.gap(y, Fy) - gap)) / PROBE
            self._probed_F = np.maximum(self._probed_F, np.where(change < np.inf, change, 0.0))
        for y in x, prox(x - Fx, 1.0):  # An exact prox leaves a point of its domain where it is.
            self._prox_error = np.fmax(self._prox_error, np.abs(prox(y, NO_STEP) - y))
