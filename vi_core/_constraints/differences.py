"""The Jacobian of a constraint that comes without one, with SciPy's options for it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from vi_core._base.arguments import real_array
from vi_core._base.arrays import EPSILON, Array, Operator
from vi_core.prox.separable import Box

# A complex step subtracts nothing, so it can be as short as the floats allow.
COMPLEX_STEP = 1e-100
# At an edge, a rise this many times what the slopes foresee means that a slope is infinite.
UNFORESEEN_RISE = 1.1
# A change of c within this many roundings of its value is no change.
ROUNDINGS = 16
# c is smooth beside a bound if a parabola misses it by less than this share of its change.
SMOOTH = 1e-3


class Differences:
    """The finite differences of one `NonlinearConstraint`, of which `sample` is a value.

    SciPy's default of two points keeps too few digits for the default tol, so we use three.
    They stay within the bounds, since c may be known only there.
    """

    def __init__(self, name: str, given: Any, sample: np.ndarray, bounds: Box) -> None:
        size = bounds.lower.size
        self._bounds = bounds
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
        inward = self._inward(x, steps)
        cramped = set(self._groups[~self._fits(x, steps)])
        moves = np.empty(x.size)
        on_an_edge = np.zeros(x.size, bool)
        changes = np.empty((self._groups.max() + 1, value.size))
        for group in range(len(changes)):
            moved = self._groups == group
            found = self._change(c, x, value, moved, steps, inward, group in cramped)
            changes[group], moves[moved], on_an_edge[moved] = found
        moves[moves == 0] = np.inf  # An unknown that its bounds fix needs no slope.

        if self._pattern is None:
            slopes = changes / moves[:, None]
        else:
            rows, columns = self._pattern.nonzero()
            entries = changes[self._groups[columns], rows] / moves[columns]
            slopes = type(self._pattern)((entries, (columns, rows)), self._pattern.shape[::-1])
        if on_an_edge.any():
            # A root is steeper over a shorter step, and √(xy) at 0 rises off the axes alone.
            way = self._share * inward * on_an_edge / 4
            rise = np.abs(c(x + way) - value)
            foreseen = np.abs(way) @ abs(slopes)
            rounding = self._rounding(value, np.abs(x) @ abs(slopes))
            slopes = slopes * np.where(rise > UNFORESEEN_RISE * foreseen + rounding, np.nan, 1.0)
        return slopes

    def _steps(self, x: Array) -> Array:
        """As in SciPy, a given step is relative to |x|, and gives way where it cannot move x."""
        given = self._given_shares * np.abs(x)
        return np.where(x + given != x, given, self._share * np.maximum(np.abs(x), 1.0))

    def _inward(self, x: Array, steps: Array) -> Array:
        """The steps towards the further bound, shortened until four of them fit."""
        above, below = self._bounds.upper - x, x - self._bounds.lower
        return np.where(above >= below, np.minimum(steps, above / 4), -np.minimum(steps, below / 4))

    def _change(
        self,
        c: Operator,
        x: Array,
        value: Array,
        moved: NDArray[np.bool_],
        steps: Array,
        inward: Array,
        cramped: bool,
    ) -> tuple[Array, Array | float, bool]:
        """The change of c as these unknowns move, their moves, and whether x is on an edge of c.

        They are `cramped` if a central difference would leave the bounds.
        """
        if self._complex:
            return c(x + COMPLEX_STEP * 1j * moved).imag, COMPLEX_STEP, False
        if cramped:
            h = inward * moved
            near, middle, far = (c(x + k * h) - value for k in (1, 2, 3))
            miss = np.abs(far - 3 * (middle - near))
            if (miss <= SMOOTH * np.abs(far) + self._rounding(value)).all():
                on_a_bound = not self._fits(x, self._share * steps)[moved].all()
                return 4 * near - middle, 2 * h[moved], on_a_bound
        else:
            h = steps * moved
            if np.isfinite(change := c(x + h) - c(x - h)).all():
                return change, 2 * h[moved], False
        # This step is too short to change the sign of an unknown, where c may end.
        h = self._share * np.abs(x) * moved
        usable = ((h > 0) & self._fits(x, h))[moved].all()
        if usable and np.isfinite(change := c(x + h) - c(x - h)).all():
            return change, 2 * h[moved], False
        h = self._share * inward * moved
        return c(x + h) - value, h[moved], True

    def _fits(self, x: Array, h: Array) -> NDArray[np.bool_]:
        """Which unknowns can move by h either way."""
        return (self._bounds.lower <= x - h) & (x + h <= self._bounds.upper)

    def _rounding(self, value: Array, terms: Array | float = 0.0) -> Array:
        """The error in c. Its value may be what is left of larger terms, of size 1 or these."""
        return ROUNDINGS * self._epsilon * (1 + np.abs(value) + terms)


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
