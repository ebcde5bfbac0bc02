"""Anderson acceleration with aPRG-adp as its safety net. Not from the paper."""

import math
from collections.abc import Generator, Iterator
from itertools import islice

import numpy as np

from vi_core._base.arguments import whole_number
from vi_core._base.arrays import Array, Operator, Prox, norm
from vi_core.methods.accelerated.mixing import Mixer
from vi_core.methods.averaged import aprg_adp
from vi_core.methods.iterate import Iterate
from vi_core.methods.method import Method
from vi_core.methods.steps import WILD

BURST, PATIENCE = 20, 60


def aprg_acc(
    F: Operator, prox: Prox, x0: Array, step: float | None = None, *, memory: int = 30
) -> Iterator[Iterate]:
    """Bursts of aPRG-adp, with an Anderson excursion after each. Not from the paper.

    An excursion is kept only if it halves the record. So either the record halves for ever, or
    from some point on one run of aPRG-adp goes on undisturbed.
    """
    base, length, record, spent = aprg_adp(F, prox, x0, step), BURST, math.inf, 0
    while True:
        y, z, step, pace = yield from burst(base, prox, length)
        spent += length
        best, first, least, tried = yield from excursion(
            F, prox, y, z, x0, step, memory, min(PATIENCE, spent // 2), pace
        )
        record, spent = min(record, first), spent + tried
        if least < record / 2:
            # A fresh first step: the slope of F may be quite another where the excursion ended.
            base, length, record = aprg_adp(F, prox, best), BURST, least
        else:
            length = max(length + length // 4, 3 * tried)


APRG_ACC = Method("aprg-acc", aprg_acc, "aPRG-acc", "#000000", checks={"memory": whole_number})


def burst(
    base: Iterator[Iterate], prox: Prox, length: int
) -> Generator[Iterate, None, tuple[Array, Array, float, float]]:
    """Run `base` on. Returns y, y − τF(y), the mean step τ, and the residual's mean rate."""
    yield (first := next(base))
    total = first.step
    for last in islice(base, length - 1):
        total += last.step
        yield last
    assert first.Fx is not None and last.Fx is not None
    step = total / length
    z = last.x - step * last.Fx
    before = norm(first.x - prox(first.x - step * first.Fx, step))
    after = norm(last.x - prox(z, step))
    return last.x, z, step, (after / before) ** (1 / length) if after < before else 1.0


def excursion(
    F: Operator,
    prox: Prox,
    start: Array,
    z: Array,
    x0: Array,
    step: float,
    memory: int,
    patience: int,
    pace: float,
) -> Generator[Iterate, None, tuple[Array, float, float, int]]:
    """Accelerate z ↦ y − τF(y), where y = prox(z, τ), for as long as it pays.

    It ends when it has not gained 10% in `patience` steps, has grown a thousandfold, or lags
    twofold behind a rival that goes on from its best point at the last burst's `pace`. It
    does not begin if F is wildly steep between `start` and the first y.
    The merit ‖y − τF(y) − z‖/τ is the norm of an element of F(y) + ∂g(y), so it bounds the
    natural residual whatever τ is. Returns the best y, the first and least merit, and the length.
    """
    mixer, best = Mixer(memory, x0), z
    first = least = goal = rival = math.inf
    tried = idle = 0
    while idle < patience and least <= 2 * rival and np.isfinite(z).all():
        y = prox(z, step)
        Fy, tried = F(y), tried + 1
        image = y - step * Fy
        merit = norm(image - z) / step
        if not (merit < 1e3 * first if tried > 1 else step * merit <= WILD * norm(y - start)):
            break
        yield Iterate(y, Fy, step)
        if tried == 1:
            first = merit
        if merit < least:
            best, least = y, merit
        goal, idle = (0.9 * merit, 0) if merit < goal else (goal, idle + 1)
        mixer.add(image, image - z)
        z, rival = mixer.next_point(), min(pace * rival, merit)
    return best, first, least, tried
