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
from vi_core._constraints.lagrangian import listed, with_bounds
from vi_core._diagnosis.messages import message
from vi_core._run.observers import ProgressBar, callback_observer
from vi_core._run.recorder import Trail
from vi_core._run.stopping import Judge
from vi_core._run.system import System
from vi_core.methods.method import Iteration
from vi_core.methods.registry import bind, lookup, step_limit
from vi_core.methods.steps import NoUsableStep
from vi_core.result import Result, Status


def solve(
    F: Callable[..., Any],
    x0: ArrayLike,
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
        prox: The proximal map `prox(v, tau)` of τg, or an object with such a `.prox` method.
            None means g = 0.
        method: A name from `vi_core.methods.NAMES`, in any letter case, or a generator function
            `method(F, prox, x0, step)` that works on flat vectors and yields `Iterate`. "auto" is
            the best for general use. The default is "auto" with `bounds` or `constraints`, and
            the paper's "aprg-adp" without.
        bounds: In place of `prox`: a `scipy.optimize.Bounds`, or a `(low, high)` pair for each
            unknown or one for all, with None for no bound.
        constraints: A `LinearConstraint`, a convex `NonlinearConstraint`, or a list of them. They
            act on the flattened x, and the residual then covers their violation too.
        args: Further arguments of F.
        step: The step of a fixed-step method, which requires it, or an adaptive method's first.
        tol: The largest residual that counts as solved.
        rtol: Raises `tol` to this share of the residual at the start, if that is larger.
        max_iter: The most iterations to run.
        residual: `residual(x, Fx)`, in place of ‖x − prox(x − F(x), 1)‖.
        callback: Called with each new point or, as in SciPy, with the whole `Iterate` if its
            parameter is named `intermediate_result`. It may raise `StopIteration`.
        progress: Whether to show a progress bar.
        **options: The method's own, such as `r` or `psi`.

    Returns:
        The `Result`, also after a failure or Ctrl-C. Only wrong arguments raise.
    """
    bounds, constraints, args, rtol = _unless_own(
        method, options, bounds=bounds, constraints=constraints, args=args, rtol=rtol
    )
    tol, rtol = real_number("tol", tol, closed=True), real_number("rtol", rtol, closed=True)
    max_iter, constraints = whole_number("max_iter", max_iter, 0), listed(constraints)
    method = default_method(bounds, constraints) if method is None else method
    iterates = bind(lookup(method), step, options)
    labels, x0 = labels_of(x0), real_array("x0", x0)
    prox, args = with_bounds(prox, bounds, x0.shape), checked_args(F, args)

    # Overflow and NaN are reported in the result, not as warnings.
    with np.errstate(all="ignore"), ExitStack() as stack:
        system = System(F, x0, prox, residual, constraints, args, labels)
        del x0  # A copy as large as any other vector here.
        observers = [] if callback is None else [callback_observer(callback, system.shaped)]
        observers += [stack.enter_context(closing(ProgressBar(max_iter)))] if progress else []
        trail = Trail(system.x0)
        judge = Judge(system, trail, tol)
        try:
            judge.begin(rtol)
            status = loop.run(iterates, system, trail, judge, max_iter, observers)
            # Averaging can leave a run a few roundings short, where a fresh first step lands.
            if status is Status.STALLED and step is None and not judge.finding:
                status = loop.run(iterates, system, trail, judge, max_iter, observers)
        except NoUsableStep:
            status = Status.NOT_FINITE
        except StopIteration:
            status = Status.STOPPED
        except KeyboardInterrupt:
            status = Status.INTERRUPTED
        return _result(status, judge, lookup(method).name, step_limit(method, options))


def default_method(bounds: Any, constraints: Any) -> str:
    return "auto" if bounds is not None or listed(constraints) else "aprg-adp"


def _unless_own(method: Any, options: dict[str, Any], **given: Any) -> list[Any]:
    """These arguments, less those that a caller's method takes as options of the same name."""
    own = list(inspect.signature(method).parameters)[4:] if callable(method) else []
    defaults = solve.__kwdefaults__ or {}
    options |= {name: v for name, v in given.items() if name in own and v is not defaults[name]}
    return [defaults[name] if name in own else value for name, value in given.items()]


def _result(status: Status, judge: Judge, method: str, limit: float | None) -> Result:
    system, trail = judge.system, judge.trail
    status, final = judge.conclude(status)
    text = message(status, judge, final, method, limit)
    multipliers = system.constraints.multipliers(final.x) if system.constraints else []
    x, calls = system.shaped(final.x), system.F.calls
    return Result(x, status, text, final.residual, len(trail), calls, trail.history(), multipliers)
