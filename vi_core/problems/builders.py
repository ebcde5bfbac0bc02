"""Affine and saddle-point problems from their parts."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vi_core._base.arguments import is_operator, real_array, real_sparse, require_callable
from vi_core._base.arrays import Array, Shape, unmasked
from vi_core._base.labels import Labelled, labels_of, matching
from vi_core.problems.compact import DenseAffine
from vi_core.problems.problem import Problem
from vi_core.prox import product
from vi_core.prox.foreign import flat_prox
from vi_core.result import Result

# A dense M is summed in slices of this many rows, since a copy of it all is slow to allocate.
SLICE_HEIGHT = 64


def affine(
    M: Any,
    q: ArrayLike,
    prox: Any = None,
    *,
    x0: Any = None,
    lipschitz: float | None = None,
    compact: bool = False,
) -> Problem:
    """F(x) = Mx + q, which is monotone when M + Mᵀ is positive semidefinite.

    M is a dense array, a sparse one, or an operator that SciPy's `aslinearoperator` takes. The
    start defaults to 0. For a matrix, `lipschitz` defaults to a cheap upper bound on ‖M‖₂, so a
    fixed step made from it is safe but may be short.

    With `compact=True`, `problem.solve` multiplies mostly by a 16-bit copy of a dense M, and
    confirms its result with M itself. That pays from about 1000 unknowns, if the entries of each
    row are of like size. Under 2000 unknowns it begins only after 1000 calls, since a shorter solve
    would lose by it. It needs the `fast` extra, and is the plain product without it.

    Example:
        >>> problem = vi.problems.affine([[2, 1], [-1, 3]], [-4, 5], vi.prox.orthant())
        >>> problem.solve().x.round(6)
        array([2., 0.])
    """
    from scipy import sparse
    from scipy.sparse.linalg import LinearOperator, aslinearoperator

    labels = matching("the rows and columns of M", labels_of(M)[:1], labels_of(M)[1:])
    labels = matching("M and q", labels, labels_of(q)[:1])
    labels = matching("x0 and M or q", labels_of(x0), labels)
    offset = np.atleast_1d(real_array("q", q))
    offset = offset.ravel() if offset.shape[1:] == (1,) else offset
    if not isinstance(compact, bool | np.bool_):
        raise TypeError(f"compact must be True or False, not {compact!r}")
    if compact and (sparse.issparse(M) or is_operator(M)):
        raise ValueError(f"compact=True needs a dense M, not a {type(M).__name__}")
    if sparse.issparse(M):
        M = real_sparse("M", M)
        real_array("M", np.append(M.data, 0))
    elif is_operator(M):
        M = aslinearoperator(M)
    else:
        M = np.ascontiguousarray(np.atleast_2d(real_array("M", M)))
    if offset.ndim != 1 or M.shape != (offset.size, offset.size):
        raise ValueError(
            f"M must be n × n and q of length n; they are {M.shape} and {offset.shape}"
        )
    if lipschitz is None and not isinstance(M, LinearOperator):
        lipschitz = _norm_bound(M) or None
    start = np.zeros(offset.size) if x0 is None else np.atleast_1d(real_array("x0", x0))
    if start.shape != offset.shape:
        raise ValueError(f"x0 must have the shape of q, {offset.shape}, not {start.shape}")
    data = {"M": M, "q": offset}
    dense = isinstance(M, np.ndarray)
    F = DenseAffine(M, offset, compact) if dense else partial(_affine, M, offset)
    return Problem(F, Labelled(start, labels), prox, lipschitz=lipschitz, name="affine", data=data)


def _norm_bound(M: Any) -> float:
    """The lesser of √(‖M‖₁‖M‖∞) and the Frobenius norm."""
    columns = np.zeros(M.shape[1])
    longest_row = 0.0
    squares = 0.0
    height = SLICE_HEIGHT if isinstance(M, np.ndarray) else M.shape[0]
    for top in range(0, M.shape[0], height):
        sizes = abs(M[top : top + height])
        columns += sizes.sum(axis=0)
        longest_row = max(longest_row, sizes.sum(axis=1).max())
        squares += (sizes * sizes).sum()
    return float(np.sqrt(min(columns.max() * longest_row, squares)))


def _affine(M: Any, q: Array, x: Array) -> Array:
    return M @ x + q


@dataclass(eq=False, repr=False, kw_only=True)
class Saddle(Problem):
    """A problem in z = (x, y), laid end to end in one vector. `saddle` builds it.

    Example:
        >>> game = vi.problems.saddle(np.add, np.subtract, x0=[1.0], y0=[2.0])
        >>> game.split(game.x0)
        (array([1.]), array([2.]))
    """

    shapes: tuple[Shape, Shape]

    def split(self, z: Result | Array) -> tuple[Array, Array]:
        """The x and y of a result or of a point, in their own shapes."""
        return _halves(z.x if isinstance(z, Result) else z, self.shapes)


def _halves(z: Array, shapes: tuple[Shape, Shape]) -> tuple[Array, Array]:
    size = math.prod(shapes[0])
    return z[:size].reshape(shapes[0]), z[size:].reshape(shapes[1])


def _descent_ascent(
    gradients: tuple[Any, Any], starts: tuple[Labelled, Labelled], z: Array
) -> Array:
    shapes = (starts[0].values.shape, starts[1].values.shape)
    parts = []
    for name, gradient, start in zip(("grad_x", "grad_y"), gradients, starts, strict=True):
        returned = gradient(*_halves(z.copy(), shapes))
        like = start.values
        matching(f"{name[-1]}0 and the value of {name}", start.axes, labels_of(returned))
        value = unmasked(returned)
        if value.shape != like.shape and not value.size == like.size == 1:
            raise ValueError(f"{name} returned shape {value.shape}, not {like.shape}")
        # An integer can wrap when it changes its sign.
        parts.append(value.astype(float if value.dtype.kind in "iu" else value.dtype).ravel())
    return np.concatenate([parts[0], -parts[1]])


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

    Example:
        Matching pennies, with Φ(x, y) = xᵀAy:

        >>> A = np.array([[1, -1], [-1, 1]])
        >>> mixed = vi.prox.simplex()
        >>> game = vi.problems.saddle(
        ...     lambda x, y: A @ y, lambda x, y: x @ A, [1, 0], [1, 0], mixed, mixed
        ... )
        >>> x, y = game.split(game.solve(method="auto"))
        >>> x.round(6), y.round(6)
        (array([0.5, 0.5]), array([0.5, 0.5]))
    """
    require_callable("grad_x", grad_x, "x", "y")
    require_callable("grad_y", grad_y, "x", "y")
    x_start = real_array("x0", x0)
    y_start = real_array("y0", y0)
    starts = Labelled(x_start, labels_of(x0)), Labelled(y_start, labels_of(y0))
    for prox, start, name in (prox_x, starts[0], "prox_x"), (prox_y, starts[1], "prox_y"):
        flat_prox(prox, start.values.shape, start.axes, name)  # So that an error has its name.
    blocks = (prox_x, x_start.shape), (prox_y, y_start.shape)
    return Saddle(
        partial(_descent_ascent, (grad_x, grad_y), starts),
        np.append(x_start, y_start),
        None if prox_x is None and prox_y is None else product(*blocks),
        lipschitz=lipschitz,
        name="saddle",
        shapes=(x_start.shape, y_start.shape),
    )
