"""The package's types, and the two operations on vectors that every part needs."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Operator = Callable[[Array], Array]
Prox = Callable[[Array, float], Array]
Residual = Callable[[Array, Array], float]
Shape = tuple[int, ...]

EPSILON = float(np.finfo(float).eps)
# With so short a step, a proximal map does nothing but project on the domain of g.
VANISHING_STEP = 1e-16


def norm(v: Array) -> float:
    """The Euclidean norm of a flat vector, without the overhead of `np.linalg.norm`."""
    return math.sqrt(v.dot(v))


def into_domain(prox: Prox, v: Array) -> Array:
    """The projection of v on the domain of g."""
    return prox(v, VANISHING_STEP)
