"""A market's equilibrium by a search for one number, which owes nothing to the library's solvers."""

import numpy as np
from scipy.optimize import brentq

import vi_core as vi
from vi_core._base.arrays import Array


def market_equilibrium(market: vi.Problem) -> Array:
    """The outputs at the total Q that the firms' best replies to Q add up to."""
    c, k, beta = (market.data[name] for name in ("c", "L", "beta"))

    def replies(Q: float) -> Array:
        price, low, high = (5000 / Q) ** (2 / 3), np.full(len(c), -200.0), np.full(len(c), 20.0)
        for _ in range(64):  # Bisection on log q, for all firms at once.
            q = np.exp(middle := (low + high) / 2)
            too_much = c + (k * q) ** (1 / beta) - price + q * price / (1.5 * Q) > 0
            low, high = np.where(too_much, low, middle), np.where(too_much, middle, high)
        return np.where(c < price, q, 0.0)

    return replies(brentq(lambda Q: replies(Q).sum() - Q, 1e-3, 1e6, xtol=1e-13))
