"""What a method does with F and the proximal map, seen from the outside."""

from collections import Counter
from typing import Any

import numpy as np

import vi_core as vi
from vi_core._base.arrays import Array
from vi_core.methods.registry import lookup
from vi_core.prox.base import ProxMap


def calls_per_iteration(method: str) -> tuple[int, int]:
    """How often an iteration of a fixed-step method calls F, and how often the proximal map."""
    calls: Counter[str] = Counter()

    def F(x: Array) -> Array:
        calls["F"] += 1
        return x

    def prox(v: Array, tau: float) -> Array:
        calls["prox"] += 1
        return v

    iterates = lookup(method).iteration(F, prox, np.ones(1), 0.1)
    next(iterates)  # The first iteration also evaluates F at the start.
    calls.clear()
    next(iterates)
    return calls["F"], calls["prox"]


class _WatchedOrthant(ProxMap):
    vector_steps = True
    tau: Any = None

    def __call__(self, v: Array, tau: Any = 1.0) -> Array:
        if np.ndim(tau):
            self.tau = tau
        return np.maximum(v, 0.0)


def steps_of_auto(F: Any, x0: Array) -> tuple[vi.Result, Array]:
    """Solve by `auto` on x ≥ 0. Row n of the array holds each unknown's step in iteration n + 1."""
    prox, steps = _WatchedOrthant(), []
    result = vi.solve(F, x0, prox, method="auto", callback=lambda x: steps.append(prox.tau))
    return result, np.array(steps)
