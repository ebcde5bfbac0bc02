"""Anderson acceleration with aPRG-adp as its safety net. Not from the paper."""

import math
from collections.abc import Generator, Iterator
from itertools import islice

import numpy as np

from vi_core.arrays import Array, Operator, Prox, norm
from vi_core.methods.averaged import aprg_adp
from vi_core.methods.iterate import Iterate

BURST, PATIENCE, RIDGE = 10, 60, 1e-10


def aprg_acc(
    F: Operator, prox: Prox, x0: Array, step: float | None = None, *, memory: int = 30
) -> Iterator[Iterate]:
    """Bursts of aPRG-adp, with an Anderson excursion after each. Not from the paper.

    An excursion is kept only if it halves the record. So either the record halves for ever, or
    from some point on one run of aPRG-adp goes on undisturbed.
    """
    base, burst, record, spent = aprg_adp(F, prox, x0, step), BURST, math.inf, 0
    while True:
        total = 0.0
        for iterate in islice(base, burst):
            total += iterate.step
            yield iterate
        step, spent = total / burst, spent + burst
        patience = min(PATIENCE, spent // 2)
        best, first, least, length = yield from excursion(F, prox, iterate, step, memory, patience)
        record, spent = min(record, first), spent + length
        if least < record / 2:
            base, burst, record = aprg_adp(F, prox, best, step), BURST, least
        else:
            burst = max(burst + burst // 4, 3 * length)


def excursion(
    F: Operator, prox: Prox, start: Iterate, step: float, memory: int, patience: int
) -> Generator[Iterate, None, tuple[Array, float, float, int]]:
    """Accelerate z ↦ y − τF(y), where y = prox(z, τ), for as long as it pays.

    The merit ‖y − τF(y) − z‖/τ is the norm of an element of F(y) + ∂g(y), so it bounds the
    natural residual whatever τ is. Returns the best y, the first and least merit, and the length.
    """
    assert start.Fx is not None
    z, mixer = start.x - step * start.Fx, Mixer(min(memory, start.x.size), start.x.size)
    best, first, least, goal = start.x, math.inf, math.inf, math.inf
    length = idle = 0
    while idle < patience and np.isfinite(z).all():
        y = prox(z, step)
        Fy, length = F(y), length + 1
        image = y - step * Fy
        merit = norm(image - z) / step
        if not merit < 1e3 * first:
            break
        yield Iterate(y, Fy, step)
        if length == 1:
            first = merit
        if merit < least:
            best, least = y, merit
        goal, idle = (0.9 * merit, 0) if merit < goal else (goal, idle + 1)
        z = mixer.next_point(image, image - z)
    return best, first, least, length


class Mixer:
    """Type-II Anderson mixing: the blend of recent images whose blended error is least."""

    def __init__(self, memory: int, size: int) -> None:
        self.d_image, self.d_error = np.empty((2, memory, size))
        self.gram = np.empty((memory, memory))
        self.stored = 0
        self.previous: tuple[Array, Array] | None = None

    def next_point(self, image: Array, error: Array) -> Array:
        previous, self.previous = self.previous, (image, error)
        if previous is None or not (length := norm(error - previous[1])):
            return image
        slot, self.stored = self.stored % len(self.gram), self.stored + 1
        k = min(self.stored, len(self.gram))
        self.d_image[slot] = (image - previous[0]) / length
        self.d_error[slot] = (error - previous[1]) / length
        self.gram[slot, :k] = self.gram[:k, slot] = self.d_error[:k] @ self.d_error[slot]
        weights = np.linalg.solve(self.gram[:k, :k] + RIDGE * np.eye(k), self.d_error[:k] @ error)
        return image - weights @ self.d_image[:k]
