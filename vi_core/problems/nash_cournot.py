"""The Nash–Cournot market of the paper's section 5.2."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vi_core._base.arguments import whole_number
from vi_core._base.arrays import Array, norm
from vi_core._base.operators import Trusted
from vi_core._run.residuals import NaturalResidual
from vi_core.problems.instance import legacy_generator, require_memory
from vi_core.problems.problem import Problem
from vi_core.prox import orthant
from vi_core.prox.base import ProxMap

# The paper's price is p(Q) = (DEMAND / Q)^(1/GAMMA).
GAMMA = 1.5
DEMAND = 5000.0
# Newton's method in `CostProx` ends after a change this small, whose square is the error left.
# The cap on its steps only guards against NaN.
NEWTON_CHANGE = 1e-8
NEWTON_STEPS = 50


def nash_cournot(m: int = 500, seed: int = 1, *, split: bool = False) -> Problem:
    """m firms choose outputs q ≥ 0: F(q) = c + (Lq)^(1/β) − p(Q) − q p′(Q), with Q = Σq.

    With `split=True`, which is not from the paper, the term (Lq)^(1/β) moves from F into the
    proximal map. The equilibrium and the residual stay those of the original problem.
    `data` holds `c`, `L` and `beta`.

    Example:
        >>> market = vi.problems.nash_cournot(m=10)
        >>> market, market.solve().success
        (<Nash–Cournot, seed 1: 10 unknowns>, True)
    """
    m = whole_number("m", m)
    require_memory(f"nash_cournot with m = {m}", 8 * 25 * m)
    rng = legacy_generator(seed)
    c = rng.uniform(1, 100, m)
    L = rng.uniform(0.5, 5, m)
    beta = rng.uniform(0.3, 4, m)
    market = Market(c, L, 1 / beta, split)
    return Problem(
        market,
        np.ones(m),
        CostProx(np.log(L), 1 / beta) if split else orthant(),
        residual=market.unsplit_residual if split else NaturalResidual(orthant(), row_by_row=False),
        max_iter=500_000,
        name=f"Nash–Cournot, seed {seed}" + (", split" if split else ""),
        data={"c": c, "L": L, "beta": beta},
    )


@dataclass(frozen=True, eq=False, repr=False)
class Market(Trusted):
    """Each firm's marginal loss, without the term (Lq)^power if that is `split` off."""

    c: Array
    L: Array
    power: Array
    split: bool

    def __call__(self, q: Array) -> Array:
        total = np.add.reduce(q)
        price = (DEMAND / total) ** (1 / GAMMA)
        loss = self.c - price + price / (GAMMA * total) * q
        return loss if self.split else loss + (self.L * q) ** self.power

    def unsplit_residual(self, q: Array, split_F: Array) -> float:
        return norm(np.minimum(q, split_F + (self.L * q) ** self.power))


@dataclass(frozen=True, eq=False, repr=False)
class CostProx(ProxMap):
    """Solves q + τ(Lq)^power = v for each firm with v > 0; the others produce nothing."""

    log_L: Array
    power: Array
    vector_steps = True

    def __call__(self, v: Array, tau: Any = 1.0) -> Array:
        q = np.maximum(v, 0.0)
        active = np.flatnonzero(v > 0)
        log_v = np.log(v[active])
        power = self.power[active]
        # In u = log(q/v) the equation is log(exp(u) + exp(power·u + shift)) = 0. That is convex
        # and increasing, so Newton's method falls monotonically from a start right of the root.
        log_tau = np.log(tau[active] if np.ndim(tau) else tau)
        shift = log_tau + power * (self.log_L[active] + log_v) - log_v
        u = np.minimum(0.0, -shift / power)
        for _ in range(NEWTON_STEPS):
            output = np.exp(u)
            cost = np.exp(power * u + shift)
            change = np.log(output + cost) * (output + cost) / (output + power * cost)
            u -= change
            if not (np.abs(change) > NEWTON_CHANGE).any():
                break
        q[active] *= np.exp(u)
        return q
