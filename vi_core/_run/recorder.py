"""What a run leaves behind. It is kept outside the loop, so that Ctrl-C cannot lose it."""

import math
from array import array
from time import perf_counter
from typing import NamedTuple

import numpy as np

from vi_core._base.arrays import Array
from vi_core.result import History


class Point(NamedTuple):
    x: Array
    Fx: Array
    residual: float


class Trail:
    """The best point, the last two, and the history."""

    def __init__(self, x0: Array) -> None:
        self.x0, self.began = x0, perf_counter()
        self.begin(Point(x0, x0, math.nan))  # Until F has answered.
        self.residuals, self.steps, self.seconds = array("d"), array("d"), array("d")
        self.nfev, self.rejected = array("d"), array("d")

    def begin(self, start: Point) -> None:
        self.best = self.before = self.last = start

    def add(self, point: Point, step: float, nfev: int, rejected: int) -> None:
        self.before, self.last = self.last, point
        if point.residual < self.best.residual:
            self.best = point
        self.residuals.append(point.residual)
        self.steps.append(step)
        self.nfev.append(nfev)
        self.rejected.append(rejected)
        self.seconds.append(perf_counter() - self.began)

    def __len__(self) -> int:
        return len(self.seconds)  # The last to grow, should Ctrl-C cut `add` short.

    def history(self) -> History:
        def column(values: array, kind: type = float) -> np.ndarray:
            return np.array(values[: len(self)]).astype(kind)

        return History(
            column(self.residuals),
            column(self.steps),
            column(self.nfev, np.int64),
            column(self.rejected, np.int64),
            column(self.seconds),
        )
