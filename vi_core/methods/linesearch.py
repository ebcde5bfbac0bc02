"""The paper's rivals that find their step by backtracking."""

import math
from collections.abc import Iterator

from vi_core._base.arguments import switch
from vi_core._base.arrays import Array, Operator, Prox, into_domain, norm
from vi_core.methods.iterate import Iterate
from vi_core.methods.method import LONG_DASH, Method
from vi_core.methods.steps import LONGEST, SHORTEST, NoUsableStep, first_step

SHRINK = 0.7


def backtrack(
    F: Operator, prox: Prox, base: Array, x: Array, Fx: Array, step: float, bound: float
) -> tuple[Array, Array, float, int]:
    """Shrink τ until y = prox(base − τF(x), τ) has τ‖F(y) − F(x)‖ ≤ bound·‖y − x‖."""
    step, rejected = min(step, LONGEST), 0
    while step >= SHORTEST:
        y = prox(base - step * Fx, step)
        Fy = F(y)
        if step * norm(Fy - Fx) <= bound * norm(y - x) < math.inf:
            return y, Fy, step, rejected
        step, rejected = SHRINK * step, rejected + 1
    raise NoUsableStep


def frb_l(F: Operator, prox: Prox, x0: Array, step: float | None = None) -> Iterator[Iterate]:
    """Forward-reflected-backward with a line search."""
    y, Fy = x0, F(x0)
    F_old, step = Fy, step or first_step(F, prox, x0, Fy) / 2
    while True:
        base, F_old = y - step * (Fy - F_old), Fy
        y, Fy, step, rejected = backtrack(F, prox, base, y, Fy, step / SHRINK, 0.49)
        yield Iterate(y, Fy, step, rejected=rejected)


FRB_L = Method("frb-l", frb_l, "FRB-L", "#56B4E9", LONG_DASH)


def tfbf_l(
    F: Operator, prox: Prox, x0: Array, step: float | None = None, *, project: bool = False
) -> Iterator[Iterate]:
    """Tseng's method with a line search. `project` keeps x where a constrained F is defined."""
    x, Fx = x0, F(x0)
    step = step or first_step(F, prox, x0, Fx)
    while True:
        y, Fy, step, rejected = backtrack(F, prox, x, x, Fx, 1.5 * step, 0.99)
        x = y - step * (Fy - Fx)
        if project:
            x = into_domain(prox, x)
        yield Iterate(y, Fy, step, x, rejected)
        Fx = F(x)


TFBF_L = Method("tfbf-l", tfbf_l, "TFBF-L", "#332288", ":", checks={"project": switch})
