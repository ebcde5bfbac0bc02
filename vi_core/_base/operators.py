"""The kinds of F that are our own, and the count of F's calls."""

from abc import ABC, abstractmethod

import numpy as np

from vi_core._base.arrays import Array, Operator


class Trusted(ABC):
    """An F of ours on flat vectors. It leaves x alone and returns an array of its own.

    So it is called without the copies that protect us from other functions.
    """

    @abstractmethod
    def __call__(self, x: Array) -> Array: ...

    def for_one_solve(self) -> "Trusted":
        """What `Problem.solve` evaluates: F itself, or a faster stand-in that keeps a state."""
        return self

    def at_once(self) -> "Trusted":
        """The same, with all its preparing done now, so that no clock is charged for that."""
        return self


class Approximate(Trusted):
    """An F that trades digits for speed."""

    @abstractmethod
    def exact(self, x: Array) -> Array:
        """F(x) in full precision, to confirm the end of a run with."""


class Counted:
    """F on flat vectors, with a count of its calls."""

    def __init__(self, F: Operator, exact: Operator | None = None) -> None:
        self.calls = 0
        self._F = F
        self._exact = exact
        self._known: tuple[Array, Array] | None = None

    def evaluate(self, x: Array) -> Array:
        if self._known is not None:
            point, value = self._known
            self._known = None
            if np.array_equal(x, point):
                return value.copy()
        self.calls += 1
        return self._F(x)

    def remember(self, x: Array, Fx: Array) -> None:
        """Answer the next call for free if it asks for x again, as a method's first call does."""
        self._known = (x, Fx)

    def confirmed(self, x: Array, Fx: Array) -> Array:
        """F(x) in full precision, given the value that a method saw."""
        if self._exact is None:
            return Fx
        self.calls += 1
        return self._exact(x)
