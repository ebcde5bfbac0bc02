"""Bounds and constraints in SciPy's forms, as a problem in x and the multipliers v.

low ≤ c(x) ≤ high adds c′(x)ᵀv to F, and a block −c(x) for v. The limits go into the proximal map
of v, which is separable. The joint operator is monotone, and nothing is projected on the set.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from vi_core._base.arguments import real_array, require_callable
from vi_core._base.arrays import Array, Operator, Prox, Shape
from vi_core._base.guards import is_domain_error
from vi_core._base.labels import labels_of
from vi_core._constraints.differences import differenced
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
        if pairs.shape not in ((2,), (1, 2), (size, 2)) or any(map(np.ndim, pairs.flat)):
            raise ValueError(
                f"bounds must be one (low, high) pair of numbers, or {size} of them. "
                "For arrays of lows and highs, write scipy.optimize.Bounds(low, high)"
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
    row_norms: Callable[[Array], Array]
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

        def row_norms(x: Array) -> Array:
            return _column_norms(linearised(x)[1])

    else:
        A = (
            sparse.csr_array(given.A, dtype=float)
            if sparse.issparse(given.A)
            else np.array(given.A)
        )
        real_array(f"{name}.A", np.append(A.data, 0) if sparse.issparse(A) else np.append(A, 0))
        if A.shape[1] != x.size:
            raise ValueError(f"{name}.A has {A.shape[1]} columns, but x has {x.size} unknowns")
        rows, transposed, norms = A.shape[0], A.T, _column_norms(A.T)

        def linearised(x: Array) -> tuple[Array, Any]:
            return A @ x, transposed

        def row_norms(x: Array) -> Array:
            return norms

    ends = intervals(name, given.lb, given.ub) if rows else (np.empty(0), np.empty(0))
    if any(end.size not in (1, rows) for end in ends):
        raise ValueError(f"{name} has {rows} rows, but its limits have {max(map(np.size, ends))}")
    return Constraint(linearised, row_norms, *(np.broadcast_to(end.ravel(), rows) for end in ends))


def _column_norms(A: Any) -> Array:
    return np.sqrt((A * A).sum(axis=0))


def _rows(given: Any, x: Array) -> int:
    try:
        return np.size(given.fun(x.copy()))
    except (ArithmeticError, ValueError) as error:
        if not is_domain_error(error):
            raise
        return np.size(given.fun(x / 2 + 0.5))  # Where the loop will look for another start.


def _nonlinear(name: str, given: Any, rows: int) -> Callable[[Array], tuple[Array, Any]]:
    from scipy import sparse

    def call(part: str, x: Array, shape: Shape) -> Any:
        try:
            value = getattr(given, part)(x.copy())
        except (ArithmeticError, ValueError) as error:
            if not is_domain_error(error):
                raise
            return np.full(shape, np.nan)
        value = sparse.csr_array(value) if sparse.issparse(value) else np.array(value, x.dtype)
        if value.shape != shape and (
            math.prod(value.shape) != math.prod(shape) or min(shape) > 1 < len(shape)
        ):
            raise ValueError(f"{name}.{part} returned shape {value.shape}, not {shape}")
        return value.reshape(shape)

    def c(x: Array) -> Array:
        return call("fun", x, (rows,))

    @lru_cache(maxsize=1)  # The residual asks again where the operator has just been.
    def at(point: bytes) -> tuple[Array, Any]:
        x = np.frombuffer(point)
        value = c(x)
        if callable(given.jac):
            return value, call("jac", x, (rows, x.size)).T
        return value, differenced(c, x, value, given.jac, given.finite_diff_rel_step)

    return lambda x: at(x.tobytes())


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

    def row_norms(self, x: Array) -> Array:
        return np.concatenate([part.row_norms(x) for part in self.parts])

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
