"""`bounds=` in SciPy's forms, as the projection on a box."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from vi_core._base.arrays import Array, Prox, Shape, unmasked
from vi_core._base.labels import labels_of
from vi_core.prox.base import fitting
from vi_core.prox.foreign import as_prox
from vi_core.prox.separable import Box, Identity, intervals


class Bounded(Box):
    """The box that `bounds` stands for. Unlike a caller's own prox, new bounds may replace it."""


def with_bounds(prox: Any, bounds: Any, shape: Shape) -> Prox:
    """The proximal map that `prox` or `bounds` asks for."""
    function = as_prox(prox)
    if bounds is None:
        return function
    if not isinstance(function, Identity | Bounded):
        raise ValueError(
            "give prox or bounds, not both. To have both, keep prox and write the bounds as "
            "constraints=LinearConstraint(scipy.sparse.eye_array(n), low, high)"
        )
    low, high = intervals("the box of bounds", *_ends(bounds, math.prod(shape)))
    return Bounded(_shaped(low, shape), _shaped(high, shape), labels_of(bounds)[:-1])


def _ends(bounds: Any, size: int) -> tuple[Any, Any]:
    """The lows and the highs, from a `Bounds` or from pairs."""
    is_constraint = hasattr(bounds, "A") or hasattr(bounds, "fun")
    if hasattr(bounds, "lb") and not is_constraint:
        return bounds.lb, bounds.ub
    if isinstance(bounds, np.ndarray):
        bounds = unmasked(bounds)
    pairs = np.array(list(bounds) if isinstance(bounds, Iterator) else bounds, dtype=object)
    if pairs.shape not in ((2,), (1, 2), (size, 2)) or any(map(np.ndim, pairs.flat)):
        raise ValueError(
            f"bounds must be one (low, high) pair of numbers, or {size} of them. "
            "For arrays of lows and highs, write scipy.optimize.Bounds(low, high)"
        )
    return pairs[..., 0], pairs[..., 1]


def _shaped(end: Array, shape: Shape) -> Array:
    if end.shape == (math.prod(shape),):
        return end.reshape(shape)
    return fitting("bounds", end.squeeze() if end.size == 1 else end, shape)
