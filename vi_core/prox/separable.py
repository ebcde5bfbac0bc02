"""Maps that treat each coordinate by itself. Their gaps have formulas that cannot cancel."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vi_core._base.arguments import real_array
from vi_core._base.arrays import Array, Prox, Shape
from vi_core._base.labels import Labels, labels_of, matching
from vi_core.prox.base import ProxMap, fitting


def _clip(v: Array, low: Array, high: Array) -> Array:
    return np.minimum(np.maximum(v, low), high)  # Quicker than np.clip on short vectors.


class Separable(ProxMap):
    vector_steps = exact_gap = True


class Identity(Separable):
    """The proximal map of g = 0."""

    def __call__(self, v: Array, tau: Any = 1.0) -> Array:
        return v

    def gap(self, x: Array, Fx: Array, accuracy: float = np.inf) -> Array:
        return Fx


class Orthant(Separable):
    def __call__(self, v: Array, tau: Any = 1.0) -> Array:
        return np.maximum(v, 0.0)

    def gap(self, x: Array, Fx: Array, accuracy: float = np.inf) -> Array:
        return np.minimum(x, Fx)

    def extent(self, size: int) -> tuple[Array, Array]:
        return np.zeros(size), np.full(size, np.inf)


def orthant() -> Prox:
    """The projection on {x ≥ 0}.

    Example:
        >>> vi.prox.orthant()(np.array([3.0, -2.0]), 1.0)
        array([3., 0.])
    """
    return Orthant()


@dataclass(frozen=True, eq=False, repr=False)
class Intervals(Separable):
    """A map that is given by an interval for each coordinate."""

    lower: Array
    upper: Array
    labels: Labels = field(default=(), repr=False)

    def ends(self, shape: Shape) -> tuple[Array, Array]:
        return fitting("lower", self.lower, shape), fitting("upper", self.upper, shape)

    def on(self, shape: Shape, labels: Labels = ()) -> ProxMap:
        super().on(shape, labels)
        lower, upper = (end.ravel() if end.ndim else end for end in self.ends(shape))
        return type(self)(lower, upper)


class Box(Intervals):
    def __call__(self, v: Array, tau: Any = 1.0) -> Array:
        return _clip(v, *self.ends(np.shape(v)))

    def gap(self, x: Array, Fx: Array, accuracy: float = np.inf) -> Array:
        return _clip(Fx, x - self.upper, x - self.lower)

    def extent(self, size: int) -> tuple[Array, Array]:
        return np.full(size, self.lower), np.full(size, self.upper)


def box(lower: ArrayLike | None, upper: ArrayLike | None) -> Prox:
    """The projection on {lower ≤ x ≤ upper}.

    Bounds are numbers or arrays. None or an infinity means no bound.

    Example:
        >>> vi.prox.box(0, [1, None])(np.array([3.0, 3.0]), 1.0)
        array([1., 3.])
    """
    labels = matching("lower and upper", labels_of(lower), labels_of(upper))
    return Box(*intervals("the box", lower, upper), labels)


def intervals(name: str, lower: Any, upper: Any) -> tuple[Array, Array]:
    """The checked ends of lower ≤ · ≤ upper."""
    low = real_array(f"the lower limit of {name}", lower, infinite=True, none=-np.inf)
    high = real_array(f"the upper limit of {name}", upper, infinite=True, none=np.inf)
    try:
        empty = (low > high) | (low == np.inf) | (high == -np.inf)
    except ValueError:
        raise ValueError(f"lower has shape {low.shape}, but upper has {high.shape}") from None
    if empty.any():
        raise ValueError(f"{name} is empty: lower exceeds upper, or no number lies between them")
    return low, high


class Shrink(Intervals):
    """The proximal map of g(x) = Σ max(lower·x, upper·x): of an ℓ₁ norm, or for multipliers."""

    def __call__(self, v: Array, tau: Any = 1.0) -> Array:
        lower, upper = self.ends(np.shape(v))
        return v - _clip(v, tau * lower, tau * upper)

    def gap(self, x: Array, Fx: Array, accuracy: float = np.inf) -> Array:
        return _clip(x, Fx + self.lower, Fx + self.upper)


class L1(Shrink):
    def ends(self, shape: Shape) -> tuple[Array, Array]:
        return fitting("weight", self.lower, shape), fitting("weight", self.upper, shape)


def l1(weight: ArrayLike = 1.0) -> Prox:
    """The proximal map of g(x) = ‖weight·x‖₁, which moves each entry τ·weight towards 0.

    Example:
        >>> vi.prox.l1(2)(np.array([3.0, -0.5]), 0.5)
        array([2., 0.])
    """
    weights = real_array("weight", weight)
    if (weights < 0).any():
        raise ValueError("weight must not be negative")
    return L1(np.asarray(-weights), weights, labels_of(weight))
