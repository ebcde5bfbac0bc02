"""Malitsky's golden ratio algorithm, with a fixed and an adaptive step."""

from collections.abc import Iterator
from functools import partial

from vi_core._base.arguments import real_number
from vi_core._base.arrays import Array, Operator, Prox
from vi_core.methods.iterate import Iterate
from vi_core.methods.method import DASH_DOT_DOT, Method
from vi_core.methods.steps import SafeSteps, first_step

PSI, GOLDEN_RATIO = 1.6, (1 + 5**0.5) / 2


def graal(
    F: Operator, prox: Prox, x0: Array, step: float, *, psi: float = PSI
) -> Iterator[Iterate]:
    """GRAAL. Converges for step ≤ ψ/(2L) with ψ up to the golden ratio; ψ = 2 is aPRG."""
    x, Fy = x0, F(x0)
    while True:
        y = prox(x - step * Fy, step)
        x, Fy = ((psi - 1) * y + x) / psi, F(y)
        yield Iterate(y, Fy, step, anchor=x)


GRAAL = Method(
    "graal",
    graal,
    "GRAAL",
    "#DDAA33",
    DASH_DOT_DOT,
    step_limit=lambda psi=PSI: psi / 2,
    limit_is_safe=True,
    checks={"psi": partial(real_number, above=1, most=2)},
)


def agraal(
    F: Operator, prox: Prox, x0: Array, step: float | None = None, *, psi: float = 1.5
) -> Iterator[Iterate]:
    """Adaptive GRAAL. Its step grows by at most ρ = 1/ψ + 1/ψ² an iteration."""
    x, y, Fy = x0, x0, F(x0)
    step, older = step or psi / 2 * first_step(F, prox, x0, Fy), 0.0
    rho, steps = 1 / psi + 1 / psi**2, SafeSteps(F, prox, Fy)
    while True:
        y, Fy, step, L, rejected = steps.take(x, y, Fy, step)
        x = ((psi - 1) * y + x) / psi
        yield Iterate(y, Fy, step, x, rejected)
        theta, older = psi * step / older if older else 1.0, step
        step = min(rho * step, psi * theta / (4 * step) / L / L) if L else rho * step


AGRAAL = Method(
    "agraal",
    agraal,
    "aGRAAL",
    "#009E73",
    "-.",
    checks={"psi": partial(real_number, above=1, most=GOLDEN_RATIO)},
)
