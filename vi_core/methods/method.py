"""What the library knows about a method besides its iteration."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from vi_core.methods.iterate import Iterate

Iteration = Callable[..., Iterator[Iterate]]

# Line styles that Matplotlib has no short name for.
DASH_DOT_DOT = (0, (5, 1.5, 1, 1.5, 1, 1.5))
LONG_DASH = (0, (8, 2))


@dataclass(frozen=True)
class Method:
    """A generator with its facts.

    Attributes:
        name: What `method=` calls it.
        iteration: The generator function.
        label: Its name in print.
        color: Its colour in every plot, from the Okabe-Ito or Tol palette for colour-blind readers.
        linestyle: Its line in every plot.
        step_limit: The published bound on τL for a fixed step, or the function of the options that
            gives it. It is 0 if no step is safe, and None for an adaptive method.
        limit_is_safe: Whether τL may equal that bound.
        checks: For each option, a function of its name and value that returns the value or raises.
        learns_units: Whether it takes `units`, which the solve supplies and is no option.
    """

    name: str
    iteration: Iteration
    label: str
    color: str
    linestyle: Any = "-"
    step_limit: float | Callable[..., float] | None = None
    limit_is_safe: bool = False
    checks: Mapping[str, Callable[[str, Any], Any]] = field(default_factory=dict)
    learns_units: bool = False


@dataclass(slots=True)
class Clock:
    """A run's time counts from `began`, which moves on by all that is not the method's work."""

    began: float = 0.0


@dataclass(frozen=True)
class Solver:
    """A method with its step and options filled in.

    Attributes:
        name: The method's name.
        iteration: The generator, as a function of (F, prox, x0, units).
        step_limit: The bound on τL, if it is a fixed-step method of ours.
        chooses_first_step: Whether the caller left the first step to it.
        clock: The time of its run.
    """

    name: str
    iteration: Iteration
    step_limit: float | None
    chooses_first_step: bool
    clock: Clock
