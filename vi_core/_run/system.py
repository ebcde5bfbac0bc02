"""A caller's problem in the one form that the loop knows: flat vectors, and no constraints."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from vi_core._base.arguments import require_callable
from vi_core._base.arrays import Array, Operator, Shape, into_domain, norm
from vi_core._base.guards import Guarded
from vi_core._base.labels import Labels
from vi_core._base.operators import Approximate, Counted, Trusted
from vi_core._constraints.joint_residual import JointResidual, Measure
from vi_core._constraints.lagrangian import Lagrangian
from vi_core.prox.base import ProxMap
from vi_core.prox.blocks import Product
from vi_core.prox.foreign import flat_prox


@dataclass(frozen=True)
class NaturalResidual:
    """‖x − prox(x − F(x), 1)‖ / scale, which is zero exactly at the solutions.

    Given to `solve` with no `prox`, it takes that of the solve.
    """

    prox: Any = None
    scale: float = 1.0

    def __call__(self, x: Array, Fx: Array) -> float:
        return self.measure(flat_prox(self.prox, np.shape(x)))(np.ravel(x), np.ravel(Fx), math.inf)

    def measure(self, prox: ProxMap) -> Measure:
        gap, scale = prox.gap, self.scale
        return lambda x, Fx, accuracy: norm(gap(x, Fx, accuracy * scale)) / scale


class System:
    """F, prox and the residual on flat vectors, with the multipliers appended to x."""

    def __init__(
        self,
        F: Operator,
        x0: Array,
        prox: Any,
        residual: Any = None,
        constraints: list[Any] | None = None,
        args: tuple[Any, ...] = (),
        labels: Labels = (),
    ) -> None:
        self.shape, self.size = x0.shape, x0.size
        self.guard = Guarded("F", F, x0.shape, args, labels)
        # A bound method is quicker to call than its object.
        operator: Operator = (F if isinstance(F, Trusted) and x0.ndim == 1 else self.guard).__call__
        exact: Operator | None = F.exact if isinstance(F, Approximate) else None
        self.prox = self.own_prox = flat_prox(prox, x0.shape, labels)
        residual = residual or NaturalResidual()
        # The natural residual's divisor, or None for a caller's own residual.
        self.scale = residual.scale if isinstance(residual, NaturalResidual) else None
        self.measure = _measure(residual, self.prox, x0.shape)
        self.x0 = into_domain(self.prox, x0.ravel())
        if not np.isfinite(self.x0).all():
            raise ValueError(f"prox must return finite numbers in the shape of x0, {self.shape}")
        self.constraints = Lagrangian(constraints, self.x0) if constraints else None
        if self.constraints:
            operator, exact = (
                self.constraints.joint(operator),
                exact and self.constraints.joint(exact),
            )
            self._append_multipliers(self.constraints)
        self.F = Counted(operator, exact)

    def _append_multipliers(self, constraints: Lagrangian) -> None:
        dual = constraints.dual_prox
        self.measure = JointResidual(self.measure, constraints)
        self.prox = Product([(self.prox, (self.size,)), (dual, dual.lower.shape)])
        self.x0 = np.append(self.x0, np.zeros(dual.lower.size))

    def start(self) -> tuple[Array, Array]:
        """x0 and F there or, if F is undefined at x0, a point away from the domain's boundary."""
        Fx = self.F.evaluate(self.x0)
        if Fx.shape != self.x0.shape:
            raise ValueError(f"F returned shape {Fx.shape}, but x0 has shape {self.shape}")
        if not np.isfinite(Fx).all():
            for shift in 0.5, 0.0, -0.5:
                inner = into_domain(self.prox, self.x0 / 2 + shift)
                if np.isfinite(value := self.F.evaluate(inner)).all():
                    return inner, value
        return self.x0, Fx

    def shaped(self, z: Array) -> Array:
        """A copy of the caller's unknowns, in the shape of x0."""
        return z[: self.size].reshape(self.shape).copy()


def _measure(residual: Any, prox: ProxMap, shape: Shape) -> Measure:
    if isinstance(residual, NaturalResidual):
        return residual.measure(prox if residual.prox is None else flat_prox(residual.prox, shape))
    require_callable("residual", residual, "x", "Fx")

    def measure(x: Array, Fx: Array, accuracy: float) -> float:
        value = np.asarray(residual(x.reshape(shape).copy(), Fx.reshape(shape).copy()))
        if value.size != 1 or value.item() < 0:
            raise ValueError(f"residual must return one number of at least 0, not {value}")
        return float(value.item())

    return measure
