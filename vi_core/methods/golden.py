"""Malitsky's golden ratio algorithm, with a fixed and an adaptive step."""

from collections.abc import Iterator
from functools import partial

from vi_core._base.arguments import real_number
from vi_core._base.arrays import Array, Operator, Prox
from vi_core.methods.iterate import Iterate
from vi_core.methods.method import DASH_DOT_DOT, Method
from vi_core.methods.steps import SafeSteps, first_step

GOLDEN_RATIO = (1 + 5**0.5) / 2
# The ψ with which the paper runs GRAAL.
PSI = 1.6


def graal(
    F: Operator, prox: Prox, x0: Array, step: float, *, psi: float = PSI
) -> Iterator[Iterate]:
    """The golden ratio algorithm, GRAAL. With ψ = 2 it is aPRG.

        yₙ₊₁ = prox(xₙ − τF(yₙ))
        xₙ₊₁ = ((ψ − 1)yₙ₊₁ + xₙ) / ψ

    Guarantee: it converges for τL ≤ ψ/2, with ψ up to the golden ratio.

    Source: Malitsky, arXiv:1803.08832.
    """
    x, Fy = x0, F(x0)
    while True:
        y = prox(x - step * Fy, step)
        x = ((psi - 1) * y + x) / psi
        Fy = F(y)
        yield Iterate(y, Fy, step, anchor=x)


GRAAL = Method(
    "graal",
    graal,
    label="GRAAL",
    color="#DDAA33",
    linestyle=DASH_DOT_DOT,
    step_limit=lambda psi=PSI: psi / 2,
    limit_is_safe=True,
    checks={"psi": partial(real_number, above=1, most=2)},
)


def agraal(
    F: Operator, prox: Prox, x0: Array, step: float | None = None, *, psi: float = 1.5
) -> Iterator[Iterate]:
    """GRAAL with an adaptive step, aGRAAL. Lₙ₊₁ is the slope of F between yₙ and yₙ₊₁.

        τₙ₊₁ = min(ρτₙ, ψθₙ / (4τₙLₙ₊₁²)),  with ρ = 1/ψ + 1/ψ² and θₙ = ψτₙ/τₙ₋₁

    Guarantee: it converges if F is locally Lipschitz, with ψ up to the golden ratio.

    Source: Malitsky, arXiv:1803.08832.
    """
    x = y = x0
    Fy = F(x0)
    step = step or psi / 2 * first_step(F, prox, x0, Fy)
    older = None
    rho = 1 / psi + 1 / psi**2
    steps = SafeSteps(F, prox, Fy)
    while True:
        y, Fy, step, L, rejected = steps.take(x, y, Fy, step)
        x = ((psi - 1) * y + x) / psi
        yield Iterate(y, Fy, step, x, rejected)
        theta = psi * step / older if older else 1.0
        older = step
        step = min(rho * step, psi * theta / (4 * step) / L / L) if L else rho * step


AGRAAL = Method(
    "agraal",
    agraal,
    label="aGRAAL",
    color="#009E73",
    linestyle="-.",
    checks={"psi": partial(real_number, above=1, most=GOLDEN_RATIO)},
)
