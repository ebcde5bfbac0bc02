"""The constraints as a problem in x and the multipliers v.

low ≤ c(x) ≤ high adds c′(x)ᵀv to F, and a block −c(x) for v. The limits go into the proximal map
of v, which is separable. The joint operator is monotone, and nothing is projected on the set.
"""

from typing import Any

import numpy as np

from vi_core._base.arrays import Array, Operator
from vi_core._constraints.rows import read
from vi_core.prox.base import ProxMap
from vi_core.prox.separable import Box, Shrink


class Lagrangian:
    """The constraints of one solve, acting on z = (x, v).

    Attributes:
        size: The number of unknowns in x.
        limits: The projection of all rows' values on their limits.
        dual_prox: The proximal map of v.
        differenced: Whether finite differences stand in for a Jacobian.
    """

    def __init__(self, constraints: list[Any], x: Array, prox: ProxMap) -> None:
        bounds = Box(*prox.extent(x.size))
        self._parts = [read(f"constraints[{i}]", c, x, bounds) for i, c in enumerate(constraints)]
        self._cuts = np.cumsum([part.low.size for part in self._parts])[:-1]
        low, high = np.hstack([(part.low, part.high) for part in self._parts])
        self.size = x.size
        self.limits = Box(low, high)
        self.dual_prox = Shrink(low, high)
        self.differenced = any(part.differenced for part in self._parts)

    def linearised(self, x: Array) -> tuple[Array, list[Any]]:
        """All rows' values, and each constraint's transposed Jacobian."""
        values, transposes = zip(*(part.linearised(x) for part in self._parts), strict=True)
        return np.concatenate(values), list(transposes)

    def row_norms(self, x: Array) -> Array:
        return np.concatenate([part.norms(x) for part in self._parts])

    def transposed_product(self, transposes: list[Any], v: Array) -> Any:
        """c′(x)ᵀv."""
        return sum(JT @ part for JT, part in zip(transposes, np.split(v, self._cuts), strict=True))

    def joint(self, F: Operator) -> Operator:
        """The operator z ↦ (F(x) + c′(x)ᵀv, −c(x))."""

        def operator(z: Array) -> Array:
            x, v = z[: self.size], z[self.size :]
            values, transposes = self.linearised(x)
            return np.concatenate([F(x) + self.transposed_product(transposes, v), -values])

        return operator

    def range_of_limits(self) -> tuple[float, float]:
        """The least and the greatest size of a limit, leaving out 0 and infinity."""
        sizes = np.abs(np.append(self.limits.lower, self.limits.upper))
        sizes = sizes[(sizes > 0) & (sizes < np.inf)]
        return (sizes.min(), sizes.max()) if sizes.size else (1.0, 1.0)

    def multipliers(self, z: Array) -> list[Array]:
        return np.split(z[self.size :].copy(), self._cuts)
