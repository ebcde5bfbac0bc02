"""`constraints=` in SciPy's forms, each as rows low ≤ c(x) ≤ high."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from vi_core._base.arguments import is_operator, real_array, real_sparse, require_callable
from vi_core._base.arrays import Array, Shape, unmasked
from vi_core._base.guards import is_domain_error
from vi_core._constraints.differences import Differences
from vi_core.prox.separable import Box, intervals

# From x to c(x) and the transpose of its Jacobian, which may be sparse.
Linearised = Callable[[Array], tuple[Array, Any]]


@dataclass(frozen=True)
class Rows:
    """One constraint, low ≤ c(x) ≤ high.

    Attributes:
        linearised: c and its transposed Jacobian.
        norms: The norm of each row's gradient at x.
        differenced: Whether finite differences stand in for the Jacobian.
    """

    linearised: Linearised
    norms: Callable[[Array], Array]
    low: Array
    high: Array
    differenced: bool = False


def listed(constraints: Any) -> list[Any]:
    """`constraints` as a list, whether it is None, one constraint or several."""
    if constraints is None:
        return []
    several = isinstance(constraints, Iterable) and not isinstance(constraints, Mapping)
    return list(constraints) if several else [constraints]


def read(name: str, given: Any, x: Array, bounds: Box) -> Rows:
    """The rows of one constraint, checked at the start x. Errors call it `name`."""
    from scipy.optimize import LinearConstraint, NonlinearConstraint

    if isinstance(given, Mapping):
        given = _from_dictionary(name, given)
    if not isinstance(given, LinearConstraint | NonlinearConstraint):
        raise TypeError(
            f"{name} must be a LinearConstraint(A, low, high), a NonlinearConstraint(fun, low, "
            f"high) or a dictionary, as in scipy.optimize; not of type {type(given).__name__}"
        )
    if np.any(given.keep_feasible):
        raise ValueError(f"{name} cannot be kept feasible on the way: only bounds and prox are")
    if isinstance(given, LinearConstraint):
        return _linear(name, given, x)
    return _nonlinear(name, given, x, bounds)


def _from_dictionary(name: str, given: Mapping[str, Any]) -> Any:
    """As in SciPy, "eq" means fun(x, *args) = 0, and "ineq" means fun(x, *args) ≥ 0."""
    from scipy.optimize import NonlinearConstraint

    if unknown := set(given) - {"type", "fun", "jac", "args"}:
        raise ValueError(f"{name} has the key {unknown.pop()!r}, but takes type, fun, jac and args")
    kind = str(given.get("type")).lower()
    if kind not in ("eq", "ineq"):
        raise ValueError(f"{name}['type'] must be 'eq' or 'ineq', not {given.get('type')!r}")
    args = given.get("args", ())
    if not isinstance(args, Iterable):
        raise TypeError(f"{name}['args'] must be a tuple, such as ({args!r},)")
    args = tuple(args)

    def with_args(key: str) -> Callable[[Array], Any]:
        names = (f"args[{i}]" for i in range(len(args)))
        require_callable(f"{name}[{key!r}]", given.get(key), "x", *names)
        return lambda x: given[key](x, *args)

    jac = given.get("jac") or "2-point"
    high = 0 if kind == "eq" else np.inf
    return NonlinearConstraint(
        with_args("fun"), 0, high, with_args("jac") if callable(jac) else jac
    )


def _linear(name: str, given: Any, x: Array) -> Rows:
    from scipy import sparse

    A = real_sparse(f"{name}.A", given.A) if sparse.issparse(given.A) else 1.0 * unmasked(given.A)
    entries = A.data if sparse.issparse(A) else A
    real_array(f"{name}.A", np.append(entries, 0))  # The 0 lets a matrix without entries pass.
    if A.shape[1] != x.size:
        raise ValueError(f"{name}.A has {A.shape[1]} columns, but x has {x.size} unknowns")
    transposed = A.T
    norms = _column_norms(transposed)
    low, high = _limits(name, given, A.shape[0])
    return Rows(lambda x: (A @ x, transposed), lambda x: norms, low, high)


def _nonlinear(name: str, given: Any, x: Array, bounds: Box) -> Rows:
    require_callable(f"{name}.fun", given.fun, "x")
    if not callable(given.jac) and given.jac not in ("2-point", "3-point", "cs"):
        raise ValueError(f"{name}.jac must be a function, '2-point', '3-point' or 'cs'")
    sample = _sample(given.fun, x, bounds)
    count = sample.size
    differences = None if callable(given.jac) else Differences(name, given, sample, bounds)

    def c(x: Array) -> Array:
        return _call(f"{name}.fun", given.fun, x, (count,))

    @lru_cache(maxsize=1)  # The residual asks again where the operator has just been.
    def at(point: bytes) -> tuple[Array, Any]:
        x = np.frombuffer(point)
        value = c(x)
        if differences is None:
            return value, _call(f"{name}.jac", given.jac, x, (count, x.size)).T
        return value, differences.transposed_jacobian(c, x, value)

    low, high = _limits(name, given, count)
    return Rows(
        linearised=lambda x: at(x.tobytes()),
        norms=lambda x: _column_norms(at(x.tobytes())[1]),
        low=low,
        high=high,
        differenced=given.jac in ("2-point", "3-point"),
    )


def _limits(name: str, given: Any, count: int) -> tuple[Array, Array]:
    low, high = intervals(name, given.lb, given.ub) if count else (np.empty(0), np.empty(0))
    if low.size not in (1, count) or high.size not in (1, count):
        raise ValueError(f"{name} has {count} rows, but its limits have {max(low.size, high.size)}")
    return np.broadcast_to(low.ravel(), count), np.broadcast_to(high.ravel(), count)


def _column_norms(A: Any) -> Array:
    return np.sqrt((A * A).sum(axis=0))


def _sample(fun: Callable[[Array], Any], x: Array, bounds: Box) -> np.ndarray:
    """A value of `fun`, which shows its number of rows and its precision."""
    try:
        return np.asarray(fun(x.copy()))
    except (ArithmeticError, ValueError) as error:
        if not is_domain_error(error):
            raise
        return np.asarray(fun(bounds(x / 2 + 0.5)))  # Where the loop will look for another start.


def _call(name: str, function: Callable[[Array], Any], x: Array, shape: Shape) -> Any:
    """function(x) in this shape, dense or sparse. It is NaN outside the function's domain."""
    from scipy import sparse

    try:
        value = function(x.copy())
    except (ArithmeticError, ValueError) as error:
        if not is_domain_error(error):
            raise
        return np.full(shape, np.nan)
    if is_operator(value):
        raise TypeError(f"{name} must return a dense or sparse matrix, not an operator")
    value = real_sparse(name, value) if sparse.issparse(value) else unmasked(value).astype(x.dtype)
    # A single row or column may come in any shape. A matrix may not, as it could be transposed.
    is_matrix = len(shape) > 1 and min(shape) > 1
    if value.shape != shape and (is_matrix or math.prod(value.shape) != math.prod(shape)):
        raise ValueError(f"{name} returned shape {value.shape}, not {shape}")
    return value.reshape(shape)
