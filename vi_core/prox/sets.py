"""Projections that couple the coordinates, and have a formula."""

from dataclasses import dataclass, field, fields, replace
from decimal import Decimal, localcontext
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vi_core._base.arguments import real_array, real_number, real_sparse
from vi_core._base.arrays import EPSILON, Array, Prox, Shape, norm
from vi_core._base.labels import Labels, labels_of, matching
from vi_core.prox.base import ProxMap, fitting, flat

# A generous bound on the roundings that one projection adds up.
ROUNDINGS = 32
# Enough decimal digits for the whole range of float64.
DIGITS = 400
# Each correction of an affine projection gains about as many digits as float64 has.
CORRECTIONS = 4
# An equation below this share of the largest is scaled up, or it would pass for rounding error.
SMALL_EQUATION = 1e-4
# A singular value below this share of the largest belongs to a repeated equation.
REPEATED = 1e-12
# Equations that the best point misses by more than this share of b contradict each other.
CONTRADICTION = 1e-8

_decimals: Any = np.frompyfunc(Decimal, 1, 1)


@dataclass(frozen=True, eq=False, repr=False)
class Formula(ProxMap):
    """A projection whose code runs on Decimals too, so that its gap can be had to any accuracy."""

    labels: Labels = field(default=(), repr=False, kw_only=True)

    def rounding(self, size: float) -> float:
        """A generous bound on the rounding error in projecting a point of this size."""
        return ROUNDINGS * EPSILON * size

    def gap(self, x: Array, Fx: Array, accuracy: float = np.inf) -> Array:
        gap = x - self(x - Fx)
        if accuracy == np.inf or self.rounding(norm(x) + norm(Fx)) <= accuracy:
            return gap
        if not np.isfinite(gap).all():
            return gap
        data = {f.name: _decimals(getattr(self, f.name)) for f in fields(self) if not f.kw_only}
        with localcontext(prec=DIGITS):
            point = _decimals(x)
            return (point - replace(self, **data).refined(point - _decimals(Fx))).astype(float)

    def refined(self, v: Array) -> Array:
        return self(v, 1)


@dataclass(frozen=True, eq=False, repr=False)
class Simplex(Formula):
    """One simplex or, with a column of totals, one for each consecutive stretch of x."""

    total: Any
    vector_steps = True

    def __call__(self, v: Array, tau: Any = 1.0) -> Array:
        rows = np.reshape(v, (np.size(self.total), -1))
        if np.ndim(tau):
            return self._weighted(rows, tau.reshape(rows.shape)).reshape(np.shape(v))
        # A shift changes nothing, and this one keeps huge entries from swallowing `total`.
        with np.errstate(over="ignore"):
            shifted = np.maximum(rows - rows.max(axis=1, keepdims=True), -self.total)
        sums = np.sort(shifted)[:, ::-1].cumsum(axis=1)
        thresholds = (sums - self.total) / np.arange(1, rows.shape[1] + 1)
        return np.maximum(shifted - thresholds.max(axis=1, keepdims=True), 0).reshape(np.shape(v))

    def extent(self, size: int) -> tuple[Array, Array]:
        return np.zeros(size), np.repeat(self.total, size // np.size(self.total))

    def _weighted(self, v: Array, tau: Array) -> Array:
        """max(v − θτ, 0), with the θ that gives the total."""
        order = np.arange(len(v))[:, None], np.argsort(-v / tau)
        steps = tau[order].cumsum(axis=1)
        for _ in range(2):  # The second pass takes up what a large θ lost to rounding.
            thresholds = (v[order].cumsum(axis=1) - self.total) / steps
            v = v - thresholds.max(axis=1, keepdims=True) * tau
        return np.maximum(v, 0)

    def rounding(self, size: float) -> float:
        return super().rounding(size + float(np.sum(self.total)))


def simplex(total: float = 1.0) -> Prox:
    """The projection on {x ≥ 0, Σx = total}.

    Example:
        >>> vi.prox.simplex()(np.array([1.0, 0.5, -1.0]), 1.0)
        array([0.75, 0.25, 0.  ])
    """
    return Simplex(real_number("total", total, closed=True))


@dataclass(frozen=True, eq=False, repr=False)
class Ball(Formula):
    radius: float
    center: Array

    def __call__(self, v: Array, tau: Any = 1.0) -> Array:
        offset = v - fitting("center", np.asarray(self.center), np.shape(v))
        largest = np.abs(offset).max() or 1  # Squares of huge entries would overflow.
        unit = np.ravel(offset / largest)
        distance = largest * np.sqrt(unit.dot(unit))
        if distance <= self.radius:
            return np.array(v, offset.dtype)
        return self.center + offset / distance * self.radius

    def on(self, shape: Shape, labels: Labels = ()) -> ProxMap:
        super().on(shape, labels)
        center = fitting("center", self.center, shape)
        return Ball(self.radius, center.ravel() if center.ndim else center)

    def rounding(self, size: float) -> float:
        return super().rounding(size + self.radius)


def ball(radius: float = 1.0, center: ArrayLike = 0.0) -> Prox:
    """The projection on {‖x − center‖ ≤ radius}.

    Example:
        >>> vi.prox.ball(radius=5)(np.array([6.0, 8.0]), 1.0)
        array([3., 4.])
    """
    radius = real_number("radius", radius, closed=True)
    return Ball(radius, real_array("center", center), labels=labels_of(center))


@dataclass(frozen=True, eq=False, repr=False)
class Halfspace(Formula):
    a: Array
    b: float
    vector_steps = True

    def __call__(self, v: Array, tau: Any = 1.0) -> Array:
        direction = tau * self.a if np.ndim(tau) else self.a
        excess = max(self.a.dot(flat("a", v, self.a.size)) - self.b, 0)
        return v - excess * (direction / self.a.dot(direction)).reshape(np.shape(v))


def halfspace(a: ArrayLike, b: float) -> Prox:
    """The projection on {⟨a, x⟩ ≤ b}.

    Example:
        >>> vi.prox.halfspace([1, 1], 1)(np.array([2.0, 1.0]), 1.0)
        array([1., 0.])
    """
    normal = real_array("a", a).ravel()
    b = real_number("b", b, above=-np.inf)
    if not normal.any():
        raise ValueError("a must not be zero")
    return Halfspace(normal, b, labels=labels_of(a))


@dataclass(frozen=True, eq=False, repr=False)
class Affine(Formula):
    A: Array
    b: Array
    inverse: Array = field(repr=False, kw_only=True)

    def __call__(self, v: Array, tau: Any = 1.0) -> Array:
        excess = self.A @ flat("A", v, self.A.shape[1]) - self.b
        return v - (self.inverse @ excess).reshape(np.shape(v))

    def refined(self, v: Array) -> Array:
        """The inverse is rounded, so move along the rows of A alone, and correct again."""
        for _ in range(CORRECTIONS):
            excess = (self.A @ v - self.b).astype(float)
            v = v - _decimals(self.inverse.T @ (self.inverse @ excess)) @ self.A
        return v

    def rounding(self, size: float) -> float:
        condition = np.linalg.norm(self.A) * np.linalg.norm(self.inverse) / len(self.A)
        return super().rounding(size * max(float(condition), 1.0))


def affine(A: ArrayLike, b: ArrayLike) -> Prox:
    """The projection on {Ax = b}. A is factorised once, as a dense matrix; rows may repeat.

    Example:
        >>> vi.prox.affine([[1, -1]], [0])(np.array([3.0, 1.0]), 1.0).round(6)
        array([2., 2.])
    """
    if hasattr(A, "tocsr"):  # Unlike `issparse`, this spares a dense A the import of SciPy.
        A = real_sparse("A", A)
    matrix = np.atleast_2d(real_array("A", A.toarray() if hasattr(A, "toarray") else A))
    target = real_array("b", b).ravel()
    if matrix.ndim != 2 or len(matrix) != len(target):
        raise ValueError(f"A has shape {matrix.shape}, but b has {len(target)} entries")
    matching("the rows of A and b", labels_of(A)[:-1], labels_of(b)[:1])
    sizes = np.abs(matrix).max(axis=1)
    small = (sizes > 0) & (sizes < SMALL_EQUATION * sizes.max())
    units = np.where(small, sizes / (sizes.max() or 1), 1)
    matrix = matrix / units[:, None]
    target = target / units
    inverse: Any = np.linalg.pinv(matrix, rtol=REPEATED)
    miss = np.linalg.norm(matrix @ (inverse @ target) - target)
    if miss > CONTRADICTION * np.linalg.norm(target):
        raise ValueError("the affine set is empty: A x = b has no solution")
    return Affine(matrix, target, inverse=inverse, labels=labels_of(A)[-1:])
