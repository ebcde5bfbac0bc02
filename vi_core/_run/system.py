"""A caller's problem in the one form that the loop knows: flat vectors, and no constraints."""

from typing import Any

import numpy as np

from vi_core._base.arrays import Array, Operator, into_domain
from vi_core._base.guards import Guarded
from vi_core._base.labels import Labels
from vi_core._base.operators import Approximate, Counted, Trusted
from vi_core._constraints.joint_residual import JointResidual
from vi_core._constraints.lagrangian import Lagrangian
from vi_core._run.residuals import NaturalResidual, as_measure
from vi_core.prox.blocks import Product
from vi_core.prox.foreign import flat_prox

# Where F is undefined at x0, as a logarithm is at 0, the start is x0/2 plus one of these.
START_SHIFTS = (0.5, 0.0, -0.5)


class System:
    """F, prox and the residual on flat vectors, with the multipliers appended to x.

    Attributes:
        shape, size: Those of the caller's x, without multipliers.
        F, prox, measure, x0: The problem that the methods solve.
        own_prox: The proximal map of the caller's x alone.
        guard: The caller's F, with what it has shown of its precision and its domain.
        constraints: The caller's constraints, or None.
        divisor: What the natural residual is divided by, as HpHard's is by 1 + ‖M‖.
        plain_residual: Whether the residual is the natural one, undivided.
        row_by_row: Whether each row must be solved in its own units too.
    """

    def __init__(
        self,
        F: Operator,
        x0: Array,
        prox: Any,
        residual: Any,
        constraints: list[Any],
        args: tuple[Any, ...],
        labels: Labels,
    ) -> None:
        self.shape = x0.shape
        self.size = x0.size
        self.guard = Guarded("F", F, x0.shape, args, labels)
        # A bound method is quicker to call than its object.
        operator: Operator = (F if isinstance(F, Trusted) and x0.ndim == 1 else self.guard).__call__
        exact: Operator | None = F.exact if isinstance(F, Approximate) else None
        self.prox = self.own_prox = flat_prox(prox, x0.shape, labels)

        residual = residual or NaturalResidual()
        natural = isinstance(residual, NaturalResidual)
        self.divisor: float = residual.scale if natural else 1.0
        self.plain_residual = natural and self.divisor == 1
        self.row_by_row: bool = self.plain_residual and residual.row_by_row
        self.measure = as_measure(residual, self.prox, x0.shape)

        self.x0 = into_domain(self.prox, x0.ravel())
        if not np.isfinite(self.x0).all():
            raise ValueError(f"prox must return finite numbers in the shape of x0, {self.shape}")
        self.constraints = Lagrangian(constraints, self.x0) if constraints else None
        if self.constraints:
            operator = self.constraints.joint(operator)
            exact = exact and self.constraints.joint(exact)
            self._append_multipliers(self.constraints)
        self.F = Counted(operator, exact)

    def _append_multipliers(self, constraints: Lagrangian) -> None:
        dual = constraints.dual_prox
        self.measure = JointResidual(self.measure, constraints)
        self.prox = Product([(self.prox, (self.size,)), (dual, dual.lower.shape)])
        self.x0 = np.append(self.x0, np.zeros(dual.lower.size))

    @property
    def differenced(self) -> bool:
        """Whether finite differences stand in for a constraint's Jacobian."""
        return self.constraints is not None and self.constraints.differenced

    def start(self) -> tuple[Array, Array]:
        """x0 and F there or, if F is undefined at x0, a point away from the domain's boundary."""
        Fx = self.F.evaluate(self.x0)
        if Fx.shape != self.x0.shape:
            raise ValueError(f"F returned shape {Fx.shape}, but x0 has shape {self.shape}")
        if not np.isfinite(Fx).all():
            for shift in START_SHIFTS:
                inner = into_domain(self.prox, self.x0 / 2 + shift)
                if np.isfinite(value := self.F.evaluate(inner)).all():
                    return inner, value
        return self.x0, Fx

    def shaped(self, z: Array) -> Array:
        """A copy of the caller's unknowns, in the shape of x0."""
        return z[: self.size].reshape(self.shape).copy()

    def multipliers(self, z: Array) -> list[Array]:
        """A copy of the multipliers, with an array for each constraint."""
        return self.constraints.multipliers(z) if self.constraints else []
