"""A step for each unknown, with damped Anderson steps: our best method. Not from the paper."""

import math
from collections.abc import Generator, Iterator
from itertools import islice

import numpy as np

from vi_core._base.arrays import Array, Operator, norm
from vi_core.methods.accelerated.anderson import aprg_acc
from vi_core.methods.accelerated.mixing import DampedMixer
from vi_core.methods.accelerated.scaling import Rescaled, by_distance, by_slopes
from vi_core.methods.averaged import aprg_adp
from vi_core.methods.iterate import Iterate
from vi_core.methods.method import Method
from vi_core.methods.steps import WILD, tested_step
from vi_core.prox.base import ProxMap

ROUNDS, BURST, R = 500, 15, 0.5
FIRST_MEMORY, LONGEST_MEMORY, MEMORY_BYTES = 40, 320, 6e8
FIRST_PULL, EASING, SETTLED = 0.1, 4, 0.7


def auto(F: Operator, prox: ProxMap, x0: Array, step: float | None = None) -> Iterator[Iterate]:
    """Rounds of a burst of aPRG-adp, an Anderson excursion, and new units for the unknowns.

    After ROUNDS rounds the units stay as they are and aPRG-acc takes over, with its guarantee.
    """
    x, Fx, d, rng = x0, F(x0), np.ones_like(x0), np.random.default_rng(0)
    longest = max(5, min(LONGEST_MEMORY, int(MEMORY_BYTES / (3 * x0.nbytes))))
    memory, length = min(FIRST_MEMORY, longest), BURST
    for count in range(ROUNDS):
        scaled, began = Rescaled(F, prox, d, x, Fx), x
        step = yield from burst(scaled, step, length)
        x, Fx, wasted = yield from excursion(scaled, 3 * step, memory, began / d)
        if prox.vector_steps:
            d = by_distance(prox, d, x - began)
            for _ in range(2 if count else 4):
                d = by_slopes(F, prox, d, x, Fx, x - began, rng)
        step, length = None, max(BURST, wasted)
        memory = min(memory + memory // 3, longest)
    scaled = Rescaled(F, prox, d, x, Fx)
    for iterate in aprg_acc(scaled.F, scaled.prox, scaled.u, memory=memory):
        yield scaled.iterate(iterate.step, iterate.rejected)


AUTO = Method("auto", auto, "auto", "#7B2FF7", "-.")


def burst(scaled: Rescaled, step: float | None, length: int) -> Generator[Iterate, None, float]:
    """A short run of aPRG-adp. Returns its mean step."""
    start, total = scaled.u, 0.0
    step = step or tested_step(scaled.F, scaled.prox, start, scaled.F(start))
    for iterate in islice(aprg_adp(scaled.F, scaled.prox, start, step, r=R), length):
        total += iterate.step
        yield scaled.iterate(iterate.step, iterate.rejected)
    return total / length


def excursion(
    scaled: Rescaled, step: float, memory: int, origin: Array
) -> Generator[Iterate, None, tuple[Array, Array, int]]:
    """Anderson steps on F + μ(· − centre), from the last point. Returns the point to go on from.

    The pull μ towards the centre makes the problem strongly monotone. When a point has nearly
    solved it, that is a step of the proximal point method: it nears the solutions even where the
    residual is flat. The point becomes the centre, and the pull is eased. Also returned is the
    number of iterations wasted, if the excursion gained nothing.
    """
    centre, kept, pull = scaled.u, (scaled.x, scaled.Fx), FIRST_PULL  # The pull is τμ.
    z, mixer = centre - step * scaled.F(centre), DampedMixer(memory, origin)
    patience = max(10, min(memory // 2, centre.size))
    first = least = goal = math.inf
    tried = idle = gains = 0
    while idle < patience and np.isfinite(z).all():
        y, tried = scaled.prox(z, step), tried + 1
        image, tug = y - step * scaled.F(y), pull * (y - centre)
        merit, damped = norm(image - z), norm(image - tug - z)
        # The first point has none to be compared with, so its slope from the centre is tested.
        if not (damped < 30 * first if tried > 1 else merit <= WILD * norm(y - centre)):
            break
        yield scaled.iterate(step)
        if tried == 1:
            first, least = damped, merit
        goal, idle = (0.8 * damped, 0) if damped < goal else (goal, idle + 1)
        mixer.add(image - tug, image - tug - z, y)
        settled = damped < SETTLED * norm(tug)
        if settled or merit < 0.9 * least:
            kept, least, gains = (scaled.x, scaled.Fx), merit, gains + 1
        if settled:
            eased = pull / EASING if pull > 1e-14 else 0.0
            mixer.recentre(eased - pull, tug)
            centre, pull, goal, idle = y, eased, merit, 0
        z = mixer.next_point()
    return *kept, 0 if gains else tried
