"""The caller's functions, made safe for methods that work on flat float64 vectors."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from vi_core._base.arrays import Array, Shape, unmasked
from vi_core._base.labels import Labels, labels_of, matching

FLOAT64 = np.dtype(np.float64)
# `math` raises a plain ValueError outside a function's domain, so only its words tell it from a
# mistake. Up to Python 3.13 they are the first of these. From 3.14 on, ", got …" may follow them.
MATH_DOMAIN_ERRORS = (
    "math domain error",
    "expected a positive input",
    "expected a nonnegative input",
    "expected a finite input",
    "expected a number in range from -1 up to 1",
    "expected a number between -1 and 1",
    "expected argument value not less than 1",
    "expected argument value > -1",
    "expected a noninteger or positive integer",
)


def is_domain_error(error: Exception) -> bool:
    """Whether Python raised this where NumPy would have returned NaN or infinity."""
    if type(error) is ValueError:
        return str(error).partition(", got ")[0] in MATH_DOMAIN_ERRORS
    return isinstance(error, ArithmeticError)


@dataclass(eq=False)
class Guarded:
    """A caller's function on flat vectors. It may write to its argument and reuse its output.

    Attributes:
        error: The last domain error that it raised, for a failure's message.
        precision: The float type that it returns, if that is narrower than ours.
    """

    name: str
    function: Callable[..., Any]
    shape: Shape
    args: tuple[Any, ...] = ()
    labels: Labels = ()

    def __post_init__(self) -> None:
        self.flat = (math.prod(self.shape),)
        self.error = ""
        self.precision = ""

    def __call__(self, x: Array) -> Array:
        return self.uncopied((x.copy(),) + self.args).copy()  # noqa: RUF005 (it is quicker)

    def uncopied(self, arguments: tuple[Any, ...]) -> Array:
        """The call without the copies, for a spare point and a value that is used at once."""
        shape = self.shape
        if len(shape) != 1:
            arguments = (arguments[0].reshape(shape), *arguments[1:])
        try:
            value = self.function(*arguments)
        except (ArithmeticError, ValueError) as error:
            if not is_domain_error(error):
                error.add_note(f"Raised by {self.name}, at a point of shape {shape}.")
                raise
            self.error = f"{type(error).__name__}: {error}"
            return np.full(self.flat, np.nan)
        if type(value) is np.ndarray and value.dtype is FLOAT64 and value.shape == self.flat:
            return value
        return self._converted(value)

    def _converted(self, returned: Any) -> Array:
        if self.labels:
            matching(f"x0 and the value of {self.name}", self.labels, labels_of(returned))
        value = unmasked(returned)
        if value.dtype.kind not in "iuf":
            found = "None" if returned is None else value.dtype.name
            raise TypeError(f"{self.name} must return real numbers, but returned {found}")
        if value.dtype.kind == "f" and value.itemsize < FLOAT64.itemsize:
            self.precision = value.dtype.name
        if value.shape not in (self.shape, self.flat) and not value.size == self.flat[0] == 1:
            objective = self.name == "F" and not value.ndim
            hint = ". To minimise a function, pass its gradient" if objective else ""
            raise ValueError(
                f"{self.name} returned shape {value.shape}, but x0 has shape {self.shape}{hint}"
            )
        return value.astype(np.float64, copy=False).ravel()
