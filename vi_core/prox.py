"""Projections and proximal maps. Each function here builds a `prox(v, tau)` for `solve`."""

import warnings
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vi_core.arrays import Array, Prox, real_array, real_number, whole_number
from vi_core.operators import as_prox, guarded, pure

__all__ = [
    "affine",
    "ball",
    "box",
    "from_cvxpy",
    "halfspace",
    "l1",
    "orthant",
    "product",
    "simplex",
]


def _fitting(name: str, data: Array, v: Array) -> Array:
    """`data`, if it broadcasts to the shape of v."""
    if data.ndim and data.shape != np.shape(v):
        try:
            return np.broadcast_to(data, np.shape(v))
        except ValueError:
            raise ValueError(f"{name} has shape {data.shape}, but x has {np.shape(v)}") from None
    return data


def _flat(name: str, v: Array, size: int) -> Array:
    if np.size(v) != size:
        raise ValueError(f"{name} is for {size} unknowns, but x has {np.size(v)}")
    return np.ravel(v)


def orthant() -> Prox:
    """The projection on {x ≥ 0}."""
    return pure(lambda v, tau=1.0: np.maximum(v, 0.0))


def box(lower: ArrayLike, upper: ArrayLike) -> Prox:
    """The projection on {lower ≤ x ≤ upper}. Bounds are numbers or arrays, and may be infinite."""
    low, high = real_array("lower", lower, infinite=True), real_array("upper", upper, infinite=True)
    try:
        empty = (low > high) | (low == np.inf) | (high == -np.inf)
    except ValueError:
        raise ValueError(f"lower has shape {low.shape}, but upper has {high.shape}") from None
    if empty.any():
        raise ValueError("the box is empty: lower exceeds upper, or no number lies between them")

    def project(v: Array, tau: float = 1.0) -> Array:
        return np.minimum(np.maximum(v, _fitting("lower", low, v)), _fitting("upper", high, v))

    return pure(project)


def simplex(total: float = 1.0) -> Prox:
    """The projection on {x ≥ 0, Σx = total}."""
    total = real_number("total", total)

    def project(v: Array, tau: float = 1.0) -> Array:
        # A shift changes nothing, and this one keeps huge entries from swallowing `total`.
        with np.errstate(over="ignore"):
            shifted = np.maximum(v - np.max(v), -total)
        descending = np.sort(shifted, axis=None)[::-1]
        thresholds = (descending.cumsum() - total) / np.arange(1, descending.size + 1)
        return np.maximum(shifted - thresholds.max(), 0.0)

    return pure(project)


def ball(radius: float = 1.0, center: ArrayLike = 0.0) -> Prox:
    """The projection on {‖x − center‖ ≤ radius}."""
    radius, middle = real_number("radius", radius, closed=True), real_array("center", center)

    def project(v: Array, tau: float = 1.0) -> Array:
        offset = v - _fitting("center", middle, v)
        largest = np.abs(offset).max() or 1.0  # Squares of huge entries would overflow.
        distance = largest * np.linalg.norm(offset / largest)
        return np.array(v, float) if distance <= radius else middle + offset / distance * radius

    return pure(project)


def halfspace(a: ArrayLike, b: float) -> Prox:
    """The projection on {⟨a, x⟩ ≤ b}."""
    normal, b = real_array("a", a).ravel(), real_number("b", b, above=-np.inf)
    if not normal.any():
        raise ValueError("a must not be zero")
    direction = normal / normal.dot(normal)

    def project(v: Array, tau: float = 1.0) -> Array:
        excess = max(normal.dot(_flat("a", v, normal.size)) - b, 0.0)
        return v - excess * direction.reshape(np.shape(v))

    return pure(project)


def affine(A: ArrayLike, b: ArrayLike) -> Prox:
    """The projection on {Ax = b}. A is factorised once, as a dense matrix; rows may repeat."""
    matrix = np.atleast_2d(real_array("A", A.toarray() if hasattr(A, "toarray") else A))
    target = real_array("b", b).ravel()
    if matrix.ndim != 2 or len(matrix) != len(target):
        raise ValueError(f"A has shape {matrix.shape}, but b has {len(target)} entries")
    inverse = np.linalg.pinv(matrix, rtol=1e-12)
    if np.linalg.norm(matrix @ (inverse @ target) - target) > 1e-8 * np.linalg.norm(target):
        raise ValueError("the affine set is empty: A x = b has no solution")

    def project(v: Array, tau: float = 1.0) -> Array:
        excess = matrix @ _flat("A", v, matrix.shape[1]) - target
        return v - (inverse @ excess).reshape(np.shape(v))

    return pure(project)


def l1(weight: ArrayLike = 1.0) -> Prox:
    """The proximal map of the weighted ℓ₁ norm: soft thresholding."""
    weights = real_array("weight", weight)
    if (weights < 0).any():
        raise ValueError("weight must not be negative")

    def shrink(v: Array, tau: float = 1.0) -> Array:
        return np.sign(v) * np.maximum(np.abs(v) - tau * _fitting("weight", weights, v), 0.0)

    return pure(shrink)


def product(*blocks: tuple[Any, int | tuple[int, ...]]) -> Prox:
    """One prox for each consecutive block of x: `product((simplex(), 3), (None, 2))`.

    A block is a prox, or None for no constraint, with its size or shape.
    """
    if not blocks or not all(isinstance(b, tuple | list) and len(b) == 2 for b in blocks):
        raise TypeError("blocks must be pairs (prox, size), as in product((simplex(), 3), ...)")
    parts, end = [], 0
    for index, (prox, size) in enumerate(blocks):
        name = f"blocks[{index}]"
        sides = size if isinstance(size, tuple) else (size,)
        shape = tuple(whole_number(f"the size in {name}", side) for side in sides)
        begin, end = end, end + int(np.prod(shape))
        parts.append((guarded(name, as_prox(prox, name), shape), slice(begin, end)))

    def apply(v: Array, tau: float = 1.0) -> Array:
        flat = _flat("the product of blocks", v, end).astype(float, copy=False)
        return np.concatenate([prox(flat[part], tau) for prox, part in parts]).reshape(np.shape(v))

    return pure(apply)


def from_cvxpy(variable: Any, constraints: list[Any], **solver_options: Any) -> Prox:
    """The projection on a set written as CVXPY constraints on `variable`.

    Each call solves a conic programme, so it takes milliseconds and is only as accurate as the
    solver. `solver_options` go to `cvxpy.Problem.solve`. Needs the `cvxpy` extra.
    """
    import cvxpy as cp

    if not isinstance(variable, cp.Variable):
        raise TypeError(f"variable must be a cvxpy.Variable, not of type {type(variable).__name__}")
    point = cp.Parameter(variable.shape)
    nearest = cp.Problem(cp.Minimize(cp.sum_squares(variable - point)), list(constraints))
    if not nearest.is_dcp():
        raise ValueError("constraints must describe a convex set, by CVXPY's rules")
    tight = {"solver": cp.CLARABEL, "tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11, "tol_feas": 1e-11}

    def project(v: Array, tau: float = 1.0) -> Array:
        flat = _flat("variable", v, variable.size)
        if np.isfinite(flat).all():
            point.value = flat.reshape(variable.shape)
            with warnings.catch_warnings(), suppress(cp.SolverError):
                warnings.filterwarnings("ignore", "Solution may be inaccurate")
                nearest.solve(**(solver_options or tight))
                if variable.value is not None:
                    return np.array(variable.value).reshape(np.shape(v))
        return np.full(np.shape(v), np.nan)  # An adaptive method then tries a shorter step.

    if np.isnan(project(np.zeros(variable.shape))).any():
        raise ValueError(f"constraints describe no point: the solver says {nearest.status}")
    return pure(project)
