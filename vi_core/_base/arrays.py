"""The package's types, and the few operations on vectors that all parts share."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Operator = Callable[[Array], Array]
Prox = Callable[[Array, float], Array]
Residual = Callable[[Array, Array], float]
# A residual of flat vectors, with a rounding error below its third argument where it can tell.
Measure = Callable[[Array, Array, float], float]
Shape = tuple[int, ...]

EPSILON = float(np.finfo(float).eps)
# With so short a step, a proximal map does nothing but project on the domain of g. A shorter one
# would overflow in a prox that divides by it in float32.
VANISHING_STEP = 1e-30


def norm(v: Array) -> float:
    """The Euclidean norm of a flat vector, without the overhead of `np.linalg.norm`."""
    return math.sqrt(v.dot(v))


def unmasked(value: Any) -> np.ndarray:
    """`value` as an array, with NaN for a masked entry. NumPy would use what the mask hides."""
    if isinstance(value, np.ma.MaskedArray) and value.mask.any():
        return np.where(value.mask, np.nan, value.data)
    return np.asarray(value)


def into_domain(prox: Prox, v: Array) -> Array:
    """The projection of v on the domain of g."""
    return prox(v, VANISHING_STEP)


def points_around(prox: Prox, x: Array, share: float) -> list[Array]:
    """A point of the domain on either side of x, at about this share of its size."""
    way = np.random.default_rng(0).uniform(0.5, 1, x.size)
    way *= share * max(1.0, norm(x)) / norm(way)
    return [into_domain(prox, x + way), into_domain(prox, x - way)]
