"""Affine and saddle-point problems from their parts."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vi_core.arrays import Array, real_array
from vi_core.operators import as_prox, require_callable
from vi_core.problems.problem import Problem
from vi_core.prox import product
from vi_core.result import Result


def affine(
    M: Any, q: ArrayLike, prox: Any = None, *, x0: Any = None, lipschitz: float | None = None
) -> Problem:
    """F(x) = Mx + q, which is monotone when M + Mᵀ is positive semidefinite.

    M is a dense array, a sparse one or a `LinearOperator`. The start defaults to 0. For a matrix,
    `lipschitz` defaults to a cheap upper bound on ‖M‖₂, so a fixed step made from it is safe but
    may be short.
    """
    from scipy import sparse
    from scipy.sparse.linalg import LinearOperator

    offset = np.atleast_1d(real_array("q", q))
    if sparse.issparse(M):
        M = sparse.csr_array(M)
        real_array("M", np.append(M.data, 0))
        M = M.astype(float)
    elif not isinstance(M, LinearOperator):
        M = np.atleast_2d(real_array("M", M))
    if offset.ndim != 1 or M.shape != (offset.size, offset.size):
        raise ValueError(
            f"M must be n × n and q of length n; they are {M.shape} and {offset.shape}"
        )
    if lipschitz is None and not isinstance(M, LinearOperator):
        by_sums = abs(M).sum(axis=0).max() * abs(M).sum(axis=1).max()
        lipschitz = float(np.sqrt(min(by_sums, (M * M).sum()))) or None
    start = np.zeros(offset.size) if x0 is None else np.atleast_1d(real_array("x0", x0))
    if start.shape != offset.shape:
        raise ValueError(f"x0 must have the shape of q, {offset.shape}, not {start.shape}")
    data = {"M": M, "q": offset}
    return Problem(
        lambda x: M @ x + offset, start, prox, lipschitz=lipschitz, name="affine", data=data
    )


@dataclass(eq=False, repr=False, kw_only=True)
class Saddle(Problem):
    """A problem in z = (x, y), laid end to end in one vector. `saddle` builds it."""

    shapes: tuple[tuple[int, ...], tuple[int, ...]]

    def split(self, z: Result | Array) -> tuple[Array, Array]:
        """The x and y of a result or of a point, in their own shapes."""
        point, size = z.x if isinstance(z, Result) else z, int(np.prod(self.shapes[0]))
        return point[:size].reshape(self.shapes[0]), point[size:].reshape(self.shapes[1])


def saddle(
    grad_x: Callable[[Array, Array], ArrayLike],
    grad_y: Callable[[Array, Array], ArrayLike],
    x0: ArrayLike,
    y0: ArrayLike,
    prox_x: Any = None,
    prox_y: Any = None,
    *,
    lipschitz: float | None = None,
) -> Saddle:
    """min over x, max over y of g₁(x) + Φ(x, y) − g₂(y), for convex-concave Φ.

    `grad_x(x, y)` and `grad_y(x, y)` are the partial gradients of Φ, with no sign changed.
    `prox_x` and `prox_y` belong to g₁ and g₂. `problem.split(result)` gives back x and y.
    """
    require_callable("grad_x", grad_x, "x", "y")
    require_callable("grad_y", grad_y, "x", "y")
    x_start, y_start = real_array("x0", x0), real_array("y0", y0)

    def partial(name: str, gradient: Callable[..., Any], z: Array, like: Array) -> Array:
        value = np.array(gradient(*problem.split(z.copy())))
        if value.shape != like.shape and not value.size == like.size == 1:
            raise ValueError(f"{name} returned shape {value.shape}, not {like.shape}")
        return value.ravel()

    def F(z: Array) -> Array:
        down, up = partial("grad_x", grad_x, z, x_start), partial("grad_y", grad_y, z, y_start)
        return np.concatenate([down, -up])

    blocks = (as_prox(prox_x, "prox_x"), x_start.shape), (as_prox(prox_y, "prox_y"), y_start.shape)
    problem = Saddle(
        F,
        np.append(x_start, y_start),
        None if prox_x is None and prox_y is None else product(*blocks),
        lipschitz=lipschitz,
        name="saddle",
        shapes=(x_start.shape, y_start.shape),
    )
    return problem
