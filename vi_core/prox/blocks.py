"""One map for each block of x."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vi_core._base.arguments import whole_number
from vi_core._base.arrays import Array, Prox, Shape
from vi_core._base.labels import Labels
from vi_core.prox.base import ProxMap, flat
from vi_core.prox.foreign import flat_prox
from vi_core.prox.separable import Intervals, Separable
from vi_core.prox.sets import Simplex

Block = tuple[ProxMap, slice]


@dataclass(eq=False, repr=False)
class Product(ProxMap):
    blocks: list[tuple[Any, Shape]]
    vector_steps = True
    parts: list[tuple[ProxMap, Any]] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        self.size = sum(math.prod(shape) for _, shape in self.blocks)
        self.parts = _merged(self._placed(()))
        self.exact_gap = all(prox.exact_gap for prox, _ in self.parts)

    def _placed(self, labels: Labels) -> list[Block]:
        placed = []
        end = 0
        for index, (prox, shape) in enumerate(self.blocks):
            begin = end
            end += math.prod(shape)
            own = (labels[0][begin:end],) if len(labels) == len(shape) == 1 else ()
            placed.append((flat_prox(prox, shape, own, f"blocks[{index}]"), slice(begin, end)))
        return placed

    def on(self, shape: Shape, labels: Labels = ()) -> ProxMap:
        if labels:
            self._placed(labels)
        return self

    def __call__(self, v: Array, tau: Any = 1.0) -> Array:
        whole = flat("the product of blocks", v, self.size).astype(float, copy=False)
        out = np.empty(self.size)
        vector = isinstance(tau, np.ndarray) and tau.ndim
        for prox, part in self.parts:
            out[part] = prox.step(whole[part], tau[part]) if vector else prox(whole[part], tau)
        return out.reshape(np.shape(v))

    def extent(self, size: int) -> tuple[Array, Array]:
        lower, upper = np.empty((2, self.size))
        for prox, part in self.parts:
            lower[part], upper[part] = prox.extent(lower[part].size)
        return lower, upper

    def tied(self, scales: Array) -> Array:
        out = np.empty(self.size)
        for prox, part in self.parts:
            out[part] = prox.tied(scales[part])
        return out

    def gap(self, x: Array, Fx: Array, accuracy: float = np.inf) -> Array:
        out = np.empty(self.size)
        for prox, part in self.parts:
            out[part] = prox.gap(x[part], Fx[part], accuracy)
        return out


def _merged(blocks: list[Block]) -> list[tuple[ProxMap, Any]]:
    """The blocks, with those that one vectorised call can serve made into one."""
    kinds: dict[Any, list[tuple[Any, slice]]] = defaultdict(list)
    for prox, part in blocks:
        if isinstance(prox, Simplex):
            kinds[Simplex, part.stop - part.start].append((prox, part))
        else:
            kinds[type(prox) if isinstance(prox, Separable) else part.start].append((prox, part))
    return [alike[0] if len(alike) == 1 else _as_one(alike) for alike in kinds.values()]


def _as_one(alike: list[tuple[Any, slice]]) -> tuple[ProxMap, Any]:
    places = [np.arange(part.start, part.stop) for _, part in alike]
    first = alike[0][0]
    if isinstance(first, Simplex):
        first = Simplex(np.array([[prox.total] for prox, _ in alike]))
    elif isinstance(first, Intervals):
        ends = [
            np.broadcast_arrays(prox.lower, prox.upper, place)[:2]
            for (prox, _), place in zip(alike, places, strict=True)
        ]
        first = type(first)(*np.hstack(ends))
    return first, np.concatenate(places)


def product(*blocks: tuple[Any, int | tuple[int, ...]]) -> Prox:
    """One prox for each consecutive block of x.

    A block is a prox, or None for no constraint, with its size or shape.

    Example:
        >>> blocks = vi.prox.product((vi.prox.simplex(), 2), (None, 1))
        >>> blocks(np.array([2.0, 2.0, -7.0]), 1.0)
        array([ 0.5,  0.5, -7. ])
    """
    if not blocks or not all(isinstance(b, tuple | list) and len(b) == 2 for b in blocks):
        raise TypeError("blocks must be pairs (prox, size), as in product((simplex(), 3), ...)")
    shaped = []
    for index, (prox, size) in enumerate(blocks):
        sides = size if isinstance(size, tuple) else (size,)
        shape = tuple(whole_number(f"the size in blocks[{index}]", side) for side in sides)
        shaped.append((prox, shape))
    return Product(shaped)
