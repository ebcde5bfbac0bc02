"""The projection on a set that CVXPY describes."""

import pickle
import warnings
from typing import Any

import numpy as np

from vi_core._base.arrays import Array, Prox, Shape
from vi_core._base.labels import Labels
from vi_core.prox.base import ProxMap, flat

# The projection is about as accurate as the square root of these.
TIGHT = {"solver": "CLARABEL", "tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11, "tol_feas": 1e-11}


class Conic(ProxMap):
    def __init__(self, variable: Any, constraints: list[Any], options: dict[str, Any]) -> None:
        import cvxpy as cp

        self.variable = variable
        self.constraints = constraints
        self.options = options
        self.point = cp.Parameter(variable.shape)
        self.shrunk = cp.Parameter(variable.shape)
        self.weight = cp.Parameter(nonneg=True)
        # The distance is the more accurate form near the set, and fails far from it.
        near = cp.sum_squares(variable - self.point)
        pull = cp.sum(cp.multiply(self.shrunk, variable))
        far = self.weight * cp.sum_squares(variable) / 2 - pull
        self.forms = [cp.Problem(cp.Minimize(objective), constraints) for objective in (near, far)]

    def on(self, shape: Shape, labels: Labels = ()) -> ProxMap:
        ours, theirs = ([side for side in s if side > 1] for s in (self.variable.shape, shape))
        if min(len(ours), len(theirs)) > 1 and ours != theirs:
            raise ValueError(f"variable has shape {self.variable.shape}, but x has {shape}")
        return self

    def __call__(self, v: Array, tau: Any = 1.0) -> Array:
        import cvxpy as cp

        self.on(np.shape(v))
        point = flat("variable", v, self.variable.size).reshape(self.variable.shape)
        try:
            return self.nearest(point).reshape(np.shape(v))
        except cp.SolverError:
            return np.full(np.shape(v), np.nan)  # An adaptive method then tries a shorter step.

    def nearest(self, point: Array) -> Array:
        """The projection, or CVXPY's `SolverError`."""
        import cvxpy as cp

        if not np.isfinite(point).all():
            raise cp.SolverError("the point is not finite")
        self.point.value = point
        self.weight.value = 1 / max(1.0, np.abs(point).max())
        self.shrunk.value = self.weight.value * point
        for form in self.forms:
            try:
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "Solution may be inaccurate")
                    warnings.filterwarnings("ignore", "(Reading from|Writing to) a sparse CVXPY")
                    # A warm start would keep the scaling of an earlier point.
                    form.solve(**{"warm_start": False} | self.options)
                    value = self.variable.value
            except cp.SolverError:
                if form is self.forms[-1]:
                    raise
                continue
            # A solver that ran out of iterations or time leaves a value too, but no answer.
            if form.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
                return np.array(value.toarray() if hasattr(value, "toarray") else value, float)
        raise cp.SolverError(f"it ends with the status {form.status}")

    def __deepcopy__(self, memo: dict[int, Any]) -> "Conic":
        """CVXPY's own deep copy keeps a stale cache, on which its compiled code aborts Python."""
        return pickle.loads(pickle.dumps(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self.variable, self.constraints, self.options, self.point.id)

    def __repr__(self) -> str:
        return f"Conic({', '.join(map(str, self.constraints))})"


def _unpickled(variable: Any, constraints: list[Any], options: dict[str, Any], used: int) -> Conic:
    import cvxpy as cp

    # CVXPY tells objects apart by a count that each process restarts.
    while cp.Variable().id <= used:
        pass
    return Conic(variable, constraints, options)


def from_cvxpy(variable: Any, constraints: list[Any], **solver_options: Any) -> Prox:
    """The projection on a set written as CVXPY constraints on `variable`.

    Each call solves a conic programme, so it takes milliseconds and is only as accurate as the
    solver. `solver_options` go to `cvxpy.Problem.solve`. Needs the `cvxpy` extra.

    Example:
        >>> import cvxpy as cp
        >>> x = cp.Variable(2)
        >>> ascending = vi.prox.from_cvxpy(x, [x[0] <= x[1]])
        >>> ascending(np.array([3.0, 1.0]), 1.0).round(6)
        array([2., 2.])
    """
    import cvxpy as cp

    if not isinstance(variable, cp.Variable):
        raise TypeError(f"variable must be a cvxpy.Variable, not of type {type(variable).__name__}")
    if variable.is_complex():
        raise ValueError("variable must be real")
    projection = Conic(variable, list(constraints), solver_options or TIGHT)
    if projection.forms[0].is_mixed_integer():
        raise ValueError("constraints must describe a convex set, but a variable is integer")
    if not projection.forms[0].is_dcp():
        raise ValueError("constraints must describe a convex set, by CVXPY's rules")
    mentioned = {
        v.id for constraint in projection.forms[0].constraints for v in constraint.variables()
    }
    if mentioned and variable.id not in mentioned:
        raise ValueError("constraints never mention variable: they are written for another one")
    try:
        projection.nearest(np.zeros(variable.shape))
    except cp.SolverError as error:
        if projection.forms[-1].status in (cp.INFEASIBLE, cp.INFEASIBLE_INACCURATE):
            raise ValueError(f"constraints describe no point: {error}") from None
        raise ValueError(f"the solver cannot project on this set: {error}") from error
    return projection
