"""A caller's problem in the one form that the loop knows: flat vectors, and no constraints."""

from typing import Any

import numpy as np

from vi_core._base.arrays import Array, Operator, into_domain
from vi_core._base.guards import Guarded
from vi_core._base.labels import Labels
from vi_core._base.operators import Approximate, Counted, Trusted
from vi_core._constraints.joint_residual import JointResidual
from vi_core._constraints.lagrangian import Lagrangian
from vi_core._run.handover import Handover
from vi_core._run.residuals import NaturalResidual, as_measure
from vi_core.methods import Iterate
from vi_core.methods.accelerated.scaling import Units
from vi_core.prox.blocks import Product
from vi_core.prox.foreign import flat_prox
from vi_core.result import RAN_AWAY, Result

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
        earlier: What the solve that this one continues has left for it, or None.
        units: Those that `auto` starts with, and keeps up to date.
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
        self.constraints = Lagrangian(constraints, self.x0, self.prox) if constraints else None
        if self.constraints:
            operator = self.constraints.joint(operator)
            exact = exact and self.constraints.joint(exact)
            self._append_multipliers(self.constraints)
        self.F = Counted(operator, exact)
        self.earlier: Handover | None = None
        self.units = Units(self.size)

    def continue_from(self, result: Result) -> None:
        """Take over the multipliers of a result whose x is the start, and what its run learned."""
        ours = [v.size for v in self.multipliers(self.x0)]
        theirs = [np.size(v) for v in result.multipliers]
        if theirs and theirs != ours:
            raise ValueError(
                f"x0 is a result with multipliers for constraints of {theirs} rows, but those of "
                f"this solve have {ours or 'no'} rows. To start from its point alone, pass its .x"
            )
        if result.status in RAN_AWAY or theirs != ours:
            return
        if theirs:
            joint = np.concatenate([self.x0[: self.size], *result.multipliers], axis=None)
            self.x0 = into_domain(self.prox, joint)
        if result._handover and result._handover.Fx.shape == self.x0.shape:
            self.earlier = result._handover
            self.units.d = self.earlier.units

    def unchanged(self, Fx: Array) -> Handover | None:
        """The earlier solve's findings, if F at the start shows that they still hold."""
        return self.earlier if self.earlier and np.array_equal(Fx, self.earlier.Fx) else None

    def own_F(self, x: Array) -> Array:
        """The caller's F alone, with every multiplier at 0."""
        return self.F.evaluate(np.pad(x, (0, self.x0.size - self.size)))[: self.size]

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

    def shown(self, iterate: Iterate) -> Iterate:
        """The iterate as the caller sees it, with every vector `shaped`."""
        parts: list[Any] = [self.shaped(p) if isinstance(p, np.ndarray) else p for p in iterate]
        return Iterate(*parts)

    def multipliers(self, z: Array) -> list[Array]:
        """A copy of the multipliers, with an array for each constraint."""
        return self.constraints.multipliers(z) if self.constraints else []
