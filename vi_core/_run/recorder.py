"""What a run leaves behind. It is kept outside the loop, so that Ctrl-C cannot lose it."""

import math
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import NamedTuple

import numpy as np

from vi_core._base.arrays import Array
from vi_core.methods.method import Clock
from vi_core.result import History


class Point(NamedTuple):
    x: Array
    Fx: Array
    residual: float


class Recorder:
    """The history of a run, and the few points that are worth keeping.

    Attributes:
        x0: The start.
        least: The point with the least residual.
        best: The same, unless the loop has put in one whose rows are better solved.
        previous, last: The last two points.
    """

    def __init__(self, x0: Array, clock: Clock) -> None:
        self._clock = clock
        clock.began = perf_counter()
        self.residuals = array("d")
        self.steps = array("d")
        self._nfev = array("d")
        self._rejected = array("d")
        self._seconds = array("d")
        self.begin(Point(x0, x0, math.nan))  # Until F has answered.

    def begin(self, start: Point) -> None:
        self.x0 = start.x
        self.first_residual = start.residual
        self.least = self.best = self.previous = self.last = start

    def add(self, point: Point, step: float, nfev: int, rejected: int) -> None:
        self.previous = self.last
        self.last = point
        if point.residual < self.best.residual:
            self.best = point
            if point.residual < self.least.residual:
                self.least = point
        self.residuals.append(point.residual)
        self.steps.append(step)
        self._nfev.append(nfev)
        self._rejected.append(rejected)
        self._seconds.append(perf_counter() - self._clock.began)

    @contextmanager
    def clock_stopped(self) -> Iterator[None]:
        stopped = perf_counter()
        yield
        self._clock.began += perf_counter() - stopped

    def __len__(self) -> int:
        """The number of iterations."""
        return len(self._seconds)  # The last to grow, should Ctrl-C cut `add` short.

    def history(self) -> History:
        def column(values: array, kind: type = float) -> np.ndarray:
            return np.array(values[: len(self)]).astype(kind)

        return History(
            residual=column(self.residuals),
            step=column(self.steps),
            nfev=column(self._nfev, np.int64),
            rejected=column(self._rejected, np.int64),
            seconds=column(self._seconds),
        )
