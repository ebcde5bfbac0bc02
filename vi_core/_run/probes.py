"""The sizes that a run has not shown, found by a few calls of F near a point.

A row that starts solved shows nothing but rounding error, and the tail of a decaying solution
shows next to nothing. Neither is a sign of tiny units.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from vi_core._base.arrays import EPSILON, Array, into_domain
from vi_core._run.sizes import Sizes
from vi_core._run.system import System

# A probe moves each unknown by about this share of a size: far above rounding, even in float32,
# and too little to climb a wall.
PROBE = 1e-3
# A probe is made again when the size that it used has grown by this factor.
OUTGROWN = 2
# A gap that subtracts a projection from x is uncertain by this share of the largest unknown.
GAP_ROUNDING = 8 * EPSILON
# The unknowns above this share of the largest lead. The others can be lifted to it, at most.
LEADING = 0.1
# Rows whose slopes differ by more than this factor share no units.
UNLIKE = 1e6
# The random directions that measure a slope. A single one nearly cancels in some rows.
DIRECTIONS = 2


class Probes:
    """Each method says whether it has learned anything.

    Attributes:
        prox_error: How far prox moves a point that it should leave in place.
    """

    def __init__(self, system: System, sizes: Sizes) -> None:
        self.prox_error: Array | float = 0.0
        self._system = system
        self._sizes = sizes
        self._probed_at: Array | float = -1.0
        self._shared_at = 0.0

    def measure_rows(self, x: Array, Fx: Array, directions: int = 1) -> bool:
        """A row is at least as large as its change when the unknowns change by their own size."""
        if not (self._sizes.of_x > OUTGROWN * self._probed_at).any():
            return False
        prox = self._system.prox
        self._probed_at = self._sizes.of_x
        gap = prox.gap(x, Fx)
        # Where prox couples the rows, the others' force reaches a row through its gap. But the gap
        # also jumps by F when a probe leaves a face of the set, and it has rounding errors.
        no_news = np.abs(Fx) + (0.0 if prox.exact_gap else GAP_ROUNDING * np.abs(x).max())
        for y, Fy in self._around(x, self._probed_at, directions):
            through_gap = np.abs(prox.gap(y, Fy) - gap) - no_news
            self._sizes.note_probe(np.maximum(np.abs(Fy - Fx), through_gap) / PROBE)
        if not prox.exact_gap:
            for y in x, prox(x - Fx, 1.0):
                self.prox_error = np.fmax(self.prox_error, np.abs(into_domain(prox, y) - y))
        return True

    def share_units(self, x: Array, Fx: Array, solved: NDArray[np.bool_]) -> bool:
        """A small unknown has the size of the leading ones, as far as F treats them alike.

        A tiny unit gives itself away by a steep row, and a huge unit by a flat one.
        """
        own = np.arange(x.size) < self._system.size  # Multipliers have units of their own.
        X, S = self._sizes.of_x, self._sizes.of_rows
        largest = X[own & (S > 0)].max(initial=0.0)
        leading = own & (LEADING * largest <= X)
        # Until a leading row is solved, the small ones are not what keeps the run going.
        if largest <= OUTGROWN * self._shared_at or leading[own].all() or not solved[leading].any():
            return False
        self._shared_at = largest
        steepness = self._slopes(x, Fx, largest * own) / (S[leading].max() / largest)
        unlike = np.maximum(steepness, 1 / steepness)
        self._sizes.note_x(np.where(own & (unlike < UNLIKE), LEADING * largest / unlike, 0.0))
        self.measure_rows(x, Fx, DIRECTIONS)
        return True

    def _slopes(self, x: Array, Fx: Array, size: Array) -> Array:
        """Each row's change over the move of its unknown, which a bound may have cut short."""
        change, move = np.zeros((2, x.size))
        for y, Fy in self._around(x, size, DIRECTIONS):
            change = np.fmax(change, np.abs(Fy - Fx))
            move = np.maximum(move, np.abs(y - x))
        return change / move

    def _around(self, x: Array, size: Array, directions: int) -> Iterator[tuple[Array, Array]]:
        """Feasible points near x, with F there."""
        rng = np.random.default_rng(0)
        for _ in range(directions):
            nudge = PROBE * size * rng.standard_normal(x.size)
            for way in nudge, -nudge:  # At a bound, only one of the two moves the unknown.
                y = into_domain(self._system.prox, x + way)
                try:
                    Fy = self._system.F.evaluate(y)
                except Exception:  # F may refuse a point that no iteration would have asked for.
                    continue
                yield y, Fy
