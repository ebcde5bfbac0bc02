"""The Nash–Cournot market of the paper's section 5.2."""

import numpy as np

from vi_core.arrays import Array, Prox, norm, whole_number
from vi_core.operators import pure
from vi_core.problems.instance import legacy_generator, require_memory
from vi_core.problems.problem import Problem
from vi_core.prox import orthant

GAMMA, DEMAND = 1.5, 5000.0


def nash_cournot(m: int = 500, seed: int = 1, *, split: bool = False) -> Problem:
    """m firms choose outputs q ≥ 0: F(q) = c + (Lq)^(1/β) − p(Q) − q p′(Q), with Q = Σq.

    With `split=True`, which is not from the paper, the term (Lq)^(1/β) moves from F into the
    proximal map. The equilibrium and the residual stay those of the original problem.
    `data` holds `c`, `L` and `beta`.
    """
    m = whole_number("m", m)
    require_memory(f"nash_cournot with m = {m}", 8 * 25 * m)
    rng = legacy_generator(seed)
    c, L, beta = rng.uniform(1, 100, m), rng.uniform(0.5, 5, m), rng.uniform(0.3, 4, m)
    power = 1 / beta

    @pure
    def market(q: Array) -> Array:
        total = np.add.reduce(q)
        price = (DEMAND / total) ** (1 / GAMMA)
        return c - price + price / (GAMMA * total) * q

    @pure
    def F(q: Array) -> Array:
        return market(q) + (L * q) ** power

    def original_residual(q: Array, market_q: Array) -> float:
        return norm(np.minimum(q, market_q + (L * q) ** power))

    return Problem(
        market if split else F,
        np.ones(m),
        _cost_prox(L, beta) if split else orthant(),
        residual=original_residual if split else None,
        max_iter=500_000,
        name=f"Nash–Cournot, seed {seed}" + (", split" if split else ""),
        data={"c": c, "L": L, "beta": beta},
    )


def _cost_prox(L: Array, beta: Array) -> Prox:
    """Solves q + τ(Lq)^(1/β) = v for each firm with v > 0; the others produce nothing."""
    log_L = np.log(L)

    def prox(v: Array, tau: float) -> Array:
        q, active = np.maximum(v, 0.0), np.flatnonzero(v > 0)
        log_v, power = np.log(v[active]), 1 / beta[active]
        # In u = log(q/v) the equation is log(exp(u) + exp(power·u + shift)) = 0. That is convex
        # and increasing, so Newton's method falls monotonically from a start right of the root.
        shift = np.log(tau) + power * (log_L[active] + log_v) - log_v
        u = np.minimum(0.0, -shift / power)
        for _ in range(50):
            output, cost = np.exp(u), np.exp(power * u + shift)
            change = np.log(output + cost) * (output + cost) / (output + power * cost)
            u -= change
            if not (np.abs(change) > 1e-8).any():  # The error left is the square of this.
                break
        q[active] *= np.exp(u)
        return q

    return pure(prox)
