"""The units of a problem, as far as a run has shown them."""

import numpy as np

from vi_core._base.arrays import Array


class Sizes:
    """The largest magnitude seen of each unknown, and of each row of F.

    Only some points are noted. Noting all would slow the loop, and an overshoot would inflate F.
    A size is needed only roughly, so it is kept as a logarithm in 16 bits, to save memory.
    """

    def __init__(self, x: Array, Fx: Array) -> None:
        self._of_x = np.log2(np.abs(x)).astype(np.float16)
        self._of_F = np.log2(np.abs(Fx)).astype(np.float16)
        self._probed = np.full(1, -np.inf, np.float16)

    def note_x(self, x: Array) -> None:
        np.maximum(self._of_x, np.log2(np.abs(x)), out=self._of_x)

    def note_F(self, Fx: Array) -> None:
        np.maximum(self._of_F, np.log2(np.abs(Fx)), out=self._of_F)

    def note_probe(self, change: Array) -> None:
        """A change that is not finite says nothing."""
        logarithm = np.log2(np.where(change < np.inf, change, 0.0))
        self._probed = np.fmax(self._probed, logarithm.astype(np.float16))

    @property
    def of_x(self) -> Array:
        return np.exp2(self._of_x, dtype=float)

    @property
    def of_F(self) -> Array:
        return np.exp2(self._of_F, dtype=float)

    @property
    def of_rows(self) -> Array:
        """`of_F`, raised to the changes that probes have shown."""
        return np.exp2(np.maximum(self._of_F, self._probed), dtype=float)
