"""Bounds and constraints in SciPy's forms, as a problem in x and the multipliers v.

low ≤ c(x) ≤ high adds c′(x)ᵀv to F, and a block −c(x) for v. The limits go into the proximal map
of v, which is separable. The joint operator is monotone, and nothing is projected on the set.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from vi_core.arrays import EPSILON, Array, Operator, Prox, Shape, real_array
from vi_core.labels import labels_of
from vi_core.operators import is_domain_error, require_callable
from vi_core.prox.base import fitting
from vi_core.prox.foreign import as_prox
from vi_core.prox.separable import Box, Identity, Shrink, intervals


class Bounded(Box):
    """The box that `bounds` stands for. Unlike a caller's own prox, new bounds may replace it."""


def with_bounds(prox: Any, bounds: Any, shape: Shape) -> Prox:
    """The proximal map that `prox` or `bounds` asks for."""
    function, size = as_prox(prox), math.prod(shape)
    if bounds is None:
        return function
    if not isinstance(function, Identity | Bounded):
        raise ValueError(
            "give prox or bounds, not both. To have both, keep prox and write the bounds as "
            "constraints=LinearConstraint(scipy.sparse.eye_array(n), low, high)"
        )
    if hasattr(bounds, "lb") and not hasattr(bounds, "A") and not hasattr(bounds, "fun"):
        ends = bounds.lb, bounds.ub
    else:
        pairs = np.array(list(bounds) if isinstance(bounds, Iterator) else bounds, dtype=object)
        if pairs.shape not in ((2,), (1, 2), (size, 2)):
            raise ValueError(
                f"bounds must be a scipy.optimize.Bounds, one (low, high) pair, or {size} of them"
            )
        ends = pairs[..., 0], pairs[..., 1]
    low, high = (
        end.reshape(shape)
        if end.shape == (size,)
        else fitting("bounds", end.squeeze() if end.size == 1 else end, shape)
        for end in intervals("the box of bounds", *ends)
    )
    return Bounded(low, high, labels_of(bounds)[:-1])


def listed(constraints: Any) -> list[Any]:
    if constraints is None:
        return []
    several = isinstance(constraints, Iterable) and not isinstance(constraints, Mapping)
    return list(constraints) if several else [constraints]


@dataclass(frozen=True)
class Constraint:
    """low ≤ c(x) ≤ high, where `linearised(x)` gives c(x) and the transpose of its Jacobian."""

    linearised: Callable[[Array], tuple[Array, Any]]
    low: Array
    high: Array


def _read(name: str, given: Any, x: Array) -> Constraint:
    from scipy import sparse
    from scipy.optimize import LinearConstraint, NonlinearConstraint

    if not isinstance(given, LinearConstraint | NonlinearConstraint):
        raise TypeError(
            f"{name} must be a LinearConstraint(A, low, high) or a NonlinearConstraint(fun, low, "
            f"high) from scipy.optimize, not of type {type(given).__name__}"
        )
    if np.any(given.keep_feasible):
        raise ValueError(f"{name} cannot be kept feasible on the way: only bounds and prox are")
    if isinstance(given, NonlinearConstraint):
        require_callable(f"{name}.fun", given.fun, "x")
        if not callable(given.jac) and given.jac not in ("2-point", "3-point", "cs"):
            raise ValueError(f"{name}.jac must be a function, '2-point', '3-point' or 'cs'")
        rows = _rows(given, x)
        linearised = _nonlinear(name, given, rows)
    else:
        A = (
            sparse.csr_array(given.A, dtype=float)
            if sparse.issparse(given.A)
            else np.array(given.A)
        )
        real_array(f"{name}.A", np.append(A.data, 0) if sparse.issparse(A) else np.append(A, 0))
        if A.shape[1] != x.size:
            raise ValueError(f"{name}.A has {A.shape[1]} columns, but x has {x.size} unknowns")
        rows, transposed = A.shape[0], A.T

        def linearised(x: Array) -> tuple[Array, Any]:
            return A @ x, transposed

    ends = intervals(name, given.lb, given.ub) if rows else (np.empty(0), np.empty(0))
    if any(end.size not in (1, rows) for end in ends):
        raise ValueError(f"{name} has {rows} rows, but its limits have {max(map(np.size, ends))}")
    return Constraint(linearised, *(np.broadcast_to(end.ravel(), rows) for end in ends))


def _rows(given: Any, x: Array) -> int:
    try:
        return np.size(given.fun(x.copy()))
    except (ArithmeticError, ValueError) as error:
        if not is_domain_error(error):
            raise
        return np.size(given.fun(x / 2 + 0.5))  # Where the loop will look for another start.


def _nonlinear(name: str, given: Any, rows: int) -> Callable[[Array], tuple[Array, Any]]:
    from scipy import sparse

    def call(function: Callable[..., Any], x: Array, shape: Shape) -> Any:
        try:
            value = function(x.copy())
        except (ArithmeticError, ValueError) as error:
            if not is_domain_error(error):
                raise
            return np.full(shape, np.nan)
        value = sparse.csr_array(value) if sparse.issparse(value) else np.array(value, x.dtype)
        if value.shape != shape and (
            math.prod(value.shape) != math.prod(shape) or min(shape) > 1 < len(shape)
        ):
            raise ValueError(f"a function of {name} returned shape {value.shape}, not {shape}")
        return value.reshape(shape)

    def c(x: Array) -> Array:
        return call(given.fun, x, (rows,))

    def linearised(x: Array) -> tuple[Array, Any]:
        if callable(given.jac):
            return c(x), call(given.jac, x, (rows, x.size)).T
        value = c(x)
        return value, np.array([_slope(c, x, value, i, given) for i in range(x.size)])

    return linearised


def _slope(c: Operator, x: Array, value: Array, i: int, given: Any) -> Array:
    """∂c/∂xᵢ. SciPy's default of two points keeps too few digits for the default tol: use three."""
    unit = np.eye(1, x.size, i)[0]
    if given.jac == "cs":
        return c(x + 1e-100j * unit).imag * 1e100
    share = EPSILON ** (1 / 3) if given.finite_diff_rel_step is None else given.finite_diff_rel_step
    share = np.broadcast_to(share, x.size)[i]
    for h in share * max(abs(x[i]), 1.0), share * abs(x[i]):  # The second keeps the sign of xᵢ.
        ahead, behind = c(x + h * unit), c(x - h * unit)
        if h and np.isfinite(ahead - behind).all():
            return (ahead - behind) / (2 * h)
    return (c(x + share**2 * unit) - value) / share**2


class Lagrangian:
    """The constraints of one solve, acting on z = (x, v)."""

    def __init__(self, constraints: list[Any], x: Array) -> None:
        self.parts = [_read(f"constraints[{i}]", given, x) for i, given in enumerate(constraints)]
        self.size, self.cuts = x.size, np.cumsum([part.low.size for part in self.parts])[:-1]
        ends = np.hstack([(part.low, part.high) for part in self.parts])
        self.limits, self.dual_prox = Box(*ends), Shrink(*ends)
        self.differenced = any(getattr(c, "jac", "") in ("2-point", "3-point") for c in constraints)

    def linearised(self, x: Array) -> tuple[Array, list[Any]]:
        values, transposes = zip(*(part.linearised(x) for part in self.parts), strict=True)
        return np.concatenate(values), list(transposes)

    def pull(self, transposes: list[Any], v: Array) -> Any:
        """c′(x)ᵀv."""
        return sum(JT @ part for JT, part in zip(transposes, np.split(v, self.cuts), strict=True))

    def joint(self, F: Operator) -> Operator:
        def operator(z: Array) -> Array:
            x, v = z[: self.size], z[self.size :]
            values, transposes = self.linearised(x)
            return np.concatenate([F(x) + self.pull(transposes, v), -values])

        return operator

    def multipliers(self, z: Array) -> list[Array]:
        return np.split(z[self.size :].copy(), self.cuts)
