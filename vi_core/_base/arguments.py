"""A caller's argument in the form that we need, or an error that names it."""

import inspect
import math
from numbers import Integral, Real
from typing import Any

import numpy as np

from vi_core._base.arrays import Array, unmasked


def real_array(name: str, value: Any, *, infinite: bool = False, none: float = math.nan) -> Array:
    """A float64 copy of `value`, with `none` for None, or an error that names the argument."""
    if is_operator(value):
        raise ValueError(f"{name} must be a dense or sparse matrix: an operator hides its entries")
    if hasattr(value, "nfev"):
        raise ValueError(f"{name} must be an array: pass the result's .x, or give it to solve")
    try:
        array = unmasked(value)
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
        raise ValueError(f"{name} holds NaN, None or a masked entry")
    if not infinite and np.isinf(array).any():
        raise ValueError(f"{name} holds an infinite entry")
    return array


def real_sparse(name: str, matrix: Any) -> Any:
    """A float64 copy of a sparse matrix, by rows. In integers, its sums and squares can wrap."""
    from scipy import sparse

    if matrix.dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold real numbers, not {matrix.dtype.name}")
    return sparse.csr_array(matrix.astype(float))


def is_operator(value: Any) -> bool:
    """Whether this is known only by its products, as SciPy's and PyLops's operators are."""
    return hasattr(value, "matvec") and hasattr(value, "shape")


def real_number(
    name: str,
    value: Any,
    above: float = 0.0,
    most: float = math.inf,
    *,
    below: float = math.inf,
    closed: bool = False,
) -> float:
    """`value` as a float in (above, most] and in (above, below). If `closed`, it may be `above`."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a real number, not {value!r}")
    number = float(value)
    if not (number < below and (above < number <= most or (closed and number == above))):
        left = "[" if closed else "("
        right = f"{most:g}]" if most < below else f"{below:g})"
        raise ValueError(f"{name} must lie in {left}{above:g}, {right}, not {value}")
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


def checked_args(F: Any, args: Any) -> tuple[Any, ...]:
    """`args` as a tuple that F can take after x. As in SciPy, anything else is one argument."""
    names = [f"args[{i}]" for i in range(len(args))] if isinstance(args, tuple) else ["args"]
    try:
        require_callable("F", F, "x", *names)
    except TypeError as error:
        hint = ". Several args go in a tuple" if isinstance(args, list) else ""
        raise TypeError(f"{error}{hint}") from None
    return args if isinstance(args, tuple) else (args,)
