"""aPRG's older relatives, each with a fixed step."""

from collections.abc import Iterator

from vi_core.arrays import Array, Operator, Prox
from vi_core.methods.iterate import Iterate


def fb(F: Operator, prox: Prox, x0: Array, step: float) -> Iterator[Iterate]:
    """Forward-backward. Monotonicity alone does not make it converge."""
    y, Fy = x0, F(x0)
    while True:
        y = prox(y - step * Fy, step)
        Fy = F(y)
        yield Iterate(y, Fy, step)


def extragradient(F: Operator, prox: Prox, x0: Array, step: float) -> Iterator[Iterate]:
    """Korpelevich's extragradient method. Converges for step < 1/L."""
    x = x0
    while True:
        y = prox(x - step * F(x), step)
        Fy = F(y)
        x = prox(x - step * Fy, step)
        yield Iterate(y, Fy, step, anchor=x)


def popov(F: Operator, prox: Prox, x0: Array, step: float) -> Iterator[Iterate]:
    """Popov's method: extragradient with the last value of F reused. For step < 1/(2L)."""
    x, Fy = x0, F(x0)
    while True:
        y = prox(x - step * Fy, step)
        Fy = F(y)
        x = prox(x - step * Fy, step)
        yield Iterate(y, Fy, step, anchor=x)


def fbf(F: Operator, prox: Prox, x0: Array, step: float) -> Iterator[Iterate]:
    """Tseng's forward-backward-forward method. For step < 1/L; F must be defined everywhere."""
    x = x0
    while True:
        Fx = F(x)
        y = prox(x - step * Fx, step)
        Fy = F(y)
        x = y - step * (Fy - Fx)
        yield Iterate(y, Fy, step, anchor=x)


def frb(F: Operator, prox: Prox, x0: Array, step: float) -> Iterator[Iterate]:
    """Forward-reflected-backward. Converges for step < 1/(2L)."""
    y, Fy = x0, F(x0)
    F_old = Fy
    while True:
        y = prox(y - step * (2 * Fy - F_old), step)
        Fy, F_old = F(y), Fy
        yield Iterate(y, Fy, step)


def prg(F: Operator, prox: Prox, x0: Array, step: float) -> Iterator[Iterate]:
    """Proximal reflected gradient. For step < (√2 − 1)/L; F must be defined everywhere."""
    y = y_old = x0
    while True:
        y, y_old = prox(y - step * F(2 * y - y_old), step), y
        yield Iterate(y, None, step)  # F(y) is needed for the residual alone.
