"""A method's iterates, for a loop that the caller owns."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from vi_core import loop
from vi_core._run.system import System
from vi_core.methods import Iterate
from vi_core.methods.method import Iteration, Solver
from vi_core.methods.steps import NoUsableStep
from vi_core.problems.problem import Problem, require_problem
from vi_core.solve import prepare

# The keywords of `solve` that only its own loop has a use for.
OF_THE_LOOP = ("tol", "rtol", "max_iter", "residual", "callback", "progress")


def iterate(
    problem: Problem, method: str | Iteration | None = None, **options: Any
) -> Iterator[Iterate]:
    """The iterates that `problem.solve` would make, one at a time. Nothing stops them but you.

    Args:
        problem: The problem; `Problem(F, x0, prox)` makes one.
        method: As in `solve`.
        **options: The method's own, and `x0`, `step`, `bounds`, `constraints` or `args`.

    Yields:
        Each `Iterate`, with `Fx` filled in. Its arrays are yours to keep, in the shape of x0.

    Raises:
        FloatingPointError: If the method can find no next point at which x and F are finite.

    Example:
        >>> for point in vi.iterate(vi.Problem(lambda x: x - 2, [0]), "fb", step=0.5):
        ...     print(point.x)
        ...     if abs(point.Fx) < 0.3:
        ...         break
        [1.]
        [1.5]
        [1.75]
    """
    require_problem(problem)
    if refused := [name for name in OF_THE_LOOP if name in options]:
        raise TypeError(f"iterate takes no {refused[0]}: your own loop watches the run and ends it")
    arguments = problem._arguments(options.pop("x0", None), options | {"method": method})
    with np.errstate(all="ignore"):
        solver, system = prepare(**{k: v for k, v in arguments.items() if k not in OF_THE_LOOP})
    return _quietly(_finite(solver, system))


def _finite(solver: Solver, system: System) -> Iterator[Iterate]:
    with suppress(NoUsableStep):
        for point in loop.iterates(solver, system, *system.start()):
            Fx = system.F.evaluate(point.x) if point.Fx is None else point.Fx
            if not (np.isfinite(point.x).all() and np.isfinite(Fx).all()):
                break
            yield system.shown(point._replace(Fx=Fx))
        else:
            return
    raise FloatingPointError(
        f"method {solver.name!r} finds no next point at which x and F are finite. "
        "problem.solve, with the same arguments, looks for the cause"
    )


def _quietly(points: Iterator[Iterate]) -> Iterator[Iterate]:
    """A rejected trial step may overflow. NumPy's warnings stay on for the caller's own loop."""
    while True:
        with np.errstate(all="ignore"):
            point = next(points, None)
        if point is None:
            return
        yield point
