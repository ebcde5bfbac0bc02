"""The caller's functions, made safe for methods that work on flat float64 vectors."""

import dis
import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from vi_core._base.arrays import Array, Shape
from vi_core._base.labels import Labels, labels_of, matching


def is_domain_error(error: Exception) -> bool:
    """Whether `math` raised this, where NumPy would have returned NaN or infinity.

    `math` raises a plain ValueError whose words change with Python's version, so we go by where
    it arose: in a call, not a `raise` or an operator, made by code that refers to `math`.
    """
    if isinstance(error, ArithmeticError):
        return True
    trace = error.__traceback__
    while trace and trace.tb_next:
        trace = trace.tb_next
    if type(error) is not ValueError or trace is None:
        return False
    frame = trace.tb_frame
    code = trace.tb_frame.f_code
    if dis.opname[code.co_code[trace.tb_lasti]].startswith(("RAISE", "BINARY", "UNPACK")):
        return False
    named = [*frame.f_locals.values(), *map(frame.f_globals.get, code.co_names)]
    return any(v is math or (inspect.isbuiltin(v) and v.__module__ == "math") for v in named)


@dataclass(eq=False)
class Guarded:
    """A caller's function on flat vectors. It may write to its argument and reuse its output."""

    name: str
    function: Callable[..., Any]
    shape: Shape
    args: tuple[Any, ...] = ()
    labels: Labels = ()

    def __post_init__(self) -> None:
        self.flat = (math.prod(self.shape),)
        # What a failure's message may need: the last domain error, and a float narrower than ours.
        self.error = self.precision = ""

    def __call__(self, x: Array, *tau: float) -> Array:
        function = self.function
        try:
            returned = function(x.reshape(self.shape).copy(), *tau, *self.args)
        except (ArithmeticError, ValueError) as error:
            if not is_domain_error(error):
                error.add_note(f"Raised by {self.name}, at a point of shape {self.shape}.")
                raise
            self.error = f"{type(error).__name__}: {error}"
            return np.full(self.flat, np.nan)
        if self.labels:
            matching(f"x0 and the value of {self.name}", self.labels, labels_of(returned))
        value = np.array(returned)
        if value.dtype != np.float64:
            if value.dtype.kind not in "iuf":
                found = "None" if returned is None else value.dtype.name
                raise TypeError(f"{self.name} must return real numbers, but returned {found}")
            if value.dtype.kind == "f" and value.itemsize < 8:
                self.precision = value.dtype.name
            value = value.astype(np.float64)
        if value.shape == self.flat:
            return value
        if value.shape != self.shape and not value.size == self.flat[0] == 1:
            objective = self.name == "F" and not value.ndim
            hint = ". To minimise a function, pass its gradient" if objective else ""
            raise ValueError(
                f"{self.name} returned shape {value.shape}, but x0 has shape {self.shape}{hint}"
            )
        return value.ravel()
