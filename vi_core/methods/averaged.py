"""The paper's methods: aPRG and its two adaptive forms."""

from collections.abc import Callable, Iterator
from functools import partial

from vi_core._base.arguments import real_number
from vi_core._base.arrays import Array, Operator, Prox
from vi_core.methods.iterate import Iterate
from vi_core.methods.method import Method
from vi_core.methods.steps import SafeSteps, first_step

# The paper's ζ. Its proof needs ζ < 1, and the steps are longest near 1.
ZETA = 1 - 1e-6


def aprg(F: Operator, prox: Prox, x0: Array, step: float) -> Iterator[Iterate]:
    """The averaged proximal reflected gradient method, aPRG.

        yₙ₊₁ = prox(xₙ − τF(yₙ))
        xₙ₊₁ = (xₙ + yₙ₊₁) / 2

    Guarantee: it converges for τL < 1. Notebook 10 extends that to τL ≤ 1.137.

    Source: the paper, Algorithm 3.1 and Theorem 3.1.
    """
    x, Fy = x0, F(x0)
    while True:
        y = prox(x - step * Fy, step)
        x = (x + y) / 2
        Fy = F(y)
        yield Iterate(y, Fy, step, anchor=x)


APRG = Method("aprg", aprg, label="aPRG", color="#0072B2", step_limit=1.0)


def aprg_adp(
    F: Operator, prox: Prox, x0: Array, step: float | None = None, *, r: float = 0.1
) -> Iterator[Iterate]:
    """aPRG with an adaptive step, from the local slope Lₙ₊₁ = ‖F(yₙ₊₁) − F(yₙ)‖ / ‖yₙ₊₁ − yₙ‖.

        τₙ₊₁ = 3(4 − r)τₙ / (8 + 3τₙτₙ₋₁Lₙ₊₁² / (rζ))

    Guarantee: it converges if F is locally Lipschitz. It needs no Lipschitz constant.

    Source: the paper, Algorithm 4.1 and Theorem 4.1. Notebook 02 closes the gaps in the proof.
    """

    def rule(step: float, older: float, L: float) -> float:
        return 3 * (4 - r) * step / (8 + 3 * step * L * older * L / (r * ZETA))

    return adaptive_aprg(F, prox, x0, step, rule)


APRG_ADP = Method(
    "aprg-adp",
    aprg_adp,
    label="aPRG-adp",
    color="#D55E00",
    checks={"r": partial(real_number, most=1)},
)


def aprg_adp_sr(
    F: Operator,
    prox: Prox,
    x0: Array,
    step: float | None = None,
    *,
    rho: float = 11 / 8,
    r: float | None = None,
) -> Iterator[Iterate]:
    """aPRG with a step that grows by at most ρ, and is the lesser of two terms.

        τₙ₊₁ = min(ρτₙ, ζr(12 − 8ρ − 3r) / (3τₙ₋₁Lₙ₊₁²))

    `r` defaults to the value that allows the longest steps. The defaults give the paper's
    "specific rule", in which r = 1/6 and the second term is ζ / (36τₙ₋₁Lₙ₊₁²).

    Guarantee: that of `aprg_adp`, for 1 < ρ < 3(4 − r)/8.

    Source: the paper, Remark 4.1.
    """
    room = 12 - 8 * rho
    if not (room > 3 * (r or 0)):
        raise ValueError(f"rho must be below 3(4 − r)/8 = {3 * (4 - (r or 0)) / 8:g}, not {rho:g}")
    divisor = 36 / room**2 if r is None else 3 / (r * (room - 3 * r))

    def rule(step: float, older: float, L: float) -> float:
        return min(rho * step, ZETA / (divisor * older) / L / L) if L else rho * step

    return adaptive_aprg(F, prox, x0, step, rule)


APRG_ADP_SR = Method(
    "aprg-adp-sr",
    aprg_adp_sr,
    label="aPRG-adp-sr",
    color="#663333",
    linestyle="--",
    checks={"rho": partial(real_number, above=1), "r": partial(real_number, most=1)},
)


def adaptive_aprg(
    F: Operator, prox: Prox, x0: Array, step: float | None, rule: Callable[..., float]
) -> Iterator[Iterate]:
    """aPRG whose next step is `rule(τₙ, τₙ₋₁, Lₙ₊₁)`."""
    x = y = x0
    Fy = F(x0)
    step = step or first_step(F, prox, x0, Fy)
    older = None
    steps = SafeSteps(F, prox, Fy)
    while True:
        y, Fy, step, L, rejected = steps.take(x, y, Fy, step)
        x = 0.5 * (x + y)
        yield Iterate(y, Fy, step, x, rejected)
        step, older = rule(step, older or step, L), step


def averaged_fb(F: Operator, prox: Prox, x0: Array, step: float) -> Iterator[Iterate]:
    """aPRG without the reflection: it reads F at the average.

        xₙ₊₁ = (xₙ + prox(xₙ − τF(xₙ))) / 2

    Guarantee: none. On the rotation it diverges at every step.

    Source: the paper, Remark 3.2.
    """
    x, Fx = x0, F(x0)
    while True:
        x = (x + prox(x - step * Fx, step)) / 2
        Fx = F(x)
        yield Iterate(x, Fx, step)


AVERAGED_FB = Method(
    "averaged-fb", averaged_fb, label="averaged FB", color="#882255", linestyle="--", step_limit=0.0
)
