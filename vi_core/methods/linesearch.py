"""The paper's rivals that find their step by backtracking, by default as in its tables."""

import math
from collections.abc import Iterator
from functools import partial

from vi_core._base.arguments import real_number, switch
from vi_core._base.arrays import Array, Operator, Prox, into_domain, norm
from vi_core.methods.iterate import Iterate
from vi_core.methods.method import LONG_DASH, Method
from vi_core.methods.steps import LONGEST, SHORTEST, NoUsableStep, first_step

CHECKS = {
    "growth": partial(real_number, above=1, closed=True),
    "shrink": partial(real_number, below=1),
}


def backtrack(
    F: Operator,
    prox: Prox,
    base: Array,
    x: Array,
    Fx: Array,
    step: float,
    shrink: float,
    bound: float,
) -> tuple[Array, Array, float, int]:
    """Shrink τ until y = prox(base − τF(x), τ) has τ‖F(y) − F(x)‖ ≤ bound·‖y − x‖."""
    step = min(step, LONGEST)
    rejected = 0
    Fy = Fx
    while step >= SHORTEST:
        y = prox(base - step * Fx, step)
        Fy = F(y)
        if step * norm(Fy - Fx) <= bound * norm(y - x) < math.inf:
            return y, Fy, step, rejected
        step *= shrink
        rejected += 1
    raise NoUsableStep(Fy)


def frb_l(
    F: Operator,
    prox: Prox,
    x0: Array,
    step: float | None = None,
    *,
    growth: float | None = None,
    shrink: float = 0.7,
    bound: float = 0.49,
) -> Iterator[Iterate]:
    """The forward-reflected-backward method with a line search, FRB-L.

        yₙ₊₁ = prox(yₙ − τₙF(yₙ) − τₙ₋₁(F(yₙ) − F(yₙ₋₁)))

    τₙ starts at growth·τₙ₋₁, by default τₙ₋₁/shrink. It is multiplied by `shrink` until
    τₙ‖F(yₙ₊₁) − F(yₙ)‖ ≤ bound·‖yₙ₊₁ − yₙ‖.

    Guarantee: it converges if F is locally Lipschitz.

    Source: Malitsky and Tam, doi:10.1137/18M1207260.
    """
    y, Fy = x0, F(x0)
    F_old = Fy
    step = step or first_step(F, prox, x0, Fy) / 2
    while True:
        base = y - step * (Fy - F_old)
        F_old = Fy
        trial = growth * step if growth else step / shrink
        y, Fy, step, rejected = backtrack(F, prox, base, y, Fy, trial, shrink, bound)
        yield Iterate(y, Fy, step, rejected=rejected)


FRB_L = Method(
    "frb-l",
    frb_l,
    label="FRB-L",
    color="#56B4E9",
    linestyle=LONG_DASH,
    checks=CHECKS | {"bound": partial(real_number, below=0.5)},
)


def tfbf_l(
    F: Operator,
    prox: Prox,
    x0: Array,
    step: float | None = None,
    *,
    growth: float = 1.5,
    shrink: float = 0.7,
    bound: float = 0.99,
    project: bool = False,
) -> Iterator[Iterate]:
    """Tseng's forward-backward-forward method with a line search, TFBF-L.

        yₙ = prox(xₙ − τₙF(xₙ))
        xₙ₊₁ = yₙ − τₙ(F(yₙ) − F(xₙ))

    τₙ starts at growth·τₙ₋₁, and shrinks as FRB-L's does until τₙ‖F(yₙ) − F(xₙ)‖ ≤ bound·‖yₙ − xₙ‖.
    `project` moves xₙ₊₁ into the domain of g, for an F that is undefined outside it.

    Guarantee: it converges if F is locally Lipschitz at the points that it visits.

    Source: Tseng, as the paper's section 5 runs it.
    """
    x, Fx = x0, F(x0)
    step = step or first_step(F, prox, x0, Fx)
    while True:
        y, Fy, step, rejected = backtrack(F, prox, x, x, Fx, growth * step, shrink, bound)
        x = y - step * (Fy - Fx)
        if project:
            x = into_domain(prox, x)
        yield Iterate(y, Fy, step, x, rejected)
        Fx = F(x)


TFBF_L = Method(
    "tfbf-l",
    tfbf_l,
    label="TFBF-L",
    color="#332288",
    linestyle=":",
    checks=CHECKS | {"bound": partial(real_number, below=1), "project": switch},
)
