"""The package's types, and the checks that turn a caller's input into them."""

import math
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Operator = Callable[[Array], Array]
Prox = Callable[[Array, float], Array]
Residual = Callable[[Array, Array], float]
Shape = tuple[int, ...]

EPSILON = float(np.finfo(float).eps)


def norm(v: Array) -> float:
    """The Euclidean norm of a flat vector, without the overhead of `np.linalg.norm`."""
    return math.sqrt(v.dot(v))


def into_domain(prox: Prox, v: Array) -> Array:
    """The projection on the domain of g, which is all that a prox does with a vanishing step."""
    return prox(v, 1e-16)


def real_array(name: str, value: Any, *, infinite: bool = False, none: float = math.nan) -> Array:
    """A float64 copy of `value`, with `none` for None, or an error that names the argument."""
    try:
        array = np.asarray(value)
        if array.dtype == object:
            array = np.where(np.equal(array, np.array(None)), none, array)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"its entries are of type {array.dtype.name}")
        array = array.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of real numbers, but {error}") from None
    if array.size == 0:
        raise ValueError(f"{name} is empty")
    if np.isnan(array).any():
        raise ValueError(f"{name} holds NaN or None")
    if not infinite and np.isinf(array).any():
        raise ValueError(f"{name} holds an infinite entry")
    return array


def real_number(
    name: str, value: Any, above: float = 0.0, most: float = math.inf, *, closed: bool = False
) -> float:
    """`value` as a finite float in (above, most], or in [above, most] if `closed`."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a real number, not {value!r}")
    number = float(value)
    if not (math.isfinite(number) and (above < number <= most or (closed and number == above))):
        left, right = "[" if closed else "(", ")" if most == math.inf else "]"
        raise ValueError(f"{name} must lie in {left}{above:g}, {most:g}{right}, not {value}")
    return number


def whole_number(name: str, value: Any, least: int = 1) -> int:
    """`value` as an int of at least `least`. A float such as 1e5 is taken too."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)
