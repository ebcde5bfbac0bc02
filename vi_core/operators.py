"""The caller's F, prox and residual, made safe for methods that work on flat float64 vectors."""

import inspect
import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from vi_core.arrays import Array, Operator, Prox, norm

Function = TypeVar("Function", bound=Callable[..., Any])
Shape = tuple[int, ...]


def pure(function: Function) -> Function:
    """Mark a function of ours that leaves its argument alone and returns an array of its own.

    On flat vectors it is then called without the copies that protect us from other functions.
    """
    # The mark is the function itself, so a wrapper that copies attributes does not inherit it.
    function._pure = function  # type: ignore[attr-defined]
    return function


@pure
def identity(v: Array, tau: float) -> Array:
    """The proximal map of g = 0."""
    return v


def require_callable(name: str, function: Any, *parameters: str) -> None:
    """Raise unless `function` can be called with this many arguments."""
    wanted = f"{name} must be a function {name}({', '.join(parameters)})"
    if not callable(function):
        raise TypeError(f"{wanted}, not of type {type(function).__name__}")
    try:
        inspect.signature(function).bind(*parameters)
    except ValueError:
        pass  # A built-in that publishes no signature.
    except TypeError as error:
        raise TypeError(f"{wanted}: {error}") from None


def as_prox(prox: Any, name: str = "prox") -> Prox:
    """The function behind `prox`. `.prox` comes first: calling a PyProximal object gives g."""
    if prox is None:
        return identity
    if getattr(prox, "__module__", None) == "vi_core.prox" and not hasattr(prox, "_pure"):
        raise TypeError(f"{name} must be built first: write vi.prox.{prox.__name__}(...)")
    function = getattr(prox, "prox", prox)
    require_callable(name, function, "v", "tau")
    return function


def guarded(name: str, function: Callable[..., Any], shape: Shape) -> Callable[..., Array]:
    """`function` on flat vectors. It may write to its argument and reuse its output."""
    if len(shape) == 1 and getattr(function, "_pure", None) is function:
        return function
    flat = (int(np.prod(shape)),)
    is_flat = shape == flat

    def call(x: Array, *tau: float) -> Array:
        try:
            returned = function(x.copy() if is_flat else x.reshape(shape).copy(), *tau)
        except (ArithmeticError, ValueError) as error:
            if isinstance(error, ValueError) and "math domain" not in str(error):
                error.add_note(f"Raised by {name}, at a point with the shape of x0, {shape}.")
                raise
            return np.full(flat, np.nan)  # `math` raises where NumPy returns NaN or infinity.
        value = np.array(returned)
        if value.dtype != np.float64:
            if value.dtype.kind not in "iuf":
                found = "None" if returned is None else value.dtype.name
                raise TypeError(f"{name} must return real numbers, but returned {found}")
            value = value.astype(np.float64)
        if value.shape == flat:
            return value
        if value.shape != shape and not value.size == flat[0] == 1:
            raise ValueError(f"{name} returned shape {value.shape}, but x0 has shape {shape}")
        return value.ravel()

    return call


class Counted:
    """F on flat vectors, with a count of its calls."""

    def __init__(self, F: Operator, shape: Shape) -> None:
        require_callable("F", F, "x")
        self.calls = 0
        self._F = guarded("F", F, shape)
        # An F that trades digits for speed offers `exact`, to confirm the end of a run with.
        self._exact: Operator | None = getattr(F, "_exact", None)
        self._known: tuple[Array, Array] | None = None

    def evaluate(self, x: Array) -> Array:
        if self._known is not None:
            (point, value), self._known = self._known, None
            if np.array_equal(x, point):
                return value.copy()
        self.calls += 1
        return self._F(x)

    def remember(self, x: Array, Fx: Array) -> None:
        """Answer the next call for free if it asks for x again, as a method's first call does."""
        self._known = (x, Fx)

    def confirmed(self, x: Array, Fx: Array) -> Array:
        """F(x) in full precision, given the value that a method saw."""
        if self._exact is None:
            return Fx
        self.calls += 1
        return self._exact(x)


class NaturalResidual:
    """‖x − prox(x − F(x), 1)‖ / scale, which is zero exactly at the solutions."""

    def __init__(self, prox: Prox, scale: float = 1.0) -> None:
        self.prox, self.scale = prox, scale

    def __call__(self, x: Array, Fx: Array) -> float:
        if self.prox is identity:
            return norm(np.ravel(Fx)) / self.scale
        return norm(np.ravel(x) - np.ravel(self.prox(x - Fx, 1.0))) / self.scale

    def flat(self, x: Array, Fx: Array) -> float:
        """The same for flat vectors, as the loop has them."""
        gap = Fx if self.prox is identity else x - self.prox(x - Fx, 1.0)
        return math.sqrt(gap.dot(gap)) / self.scale

    def confirmed(self, x: Array, Fx: Array) -> float:
        """The residual, even where x is so large that x − F(x) rounds to x.

        The residual with a step t > 1, divided by t, is a lower bound that survives rounding.
        """
        residual, swallowed = self.flat(x, Fx), (x - Fx == x) & (Fx != 0)
        if self.prox is identity or not swallowed.any():
            return residual
        t = max(1.0, 1e-8 * norm(x[swallowed]) / (norm(Fx[swallowed]) or np.inf))
        return max(residual, norm(x - self.prox(x - t * Fx, t)) / t / self.scale)
