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
    """No point meets the constraints.

    Attributes:
        violation: Their least violation.
        rounding_tol: If that is only the rounding of their data, the least `tol` that excuses it.
    """

    violation: float
    rounding_tol: float | None


@dataclass(frozen=True)
class Drift(Cause):
    """F pushes as hard at this distance as it did near the start."""

    distance: float


@dataclass(frozen=True)
class RanOff(Cause):
    """x grew to this size, far faster than the residual."""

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
class NearRounding(Cause):
    """The run got no further than this residual, which is this tiny share of x and F."""

    residual: float
    share: float


@dataclass(frozen=True)
class StepTooLong(Cause):
    """A fixed step exceeds the longest that the slope of F allows."""

    longest: float


@dataclass(frozen=True)
class Jump(Cause):
    """x stands still, and a tiny step changes F by this much."""

    change: float


@dataclass(frozen=True)
class InfiniteEntry(Cause):
    """This row of F has this infinite value at the start."""

    row: int
    value: float


@dataclass(frozen=True)
class Unknown(Cause):
    """No test found a cause. The largest unknown is `spread` times the smallest that is not 0."""

    spread: float


@dataclass(frozen=True)
class UnsolvedRow(Cause):
    """This row is off by this share of its size, which the residual is too coarse to show."""

    row: int
    error: float


class Plain(Cause, Enum):
    """The causes that come with no number."""

    MULTIPLIERS_GROW = auto()
    FAULTY_PROX = auto()
    PROX_NOT_FINITE = auto()
    RESIDUAL_NOT_FINITE = auto()
    NOT_MONOTONE = auto()
    NO_SAFE_STEP = auto()
    STEP_TOO_SHORT = auto()
    UNDEFINED_START = auto()
    LEFT_THE_DOMAIN = auto()
    UNDEFINED_AHEAD = auto()
    STILL_FALLING = auto()
