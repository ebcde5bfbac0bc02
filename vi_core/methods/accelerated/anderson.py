"""Anderson acceleration with aPRG-adp as its safety net. Notebook 08 explains it."""

import math
from collections.abc import Generator, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from vi_core._base.arguments import whole_number
from vi_core._base.arrays import Array, Operator, Prox, norm
from vi_core.methods.accelerated.mixing import Mixer
from vi_core.methods.averaged import aprg_adp
from vi_core.methods.iterate import Iterate
from vi_core.methods.method import Method
from vi_core.methods.steps import WALL_RATIO

# The iterations of a first burst: enough for the mean of aPRG-adp's sawtooth of steps.
BURST = 20
# An excursion ends when its merit has not fallen to PROGRESS_RATIO of what it was for this many
# steps. Anderson steps can crawl for a long time before they gain.
PATIENCE = 60
PROGRESS_RATIO = 0.9
# It also ends when its merit has grown by this factor, or lags by this one behind the burst's pace.
GROWTH_LIMIT = 1e3
LAG_LIMIT = 2
# After an excursion that failed, the next burst is this many times as long, so that little of the
# work is wasted.
BURST_PER_FAILURE = 3


class Burst(NamedTuple):
    """Where a burst ended, with z = y − τF(y), its mean step τ, and its residual's mean rate."""

    y: Array
    z: Array
    step: float
    pace: float


class Excursion(NamedTuple):
    """An excursion's best point, its first and its least merit, and its number of steps."""

    best: Array
    first: float
    least: float
    length: int


def aprg_acc(
    F: Operator, prox: Prox, x0: Array, step: float | None = None, *, memory: int = 30
) -> Iterator[Iterate]:
    """Bursts of aPRG-adp, each followed by an excursion of Anderson steps on the map

        z ↦ y − τF(y),  where y = prox(z).

    An excursion is kept only if it halves the least merit so far, which bounds the residual.

    Guarantee: the residual comes arbitrarily close to 0. Either that merit halves for ever, or
    from some point on one run of aPRG-adp goes on undisturbed.

    Source: ours, and not the paper's. Notebook 08 derives the guarantee and names the precedents.
    """
    base = aprg_adp(F, prox, x0, step)
    length = BURST
    record = math.inf
    spent = 0
    while True:
        start = yield from burst(base, prox, length)
        spent += length
        patience = min(PATIENCE, spent // 2)
        tried = yield from excursion(F, prox, start, Mixer(memory, x0), patience)
        spent += tried.length
        record = min(record, tried.first)
        if tried.least < record / 2:
            # A fresh first step: the slope of F may be quite another where the excursion ended.
            base = aprg_adp(F, prox, tried.best)
            length = BURST
            record = tried.least
        else:
            length = max(length + length // 4, BURST_PER_FAILURE * tried.length)


APRG_ACC = Method(
    "aprg-acc", aprg_acc, label="aPRG-acc", color="#000000", checks={"memory": whole_number}
)


def burst(base: Iterator[Iterate], prox: Prox, length: int) -> Generator[Iterate, None, Burst]:
    """Run `base` on for this many iterations."""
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
    pace = (after / before) ** (1 / length) if after < before else 1.0
    return Burst(last.x, z, step, pace)


def excursion(
    F: Operator, prox: Prox, start: Burst, mixer: Mixer, patience: int
) -> Generator[Iterate, None, Excursion]:
    """Anderson steps from the end of a burst, for as long as they pay.

    The merit ‖y − τF(y) − z‖/τ is the norm of an element of F(y) + ∂g(y), so it bounds the
    natural residual whatever τ is. The rival is the merit of a run that goes on from the best point
    at the burst's pace.
    """
    step = start.step
    best = z = start.z
    first = least = goal = rival = math.inf
    length = idle = 0
    while idle < patience and least <= LAG_LIMIT * rival and np.isfinite(z).all():
        y = prox(z, step)
        Fy = F(y)
        length += 1
        image = y - step * Fy
        merit = norm(image - z) / step
        if length == 1:
            # The first point has none to be compared with, so its slope from the start is tested.
            if not step * merit <= WALL_RATIO * norm(y - start.y):
                break
            first = merit
        elif not merit < GROWTH_LIMIT * first:
            break
        yield Iterate(y, Fy, step)

        if merit < least:
            best = y
            least = merit
        idle += 1
        if merit < goal:
            goal = PROGRESS_RATIO * merit
            idle = 0
        mixer.add(image, image - z)
        z = mixer.next_point()
        rival = min(start.pace * rival, merit)
    return Excursion(best, first, least, length)
