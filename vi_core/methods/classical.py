"""aPRG's older relatives, each with a fixed step."""

import math
from collections.abc import Iterator

from vi_core._base.arrays import Array, Operator, Prox
from vi_core.methods.iterate import Iterate
from vi_core.methods.method import DASH_DOT_DOT, LONG_DASH, Method


def fb(F: Operator, prox: Prox, x0: Array, step: float) -> Iterator[Iterate]:
    """Forward-backward. Monotonicity alone does not make it converge."""
    y, Fy = x0, F(x0)
    while True:
        y = prox(y - step * Fy, step)
        Fy = F(y)
        yield Iterate(y, Fy, step)


FB = Method("fb", fb, "FB", "#999999", ":", step_limit=0.0)


def extragradient(F: Operator, prox: Prox, x0: Array, step: float) -> Iterator[Iterate]:
    """Korpelevich's extragradient method. Converges for step < 1/L."""
    x = x0
    while True:
        y = prox(x - step * F(x), step)
        Fy = F(y)
        x = prox(x - step * Fy, step)
        yield Iterate(y, Fy, step, anchor=x)


EXTRAGRADIENT = Method(
    "extragradient", extragradient, "extragradient", "#999933", DASH_DOT_DOT, step_limit=1.0
)


def popov(F: Operator, prox: Prox, x0: Array, step: float) -> Iterator[Iterate]:
    """Popov's method: extragradient with the last value of F reused. For step < 1/(2L)."""
    x, Fy = x0, F(x0)
    while True:
        y = prox(x - step * Fy, step)
        Fy = F(y)
        x = prox(x - step * Fy, step)
        yield Iterate(y, Fy, step, anchor=x)


POPOV = Method("popov", popov, "Popov", "#AA4499", DASH_DOT_DOT, step_limit=0.5)


def fbf(F: Operator, prox: Prox, x0: Array, step: float) -> Iterator[Iterate]:
    """Tseng's forward-backward-forward method. For step < 1/L; F must be defined everywhere."""
    x = x0
    while True:
        Fx = F(x)
        y = prox(x - step * Fx, step)
        Fy = F(y)
        x = y - step * (Fy - Fx)
        yield Iterate(y, Fy, step, anchor=x)


FBF = Method("fbf", fbf, "FBF", "#666666", LONG_DASH, step_limit=1.0)


def frb(F: Operator, prox: Prox, x0: Array, step: float) -> Iterator[Iterate]:
    """Forward-reflected-backward. Converges for step < 1/(2L)."""
    y, Fy = x0, F(x0)
    F_old = Fy
    while True:
        y = prox(y - step * (2 * Fy - F_old), step)
        Fy, F_old = F(y), Fy
        yield Iterate(y, Fy, step)


FRB = Method("frb", frb, "FRB", "#117733", ":", step_limit=0.5)


def prg(F: Operator, prox: Prox, x0: Array, step: float) -> Iterator[Iterate]:
    """Proximal reflected gradient. For step < (√2 − 1)/L; F must be defined everywhere."""
    y = y_old = x0
    while True:
        y, y_old = prox(y - step * F(2 * y - y_old), step), y
        yield Iterate(y, None, step)  # F(y) is needed for the residual alone.


PRG = Method("prg", prg, "PRG", "#CC79A7", "--", step_limit=math.sqrt(2) - 1)
