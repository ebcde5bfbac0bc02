"""The paper's rivals that find their step by backtracking."""

import math
from collections.abc import Iterator

from vi_core._base.arguments import switch
from vi_core._base.arrays import Array, Operator, Prox, into_domain, norm
from vi_core.methods.iterate import Iterate
from vi_core.methods.method import LONG_DASH, Method
from vi_core.methods.steps import LONGEST, SHORTEST, NoUsableStep, first_step

# These are the settings behind the paper's tables. A rejected step shrinks by the first, and each
# bound on τL lies just inside its method's limit.
SHRINK = 0.7
FRB_BOUND = 0.49
TSENG_BOUND = 0.99
TSENG_GROWTH = 1.5


def backtrack(
    F: Operator, prox: Prox, base: Array, x: Array, Fx: Array, step: float, bound: float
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
        step *= SHRINK
        rejected += 1
    raise NoUsableStep(Fy)


def frb_l(F: Operator, prox: Prox, x0: Array, step: float | None = None) -> Iterator[Iterate]:
    """The forward-reflected-backward method with a line search, FRB-L.

        yₙ₊₁ = prox(yₙ − τₙF(yₙ) − τₙ₋₁(F(yₙ) − F(yₙ₋₁)))

    τₙ starts at τₙ₋₁/0.7, and shrinks until τₙ‖F(yₙ₊₁) − F(yₙ)‖ ≤ 0.49‖yₙ₊₁ − yₙ‖.

    Guarantee: it converges if F is locally Lipschitz.

    Source: Malitsky and Tam, doi:10.1137/18M1207260.
    """
    y, Fy = x0, F(x0)
    F_old = Fy
    step = step or first_step(F, prox, x0, Fy) / 2
    while True:
        base = y - step * (Fy - F_old)
        F_old = Fy
        y, Fy, step, rejected = backtrack(F, prox, base, y, Fy, step / SHRINK, FRB_BOUND)
        yield Iterate(y, Fy, step, rejected=rejected)


FRB_L = Method("frb-l", frb_l, label="FRB-L", color="#56B4E9", linestyle=LONG_DASH)


def tfbf_l(
    F: Operator, prox: Prox, x0: Array, step: float | None = None, *, project: bool = False
) -> Iterator[Iterate]:
    """Tseng's forward-backward-forward method with a line search, TFBF-L.

        yₙ = prox(xₙ − τₙF(xₙ))
        xₙ₊₁ = yₙ − τₙ(F(yₙ) − F(xₙ))

    τₙ starts at 1.5τₙ₋₁, and shrinks until τₙ‖F(yₙ) − F(xₙ)‖ ≤ 0.99‖yₙ − xₙ‖. `project` moves xₙ₊₁
    into the domain of g, for an F that is undefined outside it.

    Guarantee: it converges if F is locally Lipschitz at the points that it visits.

    Source: Tseng, as the paper's section 5 runs it.
    """
    x, Fx = x0, F(x0)
    step = step or first_step(F, prox, x0, Fx)
    while True:
        y, Fy, step, rejected = backtrack(F, prox, x, x, Fx, TSENG_GROWTH * step, TSENG_BOUND)
        x = y - step * (Fy - Fx)
        if project:
            x = into_domain(prox, x)
        yield Iterate(y, Fy, step, x, rejected)
        Fx = F(x)


TFBF_L = Method(
    "tfbf-l", tfbf_l, label="TFBF-L", color="#332288", linestyle=":", checks={"project": switch}
)
