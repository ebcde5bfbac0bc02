"""The front door: arguments in, a `Result` out."""

import inspect
from collections.abc import Callable
from contextlib import ExitStack, closing
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vi_core import loop
from vi_core._base.arguments import checked_args, real_array, real_number, whole_number
from vi_core._base.arrays import Residual
from vi_core._base.labels import labels_of
from vi_core._constraints.bounds import with_bounds
from vi_core._constraints.rows import listed
from vi_core._diagnosis.messages import Circumstances, message
from vi_core._run.observers import Observer, ProgressBar, callback_observer
from vi_core._run.system import System
from vi_core.methods.method import Iteration, Solver
from vi_core.methods.registry import FIRST_OPTION, bind, lookup
from vi_core.result import Result


def solve(
    F: Callable[..., Any],
    x0: ArrayLike | Result,
    prox: Any = None,
    *,
    method: str | Iteration | None = None,
    bounds: Any = None,
    constraints: Any = (),
    args: Any = (),
    step: float | None = None,
    tol: float = 1e-8,
    rtol: float = 0.0,
    max_iter: int = 100_000,
    residual: Residual | None = None,
    callback: Callable[..., object] | None = None,
    progress: bool = False,
    **options: Any,
) -> Result:
    """Find x with ⟨F(x), y − x⟩ + g(y) − g(x) ≥ 0 for all y, for monotone F and convex g.

    Args:
        F: `F(x, *args)` returns an array shaped like x.
        x0: The start, of any shape. It is moved into the domain of g, and never changed in place.
            An earlier `Result` gives its point, its multipliers and the units that `auto` learned.
        prox: The proximal map `prox(v, tau)` of τg, or an object with such a `.prox` method.
            None means g = 0.
        method: A name from `vi_core.methods.NAMES`, in any letter case, or a generator function
            `method(F, prox, x0, step)` that works on flat vectors and yields `Iterate`. "auto" is
            the best for general use. The default is "auto" with `bounds` or `constraints`, and
            the paper's "aprg-adp" without.
        bounds: In place of `prox`: a `scipy.optimize.Bounds`, or a `(low, high)` pair for each
            unknown or one for all, with None for no bound.
        constraints: A `LinearConstraint`, a convex `NonlinearConstraint`, a dictionary as
            SciPy's `minimize` takes it, or a list of them. They act on the flattened x, and the
            residual then covers their violation too.
        args: Further arguments of F.
        step: The step of a fixed-step method, which requires it, or an adaptive method's first.
        tol: The largest residual that counts as solved. Each row must also be solved beside its
            own size, so that tiny units cannot fake a success.
        rtol: Raises `tol` to this share of the residual at the start, if that is larger. For a
            solve that continues an earlier one, that one's start counts too.
        max_iter: The most iterations to run.
        residual: `residual(x, Fx)`, in place of ‖x − prox(x − F(x), 1)‖.
        callback: Called with each new point or, as in SciPy, with the whole `Iterate` if its
            parameter is named `intermediate_result`. It may raise `StopIteration`.
        progress: Whether to show a progress bar.
        **options: The method's own, such as `r` or `psi`.

    Returns:
        The `Result`, also after a failure or Ctrl-C. Only a wrong argument raises, or a mistake
        inside a function of the caller's.

    Example:
        The point of the orthant x ≥ 0 that is nearest to (3, −2):

        >>> result = vi.solve(lambda x: x - [3, -2], x0=[0, 0], prox=vi.prox.orthant())
        >>> result.success, result.x.round(6)
        (True, array([3., 0.]))
    """
    (rtol,) = _unless_options_of(method, options, rtol=rtol)
    limits = loop.Limits(
        tol=real_number("tol", tol, closed=True),
        rtol=real_number("rtol", rtol, closed=True),
        max_iter=whole_number("max_iter", max_iter, 0),
    )
    # Overflow and NaN are reported in the result, not as warnings.
    with np.errstate(all="ignore"), ExitStack() as stack:
        solver, system = prepare(
            F, x0, prox, method, bounds, constraints, args, step, residual, **options
        )
        observers: list[Observer] = []
        if callback is not None:
            observers.append(callback_observer(callback, system))
        if progress:
            observers.append(stack.enter_context(closing(ProgressBar(limits.max_iter))))
        outcome = loop.run(solver, system, limits, observers)

    circumstances = Circumstances(
        method=solver.name,
        shape=system.shape,
        vector_steps=system.own_prox.vector_steps,
        limits=system.constraints.range_of_limits() if system.constraints else None,
        differenced=system.differenced,
        domain_error=system.guard.error,
    )
    return Result(
        x=system.shaped(outcome.point.x),
        status=outcome.status,
        message=message(outcome.status, outcome.cause, circumstances),
        residual=outcome.point.residual,
        nit=len(outcome.history.residual),
        nfev=system.F.calls,
        history=outcome.history,
        multipliers=system.multipliers(outcome.point.x),
        _handover=outcome.handover,
    )


def prepare(
    F: Callable[..., Any],
    x0: ArrayLike | Result,
    prox: Any,
    method: str | Iteration | None,
    bounds: Any,
    constraints: Any = (),
    args: Any = (),
    step: float | None = None,
    residual: Residual | None = None,
    **options: Any,
) -> tuple[Solver, System]:
    """The method and the problem, checked and ready to run, from these arguments of `solve`."""
    bounds, constraints, args = _unless_options_of(
        method, options, bounds=bounds, constraints=constraints, args=args
    )
    constraints = listed(constraints)
    if method is None:
        method = default_method(bounds, constraints)
    solver = bind(lookup(method), step, options)
    given = x0.x if isinstance(x0, Result) else x0
    start = real_array("x0", given)
    prox = with_bounds(prox, bounds, start.shape)
    system = System(F, start, prox, residual, constraints, checked_args(F, args), labels_of(given))
    if isinstance(x0, Result):
        system.continue_from(x0)
    return solver, system


def default_method(bounds: Any, constraints: Any) -> str:
    return "auto" if bounds is not None or listed(constraints) else "aprg-adp"


def _unless_options_of(method: Any, options: dict[str, Any], **given: Any) -> list[Any]:
    """These arguments, less those that a caller's method takes as options of the same name.

    Such a method may be older than the arguments. What it takes is moved into `options`.
    """
    own = list(inspect.signature(method).parameters)[FIRST_OPTION:] if callable(method) else []
    defaults = solve.__kwdefaults__ or {}
    options |= {name: v for name, v in given.items() if name in own and v is not defaults[name]}
    return [defaults[name] if name in own else value for name, value in given.items()]
