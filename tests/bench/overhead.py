"""What the shared loop costs over a bare one."""

import math

import numpy as np

import vi_core as vi
from tests.bench import header, interleaved, row

ITERATIONS, FIRST_STEP = 2000, 0.1
TARGET, USERS_TARGET = 1.15, 1.25


def bare(F, x0, norm, iterations=ITERATIONS):
    x, y, Fy, step, older = x0, x0, F(x0), FIRST_STEP, FIRST_STEP
    for _ in range(iterations):
        y_new = np.maximum(x - step * Fy, 0.0)
        F_new = F(y_new)
        L = norm(F_new - Fy) / norm(y_new - y)
        x, y, Fy = 0.5 * (x + y_new), y_new, F_new
        if norm(y - np.maximum(y - Fy, 0.0)) <= 1e-8:
            break
        step, older = (
            3 * (4 - 0.1) * step / (8 + 3 * step * L * older * L / (0.1 * (1 - 1e-6))),
            step,
        )
    return y


def run():
    market = vi.problems.nash_cournot(1000, 1)
    settings = {"step": FIRST_STEP, "max_iter": ITERATIONS}
    loops = {
        "bare loop, norms by `sqrt(v.dot(v))`": lambda: bare(
            market.F, market.x0, lambda v: math.sqrt(v.dot(v))
        ),
        "bare loop, norms by `np.linalg.norm`": lambda: bare(market.F, market.x0, np.linalg.norm),
        "`solve`": lambda: market.solve(**settings).x,
        "`solve`, with F as a user's function": lambda: (
            vi.solve(lambda x: market.F(x), market.x0, market.prox, **settings).x
        ),
        "`solve`, with a user's F and a user's prox": lambda: (
            vi.solve(
                lambda x: market.F(x), market.x0, lambda v, tau: np.maximum(v, 0.0), **settings
            ).x
        ),
    }
    points = [loop() for loop in loops.values()]
    assert all(np.array_equal(point, points[0]) for point in points)
    seconds = interleaved(loops.values(), 101)
    header(
        "aPRG-adp on Nash–Cournot 1000/1",
        "loop",
        "µs an iteration",
        "over the first",
        "over the second",
    )
    for name, time in zip(loops, seconds, strict=True):
        row(
            name,
            f"{1e6 * time / ITERATIONS:.1f}",
            f"{time / seconds[0]:.2f}",
            f"{time / seconds[1]:.2f}",
        )
    return seconds[2] <= TARGET * seconds[0] and seconds[4] <= USERS_TARGET * seconds[1]
