"""Every cause of a failure that the diagnosis can name. `messages.py` has the words for each."""

from dataclasses import dataclass
from enum import Enum, auto

from vi_core.result import Status


class Cause:
    """Why a run failed, with the numbers that show it."""


@dataclass(frozen=True)
class Stop:
    """A reason for the loop to end, with its cause if that is known already."""

    status: Status
    cause: Cause | None = None


@dataclass(frozen=True)
class Infeasible(Cause):
    """No point meets the constraints. This is their least violation."""

    violation: float


@dataclass(frozen=True)
class Drift(Cause):
    """F pushes as hard at this distance as it did near the start."""

    distance: float


@dataclass(frozen=True)
class RanOff(Cause):
    """x grew to this size, while the residual did not grow."""

    size: float


@dataclass(frozen=True)
class InexactProx(Cause):
    """The errors of prox are as large as this residual."""

    floor: float


@dataclass(frozen=True)
class NoisyF(Cause):
    """The errors of F are as large as this residual. `precision` is its float type, if narrow."""

    floor: float
    precision: str


@dataclass(frozen=True)
class StepTooLong(Cause):
    """A fixed step exceeds the longest that the slope of F allows."""

    longest: float


@dataclass(frozen=True)
class Stuck(Cause):
    """x stands still at this residual, which is no rounding error."""

    residual: float


class Plain(Cause, Enum):
    """The causes that come with no number."""

    MULTIPLIERS_GROW = auto()
    FAULTY_PROX = auto()
    PROX_NOT_FINITE = auto()
    NOT_MONOTONE = auto()
    NO_SAFE_STEP = auto()
    UNDEFINED_START = auto()
    LEFT_THE_DOMAIN = auto()
    UNDEFINED_AHEAD = auto()
    BLEW_UP = auto()
    STILL_FALLING = auto()
    PLATEAU = auto()
