"""The residual of a point: the natural one, or the caller's own."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from vi_core._base.arguments import require_callable
from vi_core._base.arrays import Array, Measure, Shape, norm, unmasked
from vi_core.prox.base import ProxMap
from vi_core.prox.foreign import flat_prox


@dataclass(frozen=True)
class NaturalResidual:
    """‖x − prox(x − F(x), 1)‖ / scale, which is zero exactly at the solutions.

    Attributes:
        prox: With None, `solve` puts in its own.
        scale: The divisor.
        row_by_row: Whether each row must also be solved in its own units. The paper's problems
            turn this off, to stop where the paper does.
    """

    prox: Any = None
    scale: float = 1.0
    row_by_row: bool = True

    def __call__(self, x: Array, Fx: Array) -> float:
        measure = self.measure(flat_prox(self.prox, np.shape(x)))
        return measure(np.ravel(x), np.ravel(Fx), math.inf)

    def measure(self, prox: ProxMap) -> Measure:
        gap = prox.gap
        scale = self.scale
        return lambda x, Fx, accuracy: norm(gap(x, Fx, accuracy * scale)) / scale


def as_measure(residual: Any, prox: ProxMap, shape: Shape) -> Measure:
    """Any `residual` for an x of this shape, as a function of flat vectors."""
    if isinstance(residual, NaturalResidual):
        return residual.measure(prox if residual.prox is None else flat_prox(residual.prox, shape))
    require_callable("residual", residual, "x", "Fx")

    def measure(x: Array, Fx: Array, accuracy: float) -> float:
        value = unmasked(residual(x.reshape(shape).copy(), Fx.reshape(shape).copy()))
        if value.size != 1 or value.item() < 0:
            raise ValueError(f"residual must return one number of at least 0, not {value}")
        return float(value.item())

    return measure
