"""The Jacobian of a constraint that comes without one, with SciPy's options for it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from vi_core._base.arguments import real_array
from vi_core._base.arrays import EPSILON, Array, Operator

# A complex step subtracts nothing, so it can be as short as the floats allow.
COMPLEX_STEP = 1e-100
# At an edge, a rise this many times what the slopes foresee means that a slope is infinite.
UNFORESEEN_RISE = 1.1
# A change of c within this many roundings of its value is no change.
ROUNDINGS = 16


class Differences:
    """The finite differences of one `NonlinearConstraint`, of which `sample` is a value.

    SciPy's default of two points keeps too few digits for the default tol, so we use three.
    """

    def __init__(self, name: str, given: Any, sample: np.ndarray, size: int) -> None:
        self._complex = given.jac == "cs"
        precision = float(np.finfo(sample.dtype).eps) if sample.dtype.kind == "f" else EPSILON
        self._epsilon = max(precision, EPSILON)
        # The cube root balances a central difference's rounding against its truncation.
        self._share = self._epsilon ** (1 / 3)
        self._given_shares = _relative_steps(name, given.finite_diff_rel_step, size)
        self._pattern = _pattern(name, given.finite_diff_jac_sparsity, (sample.size, size))
        self._groups = np.arange(size) if self._pattern is None else _groups(self._pattern)

    def transposed_jacobian(self, c: Operator, x: Array, value: Array) -> Any:
        """At x, where c is `value`. It is sparse if a pattern was given, and NaN if infinite."""
        steps = self._steps(x)
        inward = np.zeros(x.size)
        changes = np.empty((self._groups.max() + 1, value.size))
        for group in range(len(changes)):
            moved = self._groups == group
            changes[group], steps[moved], on_the_edge = self._change(c, x, value, moved, steps)
            if on_the_edge:
                inward[moved] = steps[moved]

        if self._pattern is None:
            slopes = changes / steps[:, None]
        else:
            rows, columns = self._pattern.nonzero()
            entries = changes[self._groups[columns], rows] / steps[columns]
            slopes = type(self._pattern)((entries, (columns, rows)), self._pattern.shape[::-1])
        if inward.any():
            # A root is steeper over a shorter step, and √(xy) at 0 rises off the axes alone.
            rise = np.abs(c(x + inward / 4) - value)
            foreseen = inward @ abs(slopes) / 4
            steep = rise > UNFORESEEN_RISE * foreseen + ROUNDINGS * self._epsilon * np.abs(value)
            slopes = slopes * np.where(steep, np.nan, 1.0)
        return slopes

    def _steps(self, x: Array) -> Array:
        """As in SciPy, a given step is relative to |x|, and gives way where it cannot move x."""
        given = self._given_shares * np.abs(x)
        return np.where(x + given != x, given, self._share * np.maximum(np.abs(x), 1.0))

    def _change(
        self, c: Operator, x: Array, value: Array, moved: NDArray[np.bool_], steps: Array
    ) -> tuple[Array, Array | float, bool]:
        """The change of c as these unknowns move, their moves, and whether x is on an edge of c."""
        if self._complex:
            return c(x + COMPLEX_STEP * 1j * moved).imag, COMPLEX_STEP, False
        # The second step is too short to change the sign of an unknown, where c may end.
        for h in steps * moved, self._share * np.abs(x) * moved:
            change = c(x + h) - c(x - h)
            if h[moved].all() and np.isfinite(change).all():
                return change, 2 * h[moved], False
        return c(x + self._share**2 * moved) - value, self._share**2, True


def _relative_steps(name: str, given: Any, size: int) -> Array:
    shares = np.abs(real_array(f"{name}.finite_diff_rel_step", 0 if given is None else given))
    if shares.size not in (1, size):
        raise ValueError(f"{name}.finite_diff_rel_step must be one number, or {size} of them")
    return shares.ravel()


def _pattern(name: str, given: Any, shape: tuple[int, int]) -> Any:
    """Where the Jacobian may be other than 0, as a sparse array by columns, or None."""
    from scipy import sparse

    if given is None:
        return None
    pattern = sparse.csc_array(given if sparse.issparse(given) else np.atleast_2d(given)) != 0
    if pattern.shape != shape:
        raise ValueError(f"{name}.finite_diff_jac_sparsity has shape {pattern.shape}, not {shape}")
    return pattern


def _groups(pattern: Any) -> NDArray[np.int64]:
    """A group for each column. Those of a group share no row, so one difference serves them all."""
    groups = np.zeros(pattern.shape[1], np.int64)
    taken: list[set[int]] = [set() for _ in range(pattern.shape[0])]
    for column, rows in enumerate(np.split(pattern.indices, pattern.indptr[1:-1])):
        barred = set().union(*(taken[row] for row in rows))
        group = next(group for group in range(len(barred) + 1) if group not in barred)
        groups[column] = group
        for row in rows:
            taken[row].add(group)
    return groups
