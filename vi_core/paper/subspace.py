"""HpHard's F for long runs, whose iterates soon move in a space of few dimensions.

Keep an anchor a with F(a), an orthonormal basis Q of the recent directions, and MQ. Then
F(y) = F(a) + MQ·Qᵀ(y − a) for any y that Q can reach, and only a new direction costs a product
with M. The method still makes every iteration, and M itself confirms the last residual.

A call's cost now depends on the method's path, so a time that is taken with this F says nothing
about the method. And Anderson's steps gain nothing, since each of them takes a new direction.
"""

import numpy as np

from vi_core._base.arrays import EPSILON, Array, norm
from vi_core._base.operators import Approximate

# Each call reads the whole basis, so a larger one saves less than it costs.
MOST_DIRECTIONS = 100
# The part of y − a that Q misses is ignored up to this share of a move. Ten times as much
# would cost aGRAAL 2.5% more iterations on C1, by `make bench ONLY=subspace`.
IGNORED_SHARE = 1e-5
# Below this share of y − a, that part is rounding error, and has no direction.
ROUNDING = 100 * EPSILON


class SubspaceAffine(Approximate):
    """F(y) = My + q for one solve. It keeps the basis, so it is never shared between solves."""

    def __init__(self, M: Array, q: Array) -> None:
        self.M = M
        self.q = q
        self.basis = np.empty((min(MOST_DIRECTIONS, q.size), q.size))
        self.images = np.empty_like(self.basis)
        self.rank = 0
        self.anchor = self.F_anchor = self.last = np.full(q.size, np.nan)
        self.move = 0.0

    def __call__(self, y: Array) -> Array:
        move = norm(y - self.last)
        # Two moves, since PRG asks for nearly the same point twice in a row.
        pace = max(move, self.move)
        self.last = y.copy()
        self.move = move

        offset = y - self.anchor
        basis = self.basis[: self.rank]
        coordinates = basis @ offset
        missed = offset - coordinates @ basis
        distance = norm(missed)
        if not distance <= max(IGNORED_SHARE * pace, ROUNDING * norm(coordinates)):
            if self.rank == len(self.basis) or not np.isfinite(distance):
                return self._start_afresh()
            coordinates = np.append(coordinates, self._add(missed) @ offset)
        return self.F_anchor + coordinates @ self.images[: self.rank]

    def exact(self, y: Array) -> Array:
        return self.M @ y + self.q

    def _add(self, missed: Array) -> Array:
        """Extend the basis towards `missed`, and return the new direction."""
        basis = self.basis[: self.rank]
        # Once more: `missed` is a small difference, so rounding has tilted it towards the basis.
        direction = missed - (basis @ missed) @ basis
        direction /= norm(direction)
        self.basis[self.rank] = direction
        self.images[self.rank] = self.M @ direction
        self.rank += 1
        return direction

    def _start_afresh(self) -> Array:
        self.rank = 0
        self.anchor = self.last
        self.F_anchor = self.exact(self.anchor)
        return self.F_anchor.copy()
