"""A step for each unknown, with damped Anderson steps: our best method. Notebook 11 explains it.

Its constants were tuned on other problems and seeds than those that test it.
"""

import math
from collections.abc import Generator, Iterator
from itertools import islice

import numpy as np

from vi_core._base.arrays import Array, Operator, norm
from vi_core.methods.accelerated.anderson import aprg_acc
from vi_core.methods.accelerated.mixing import DampedMixer
from vi_core.methods.accelerated.scaling import Rescaled, Units, by_distance, by_slopes
from vi_core.methods.averaged import aprg_adp
from vi_core.methods.iterate import Iterate
from vi_core.methods.method import Method
from vi_core.methods.steps import WALL_RATIO, tested_step
from vi_core.prox.base import ProxMap

# The rounds are a heuristic, so their number is finite.
ROUNDS = 500
# A burst only has to find the step. It is short, and its r makes the steps vary little.
BURST = 15
BURST_R = 0.5
# Anderson steps need no stable step, and gain from one that is this many times the burst's.
EXCURSION_STEP = 3
# The sweeps that measure the slopes. The first round has the most to learn.
FIRST_SWEEPS = 4
LATER_SWEEPS = 2

# Anderson's memory grows by a third each round, since a problem that needs many rounds is hard.
FIRST_MEMORY = 40
SHORTEST_MEMORY = 5
LONGEST_MEMORY = 320
MEMORY_BYTES = 6e8

# The damping τμ starts here, and is divided by EASING each time that its problem is nearly solved:
# when the damped error is below SETTLED times the damping term. Below the last it is rounding.
FIRST_DAMPING = 0.1
EASING = 4
SETTLED = 0.7
LEAST_DAMPING = 1e-14
# An excursion ends when its damped error has grown by GROWTH_LIMIT, or has not fallen to
# PROGRESS_RATIO of what it was for half as many steps as it remembers, and at least LEAST_PATIENCE.
GROWTH_LIMIT = 30
PROGRESS_RATIO = 0.8
LEAST_PATIENCE = 10
# A point replaces the one to go on from only if it lowers the merit to this share.
CLEARLY_BETTER = 0.9


def auto(
    F: Operator, prox: ProxMap, x0: Array, step: float | None = None, *, units: Units | None = None
) -> Iterator[Iterate]:
    """aPRG-adp and Anderson steps on u = x / d, with a unit dᵢ for each unknown. Each round has

        1. a burst of aPRG-adp, which finds the step τ;
        2. an excursion of Anderson steps on F + μ(· − centre), with μ falling;
        3. new units d, from the distances travelled and the slopes of F.

    Guarantee: that of `aprg_acc`, which takes over with fixed units after ROUNDS rounds.

    Source: ours, and not the paper's. docs/solving.md has the argument.
    """
    x, Fx = x0, F(x0)
    units = units or Units(x0.size)
    d = np.ones_like(x0) if units.d is None else prox.tied(units.d)
    rng = np.random.default_rng(0)
    affordable = int(MEMORY_BYTES / (DampedMixer.kept * x0.nbytes))
    longest = max(SHORTEST_MEMORY, min(LONGEST_MEMORY, affordable))
    memory = min(FIRST_MEMORY, longest)
    length = BURST
    for count in range(ROUNDS):
        began = x
        scaled = Rescaled(F, prox, d, x, Fx)
        step = yield from burst(scaled, step, length)
        x, Fx, wasted = yield from excursion(scaled, EXCURSION_STEP * step, memory, began / d)
        if prox.vector_steps:
            d = by_distance(prox, d, x - began)
            for _ in range(LATER_SWEEPS if count else FIRST_SWEEPS):
                d = by_slopes(F, prox, d, x, Fx, x - began, rng, units.unknowns)
            units.d = d
        step = None  # In new units the old step means nothing.
        length = max(BURST, wasted)
        memory = min(memory + memory // 3, longest)
    scaled = Rescaled(F, prox, d, x, Fx)
    for iterate in aprg_acc(scaled.F, scaled.prox, scaled.u, memory=memory):
        yield scaled.iterate(iterate.step, iterate.rejected)


AUTO = Method("auto", auto, label="auto", color="#7B2FF7", linestyle="-.", learns_units=True)


def burst(scaled: Rescaled, step: float | None, length: int) -> Generator[Iterate, None, float]:
    """A short run of aPRG-adp. Returns its mean step."""
    start = scaled.u
    step = step or tested_step(scaled.F, scaled.prox, start, scaled.F(start))
    total = 0.0
    for iterate in islice(aprg_adp(scaled.F, scaled.prox, start, step, r=BURST_R), length):
        total += iterate.step
        yield scaled.iterate(iterate.step, iterate.rejected)
    return total / length


def excursion(
    scaled: Rescaled, step: float, memory: int, origin: Array
) -> Generator[Iterate, None, tuple[Array, Array, int]]:
    """Anderson steps on F + μ(· − centre), from the last point.

    The damping μ makes the problem strongly monotone. When a point has nearly solved it, that is a
    step of the proximal point method: it nears the solutions even where the residual is flat. The
    point becomes the centre, and the damping is eased.

    Returns the x to go on from, F there, and the number of iterations wasted if nothing was gained.
    """
    centre = scaled.u
    best = scaled.x, scaled.Fx
    damping = FIRST_DAMPING
    z = centre - step * scaled.F(centre)
    mixer = DampedMixer(memory, origin)
    patience = max(LEAST_PATIENCE, min(memory // 2, centre.size))
    first = least = goal = math.inf
    length = idle = 0
    gained = False
    while idle < patience and np.isfinite(z).all():
        y = scaled.prox(z, step)
        length += 1
        image = y - step * scaled.F(y)
        damping_term = damping * (y - centre)
        damped_image = image - damping_term
        merit = norm(image - z)
        damped_error = norm(damped_image - z)
        if length == 1:
            # The first point has none to be compared with, so its slope from the centre is tested.
            if not merit <= WALL_RATIO * norm(y - centre):
                break
            first = damped_error
            least = merit
        elif not damped_error < GROWTH_LIMIT * first:
            break
        yield scaled.iterate(step)

        idle += 1
        if damped_error < goal:
            goal = PROGRESS_RATIO * damped_error
            idle = 0
        mixer.add(damped_image, damped_image - z, y)
        settled = damped_error < SETTLED * norm(damping_term)
        if settled or merit < CLEARLY_BETTER * least:
            best = scaled.x, scaled.Fx
            least = merit
            gained = True
        if settled:
            eased = damping / EASING if damping > LEAST_DAMPING else 0.0
            mixer.recentre(eased - damping, damping_term)
            centre = y
            damping = eased
            goal = merit
            idle = 0
        z = mixer.next_point()
    return *best, 0 if gained else length
