"""What is to be proved, and what the proof may use."""

from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

# How far x moves towards the output of the proximal map.
WEIGHT = {"aprg": 0.5, "prg": 1.0}
# The (τL)² at which the method circles the rotation's solution for ever.
ROTATION_LIMIT = {"aprg": Fraction(4, 3), "prg": Fraction(1, 3)}
CONVERGENCE, LAST_ITERATE, LINEAR_RATE = "convergence", "last iterate", "linear rate"


@dataclass(frozen=True)
class Setting:
    """A claim about a method.

    Attributes:
        history: The number of consecutive iterations that the energy looks at.
        points: Where the proof may use F: at z, where the method evaluates it; at x, where the
            step starts; and at m, halfway between the last two x.
        affine: Whether F is affine, so that every combination of points is a point too.
    """

    method: str
    history: int = 1
    points: str = "zx"
    affine: bool = False
    claim: str = CONVERGENCE

    def __post_init__(self) -> None:
        if self.method not in WEIGHT:
            raise ValueError(f"method must be 'aprg' or 'prg', not {self.method!r}")
        if not isinstance(self.history, int) or self.history < 1:
            raise ValueError(f"history must be a whole number from 1 up, not {self.history!r}")
        if self.points not in ("z", "zx", "zxm"):
            raise ValueError(f"points must be 'z', 'zx' or 'zxm', not {self.points!r}")


def squared(step_times_L: float | str) -> Fraction:
    """(τL)², for the decimal number as it is written."""
    with suppress(ValueError, ZeroDivisionError):
        if (step := Fraction(str(step_times_L))) > 0:
            return step**2
    raise ValueError(f"τL must be a positive number, not {step_times_L!r}")
