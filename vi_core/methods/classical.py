"""aPRG's older relatives, each with a fixed step."""

import math
from collections.abc import Iterator

from vi_core._base.arrays import Array, Operator, Prox
from vi_core.methods.iterate import Iterate
from vi_core.methods.method import DASH_DOT_DOT, LONG_DASH, Method


def fb(F: Operator, prox: Prox, x0: Array, step: float) -> Iterator[Iterate]:
    """Forward-backward, the plain method.

        yₙ₊₁ = prox(yₙ − τF(yₙ))

    Guarantee: none from monotonicity alone. On the rotation it diverges at every step.

    Source: the paper's introduction.
    """
    y, Fy = x0, F(x0)
    while True:
        y = prox(y - step * Fy, step)
        Fy = F(y)
        yield Iterate(y, Fy, step)


FB = Method("fb", fb, label="FB", color="#999999", linestyle=":", step_limit=0.0)


def extragradient(F: Operator, prox: Prox, x0: Array, step: float) -> Iterator[Iterate]:
    """The extragradient method: a trial step, and then the step with F from the trial.

        yₙ = prox(xₙ − τF(xₙ))
        xₙ₊₁ = prox(xₙ − τF(yₙ))

    Guarantee: it converges for τL < 1.

    Source: Korpelevich, as the paper's introduction gives it.
    """
    x = x0
    while True:
        y = prox(x - step * F(x), step)
        Fy = F(y)
        x = prox(x - step * Fy, step)
        yield Iterate(y, Fy, step, anchor=x)


EXTRAGRADIENT = Method(
    "extragradient",
    extragradient,
    label="extragradient",
    color="#999933",
    linestyle=DASH_DOT_DOT,
    step_limit=1.0,
)


def popov(F: Operator, prox: Prox, x0: Array, step: float) -> Iterator[Iterate]:
    """Popov's method: the extragradient method, with the last value of F used again.

        yₙ = prox(xₙ − τF(yₙ₋₁))
        xₙ₊₁ = prox(xₙ − τF(yₙ))

    Guarantee: it converges for τL < 1/2.

    Source: Popov, as the paper's introduction gives it. The bound is from arXiv:2603.06442.
    """
    x, Fy = x0, F(x0)
    while True:
        y = prox(x - step * Fy, step)
        Fy = F(y)
        x = prox(x - step * Fy, step)
        yield Iterate(y, Fy, step, anchor=x)


POPOV = Method(
    "popov", popov, label="Popov", color="#AA4499", linestyle=DASH_DOT_DOT, step_limit=0.5
)


def fbf(F: Operator, prox: Prox, x0: Array, step: float) -> Iterator[Iterate]:
    """The forward-backward-forward method. F must be defined everywhere.

        yₙ = prox(xₙ − τF(xₙ))
        xₙ₊₁ = yₙ − τ(F(yₙ) − F(xₙ))

    Guarantee: it converges for τL < 1.

    Source: Tseng, as the paper's introduction gives it.
    """
    x = x0
    while True:
        Fx = F(x)
        y = prox(x - step * Fx, step)
        Fy = F(y)
        x = y - step * (Fy - Fx)
        yield Iterate(y, Fy, step, anchor=x)


FBF = Method("fbf", fbf, label="FBF", color="#666666", linestyle=LONG_DASH, step_limit=1.0)


def frb(F: Operator, prox: Prox, x0: Array, step: float) -> Iterator[Iterate]:
    """The forward-reflected-backward method, FRB.

        yₙ₊₁ = prox(yₙ − τ(2F(yₙ) − F(yₙ₋₁)))

    Guarantee: it converges for τL < 1/2.

    Source: Malitsky and Tam, doi:10.1137/18M1207260.
    """
    y, Fy = x0, F(x0)
    F_old = Fy
    while True:
        y = prox(y - step * (2 * Fy - F_old), step)
        Fy, F_old = F(y), Fy
        yield Iterate(y, Fy, step)


FRB = Method("frb", frb, label="FRB", color="#117733", linestyle=":", step_limit=0.5)


def prg(F: Operator, prox: Prox, x0: Array, step: float) -> Iterator[Iterate]:
    """The proximal reflected gradient method, PRG. F must be defined everywhere.

        yₙ₊₁ = prox(yₙ − τF(2yₙ − yₙ₋₁))

    Guarantee: it converges for τL < √2 − 1. Notebook 10 extends that to τL ≤ 0.557.

    Source: Malitsky, arXiv:1502.04968 for projections, and the paper's introduction for any g.
    """
    y = y_old = x0
    while True:
        y, y_old = prox(y - step * F(2 * y - y_old), step), y
        yield Iterate(y, None, step)  # F(y) is needed for the residual alone.


PRG = Method("prg", prg, label="PRG", color="#CC79A7", linestyle="--", step_limit=math.sqrt(2) - 1)
