"""Proximal maps that are not ours: a caller's function, or a PyProximal operator."""

import inspect
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from vi_core._base.arguments import require_callable
from vi_core._base.arrays import Array, Prox, Shape, norm
from vi_core._base.guards import Guarded
from vi_core._base.labels import Labels
from vi_core.prox.base import ProxMap
from vi_core.prox.separable import Identity

# A true prox moves x no further with a shorter step. One that does so twofold, and by this many
# times the accuracy that was asked for, is faulty.
SHORT_STEP = 1 / 16
PLAINLY_FURTHER = 1e6
# An imaginary part below this share of the largest entry is the FFT's rounding error.
IMAGINARY_ROUNDING = 1e-9


def as_prox(prox: Any, name: str = "prox") -> Prox:
    """The function behind `prox`. `.prox` comes first: calling a PyProximal object gives g."""
    if prox is None:
        return Identity()
    homes = [kind.__module__ for kind in type(prox).__mro__]
    if inspect.isfunction(prox) and prox.__globals__.get("__package__") == __package__:
        raise TypeError(f"{name} must be built first: write vi.prox.{prox.__name__}(...)")
    if homes[0].startswith("scipy.optimize") or isinstance(prox, list | tuple):
        raise TypeError(
            f"{name} must be a function {name}(v, tau). Pass SciPy's Bounds or (low, high) pairs "
            "as bounds=, and its constraints as constraints="
        )
    if any(home.startswith("pyproximal.") for home in homes):
        return PyProximal(prox)
    function = getattr(prox, "prox", prox)
    require_callable(name, function, "v", "tau")
    return function


def flat_prox(prox: Any, shape: Shape, labels: Labels = (), name: str = "prox") -> ProxMap:
    """Any `prox` for an x of this shape, as a map on flat vectors."""
    function = as_prox(prox, name)
    if isinstance(function, ProxMap):
        return function.on(shape, labels)
    return Foreign(Guarded(name, function, shape, labels=labels))


@dataclass(frozen=True, eq=False, repr=False)
class Foreign(ProxMap):
    guarded: Guarded

    def __call__(self, v: Array, tau: Any = 1.0) -> Array:
        return self.guarded.uncopied((v.copy(), tau)).copy()

    @property
    def spare(self) -> Prox:
        call = self.guarded.uncopied
        return lambda v, tau: call((v, tau)).copy()

    def gap(self, x: Array, Fx: Array, accuracy: float = np.inf) -> Array:
        if accuracy == math.inf:  # This is paid at every iteration, and needs no copy.
            return x - self.guarded.uncopied((x - Fx, 1.0))
        gap = super().gap(x, Fx, accuracy)
        short = x - self(x - SHORT_STEP * Fx, SHORT_STEP)
        return short if norm(short) > max(2 * norm(gap), PLAINLY_FURTHER * accuracy) else gap

    def __repr__(self) -> str:
        return repr(self.guarded.function)


@dataclass(frozen=True)
class PyProximal:
    """A PyProximal operator. Most need flat vectors, and those that use the FFT are complex."""

    operator: Any

    def __call__(self, v: Array, tau: float) -> Array:
        value = self._in_shape(v, tau)
        nearly_real = np.abs(np.imag(value)).max() <= IMAGINARY_ROUNDING * np.abs([value, v]).max()
        return np.real(value) if nearly_real else value

    def _in_shape(self, v: Array, tau: float) -> Any:
        if np.ndim(v) == 1 or not self._needs_shape:
            try:
                return np.reshape(self.operator.prox(np.array(v).ravel(), tau), np.shape(v))
            except (ValueError, IndexError):
                if np.ndim(v) == 1:
                    raise
        return self.operator.prox(np.array(v), tau)  # It has an axis, or data in the shape of x.

    @cached_property
    def _needs_shape(self) -> bool:
        """Whether the operator, or one that it wraps, reads its groups off the shape of x."""
        from pyproximal import L21_plus_L1

        parts = [self.operator]
        for part in parts:
            if isinstance(part, L21_plus_L1):
                return True
            parts += [
                inner
                for inner in vars(part).values()
                if hasattr(inner, "proxdual") and inner not in parts
            ]
        return False
