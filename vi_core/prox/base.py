"""What every proximal map of ours can do."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, ClassVar

import numpy as np

from vi_core._base.arrays import EPSILON, VANISHING_STEP, Array, Prox, Shape, norm
from vi_core._base.labels import Labels, matching

# `gap` lengthens its step by this factor at a time, up to this, which outweighs any usable x.
STEP_GROWTH = 1e3
LONGEST_STEP = 1e100


class ProxMap(ABC):
    """The proximal map of τg. It leaves v alone, and all but `__call__` work on flat vectors."""

    # Whether τ may be a vector: a step for each coordinate.
    vector_steps: ClassVar[bool] = False
    # Whether `gap` is free of cancellation even when no accuracy is asked for.
    exact_gap: bool = False
    labels: Labels = ()

    @abstractmethod
    def __call__(self, v: Array, tau: Any = 1.0) -> Array: ...

    @property
    def spare(self) -> Prox:
        """The same map, for a v that it may overwrite. That can save a copy."""
        return self.__call__

    def on(self, shape: Shape, labels: Labels = ()) -> "ProxMap":
        """The same map for the flattened form of an x with this shape and these labels."""
        matching("x0 and the data of prox", labels, self.labels)
        return self

    def extent(self, size: int) -> tuple[Array, Array]:
        """The bounds on each unknown, as far as they are known."""
        return np.full(size, -np.inf), np.full(size, np.inf)

    def tied(self, scales: Array) -> Array:
        """These scales for the coordinates, made equal wherever the steps must be."""
        return scales if self.vector_steps else np.full_like(scales, np.exp(np.log(scales).mean()))

    def step(self, v: Array, tau: Array) -> Array:
        """The map with a vector of steps that is `tied`."""
        return self(v, tau if self.vector_steps else float(tau[0]))

    def gap(self, x: Array, Fx: Array, accuracy: float = np.inf) -> Array:
        """x − prox(x − F(x), 1), with a rounding error below `accuracy` as far as can be known.

        A large x swallows both F(x) and the map's own shift. With a step t > 1 they survive, and
        the gap divided by t is no longer than the true one, so the longest of these is returned.
        """
        gap = x - self(x - Fx, 1.0)
        t = 1.0
        while accuracy < np.inf and t < LONGEST_STEP and EPSILON * norm(x) > t * accuracy:
            t *= STEP_GROWTH
            gap = max(gap, (x - self(x - t * Fx, t)) / t, key=norm)
        return gap

    def __repr__(self) -> str:
        data: list[str] = [f.name for f in fields(self) if f.repr] if is_dataclass(self) else []
        with np.printoptions(threshold=6, edgeitems=2):
            shown = ", ".join(f"{name}={getattr(self, name)}" for name in data)
        return f"{type(self).__name__}({shown})"


@dataclass(frozen=True, repr=False)
class Domain(ProxMap):
    """The projection on the domain of another map's g."""

    prox: ProxMap
    vector_steps = True

    def __call__(self, v: Array, tau: Any = 1.0) -> Array:
        return self.prox.step(v, np.broadcast_to(VANISHING_STEP * tau / np.max(tau), v.shape))

    def tied(self, scales: Array) -> Array:
        return self.prox.tied(scales)


def fitting(name: str, data: Any, shape: Shape) -> Any:
    """`data`, if it broadcasts to the shape of x."""
    if data.ndim and data.shape != shape:
        try:
            return np.broadcast_to(data, shape)
        except ValueError:
            raise ValueError(f"{name} has shape {data.shape}, but x has {shape}") from None
    return data


def flat(name: str, v: Array, size: int) -> Array:
    if np.size(v) != size:
        raise ValueError(f"{name} is for {size} unknowns, but x has {np.size(v)}")
    return np.ravel(v)
