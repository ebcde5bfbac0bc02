"""The progress monitor. It reads the run's numbers, never calls F, and says when to worry."""

import math
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from vi_core._base.arrays import norm
from vi_core._run.recorder import Point, Recorder
from vi_core._run.sizes import Sizes

# A run makes progress when its residual falls to this share of what it was at the last progress.
PROGRESS_RATIO = 0.7
# A run is slow after this many iterations without progress, or after a quarter of the run if that
# is more. A shorter wait would spend calls of F on ordinary plateaus.
PATIENCE = 256
# Checks that cost a norm of x are made only once in this many iterations.
CHECK_EVERY = 128
# A run has blown up when its residual, or x, is this many times its size at the start, taken as at
# least 1. On mixed units `auto` can overshoot by over 1e6, and still converge. The limit on x is
# wider yet, since a solution may be far from the start.
RESIDUAL_GROWTH_LIMIT = 1e12
X_GROWTH_LIMIT = 1e30
# A move below this share of x is a few hundred roundings, and counts as none.
NO_MOVE = 1e-13
# The same for one unknown beside its own size. It is wider, as the others' rounding reaches it.
NO_OWN_MOVE = 1e-6
# At a jump of F at 0, x shrinks with its moves. So a move below any unit in use is none either.
LEAST_MOVE = 1e-100
# A run is stagnant when this many checks in a row have seen no move and no better residual.
IDLE_CHECKS = 2
# A step that has grown by this factor since the last check is recovering, and will soon move x.
RECOVERING_STEP = 1e3


class Alarm(Enum):
    BLOWN_UP = auto()
    STAGNANT = auto()
    SLOW = auto()


class Milestone(NamedTuple):
    """‖x‖ and the residual at a point where the run made progress."""

    size: float
    residual: float


class ProgressMonitor:
    """Watches a recorder, and raises an `Alarm` when the run blows up, stands still or is slow.

    Attributes:
        milestones: One for each time that the run made progress.
        milestone_x: The point of the last one.
        residual_limit: The residual above which the run has blown up.
    """

    def __init__(self, recorder: Recorder, sizes: Sizes, size_of_F: float) -> None:
        self.sizes = sizes
        self._recorder = recorder
        self._size_of_F = size_of_F
        self.milestones: list[Milestone] = []
        self.milestone_x = recorder.x0
        self.residual_limit = math.inf
        self._x_limit = math.inf
        self._next_goal = math.inf
        self._slow_from = 0
        self._idle_checks = 0
        self._checked_x = recorder.x0
        self._checked_step = 0.0
        self._checked_best = math.inf

    def begin(self, start: Point) -> None:
        """Watch a method that starts, or starts again, from this point."""
        largest = max(start.residual, norm(start.Fx), self._size_of_F, 1.0)
        self.residual_limit = RESIDUAL_GROWTH_LIMIT * largest
        self._x_limit = X_GROWTH_LIMIT * max(1.0, norm(start.x))
        self._idle_checks = 0
        self._checked_x = start.x
        self._checked_step = 0.0
        self._checked_best = start.residual
        self._add_milestone(start)

    def check(self, residual: float) -> Alarm | None:
        """The reason to worry at the recorder's last point, which has this residual."""
        if residual > self.residual_limit:
            return Alarm.BLOWN_UP
        if residual < self._next_goal:
            self._add_milestone(self._recorder.last)
        iteration = len(self._recorder.residuals)
        if iteration % CHECK_EVERY:
            return None
        if not norm(self._recorder.last.x) <= self._x_limit:
            return Alarm.BLOWN_UP
        if self._stagnant():
            return Alarm.STAGNANT
        if iteration < self._slow_from:
            return None
        self._slow_from = 2 * iteration  # A diagnosis costs calls of F, so it is made ever rarer.
        return Alarm.SLOW

    def _add_milestone(self, point: Point) -> None:
        iteration = len(self._recorder)
        self.milestones.append(Milestone(norm(point.x), point.residual))
        self.milestone_x = point.x
        self.sizes.note_x(point.x)
        self.sizes.note_F(point.Fx)
        self._next_goal = PROGRESS_RATIO * point.residual
        self._slow_from = iteration + max(PATIENCE, iteration // 3)

    def _stagnant(self) -> bool:
        x = self._recorder.last.x
        step = self._recorder.steps[-1]
        best = self._recorder.best.residual
        move = x - self._checked_x
        all_moved = norm(move) > NO_MOVE * norm(x) + LEAST_MOVE
        # An unknown in a small unit can be on its way while the norm shows nothing.
        one_moved = (np.abs(move) > NO_OWN_MOVE * self.sizes.of_x).any()
        still = not (all_moved or one_moved) and best >= self._checked_best
        recovering = step > RECOVERING_STEP * self._checked_step
        self._idle_checks = self._idle_checks + 1 if still and not recovering else 0
        self._checked_x = x
        self._checked_step = step
        self._checked_best = best
        return self._idle_checks >= IDLE_CHECKS
