"""The one loop: it checks the input, counts, stops, records and reports for every method."""

import inspect
import math
from collections.abc import Callable
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vi_core import diagnosis
from vi_core.arrays import (
    Array,
    Operator,
    Residual,
    into_domain,
    norm,
    real_array,
    real_number,
    whole_number,
)
from vi_core.methods import Iterate
from vi_core.methods.method import Iteration
from vi_core.methods.registry import bind, lookup, step_limit
from vi_core.methods.steps import NoUsableStep, initial_slope
from vi_core.operators import Counted, NaturalResidual, Shape, as_prox, guarded, require_callable
from vi_core.result import History, Result, Status

Observer = Callable[[Iterate, float], None]


def solve(
    F: Operator,
    x0: ArrayLike,
    prox: Any = None,
    *,
    method: str | Iteration = "aprg-adp",
    step: float | None = None,
    tol: float = 1e-8,
    max_iter: int = 100_000,
    residual: Residual | None = None,
    callback: Callable[..., object] | None = None,
    progress: bool = False,
    **options: Any,
) -> Result:
    """Find x with ⟨F(x), y − x⟩ + g(y) − g(x) ≥ 0 for all y, for monotone F and convex g.

    Args:
        F: Returns an array shaped like its argument.
        x0: The start, of any shape. It is moved into the domain of g, and never changed in place.
        prox: The proximal map `prox(v, tau)` of τg, or an object with such a `.prox` method.
            None means g = 0.
        method: A name from `vi_core.methods.NAMES`, in any letter case, or a generator function
            `method(F, prox, x0, step)` that works on flat vectors and yields `Iterate`.
        step: The step of a fixed-step method, which requires it, or an adaptive method's first.
        tol: The largest residual that counts as solved.
        max_iter: The most iterations to run.
        residual: `residual(x, Fx)`, in place of ‖x − prox(x − F(x), 1)‖.
        callback: Called with each new point or, as in SciPy, with the whole `Iterate` if its
            parameter is named `intermediate_result`. It may raise `StopIteration`.
        progress: Whether to show a progress bar.
        **options: The method's own, such as `r` or `psi`.

    Returns:
        The `Result`, also after a failure or Ctrl-C. Only wrong arguments raise.
    """
    start = real_array("x0", x0)
    tol, max_iter = real_number("tol", tol, closed=True), whole_number("max_iter", max_iter, 0)
    iterates = bind(lookup(method), step, options)
    observers = [] if callback is None else [_observer(callback, start.shape)]
    with np.errstate(all="ignore"):  # Overflow and NaN are reported in the result instead.
        run = _Run(F, start, prox, residual, tol)
        bar = _ProgressBar(max_iter) if progress else None
        observers += [bar.update] if bar else []
        try:
            status = run.advance(iterates, max_iter, observers)
            # Averaging can leave a run a few roundings short, where a fresh first step lands.
            if status is Status.STALLED and step is None:
                status = run.advance(iterates, max_iter, observers)
        except NoUsableStep:
            status = Status.NOT_FINITE
        except StopIteration:
            status = Status.STOPPED
        except KeyboardInterrupt:
            status = Status.INTERRUPTED
        finally:
            if bar:
                bar.close()
        return run.report(status, step_limit(method, options))


class _Run:
    """The state of one solve, kept outside the loop so that Ctrl-C cannot lose it."""

    def __init__(
        self, F: Operator, x0: Array, prox: Any, residual: Residual | None, tol: float
    ) -> None:
        self.began, self.shape, self.tol = perf_counter(), x0.shape, tol
        prox = as_prox(prox)
        self.F, self.prox = Counted(F, x0.shape), guarded("prox", prox, x0.shape)
        self.measure, self.confirm, scale = _residual(residual, prox, x0.shape)
        x, Fx = self._starting_point(x0.ravel())
        self.start = self.before = Iterate(x, Fx, 0.0)
        first = self.confirm(x, Fx) if np.isfinite(Fx).all() else math.nan
        self.last = self.best = (self.start, first)
        self.target = tol
        if scale == 1 and 0 < norm(Fx) < 1e-4 and first > 0:
            # Where F is tiny by its units, points far from a solution meet tol: go further.
            slope = initial_slope(self.F.evaluate, self.prox, x, Fx)
            self.target = min(tol, max(tol, 1e-7) * max(norm(Fx), slope * max(1.0, norm(x))))
        self.rows: list[float] = []  # Five numbers an iteration, in the order of History.

    def _starting_point(self, x0: Array) -> tuple[Array, Array]:
        """x0 moved into the domain of g and, if F is undefined there, away from its boundary."""
        x = into_domain(self.prox, x0)
        if x.shape != x0.shape or not np.isfinite(x).all():
            raise ValueError(f"prox must return finite numbers in the shape of x0, {self.shape}")
        Fx = self.F.evaluate(x)
        if Fx.shape != x.shape:
            raise ValueError(f"F returned shape {Fx.shape}, but x0 has shape {self.shape}")
        if not np.isfinite(Fx).all():
            for shift in 0.5, 0.0, -0.5:
                inner = into_domain(self.prox, x / 2 + shift)
                if np.isfinite(value := self.F.evaluate(inner)).all():
                    return inner, value
        return x, Fx

    def advance(self, iterates: Iteration, max_iter: int, observers: list[Observer]) -> Status:
        """Run the method from the best point so far, until there is a reason to stop."""
        F, measure, target, record = self.F, self.measure, self.target, self.rows.extend
        (previous, best), began = self.best, self.began
        assert previous.Fx is not None
        if not math.isfinite(best):
            return Status.NOT_FINITE
        if best <= target:
            return Status.CONVERGED
        watch = diagnosis.Watch(previous, best)
        blown_up = 1e12 * max(best, norm(previous.Fx), 1.0)
        F.remember(previous.x, previous.Fx)
        points = iterates(F.evaluate, self.prox, previous.x.copy())
        for n, iterate in zip(range(len(self.rows) // 5 + 1, max_iter + 1), points, strict=False):
            x, Fx, step, _, rejected = iterate
            if Fx is None:
                Fx = F.evaluate(x)
                iterate = Iterate(x, Fx, *iterate[2:])
            residual = measure(x, Fx)
            if residual <= target:
                residual = self.confirm(x, F.confirmed(x, Fx))
                if not (np.isfinite(x).all() and np.isfinite(Fx).all()):
                    return Status.NOT_FINITE
            if not residual < math.inf:
                return Status.NOT_FINITE
            self.before, self.last, previous = previous, (iterate, residual), iterate
            record((residual, step, F.calls, rejected, perf_counter() - began))
            if residual < best:
                self.best, best = self.last, residual
            for observe in observers:
                paused = perf_counter()
                observe(iterate, residual)
                began += perf_counter() - paused
            if residual <= target:
                return Status.CONVERGED
            if residual > blown_up:
                return Status.DIVERGED
            if not n % diagnosis.CHECK_EVERY and (status := watch.verdict(iterate, best)):
                return status
        return Status.MAX_ITER if len(self.rows) == 5 * max_iter else Status.STOPPED

    def report(self, status: Status, step_limit: float | None) -> Result:
        went_wrong = status in (Status.DIVERGED, Status.NOT_FINITE, Status.STALLED)
        final, residual = self.best if went_wrong else self.last
        if not np.isfinite(final.x).all():
            final = self.start
        x, Fx = final.x, final.Fx
        assert Fx is not None
        if status is not Status.CONVERGED:
            finite = np.isfinite(Fx).all()
            residual = self.confirm(x, self.F.confirmed(x, Fx)) if finite else math.nan
        residuals, steps, nfev, rejected, seconds = np.array(self.rows, float).reshape(-1, 5).T
        cause = None
        if residual <= self.tol:
            status = status if status is Status.INTERRUPTED else Status.CONVERGED
        elif final is self.start and not math.isfinite(residual):
            cause = "That happened at the start: choose an x0 where F is defined."
        elif went_wrong or status is Status.MAX_ITER:
            cause = diagnosis.blame_last_step(self.before, self.last[0], step_limit)
            if status is Status.MAX_ITER:
                cause = cause or diagnosis.blame_cap(residuals)
            elif status is Status.STALLED:
                cause = cause or diagnosis.blame_standstill(self.F.evaluate, self.prox, x, Fx)
        history = History(residuals, steps, nfev.astype(int), rejected.astype(int), seconds)
        text = diagnosis.message(status, cause)
        return Result(
            x.reshape(self.shape), status, text, residual, len(steps), self.F.calls, history
        )


def _residual(
    residual: Residual | None, prox: Any, shape: Shape
) -> tuple[Residual, Residual, float | None]:
    """The residual on flat vectors: for the loop, to confirm a stop, and its scale if natural."""
    if residual is None or isinstance(residual, NaturalResidual):
        given = residual or NaturalResidual(prox)
        natural = NaturalResidual(guarded("prox", given.prox, shape), given.scale)
        if given.prox is as_prox(None):
            natural = given
        return natural.flat, natural.confirmed, given.scale
    require_callable("residual", residual, "x", "Fx")

    def measure(x: Array, Fx: Array) -> float:
        value = np.asarray(residual(x.reshape(shape).copy(), Fx.reshape(shape).copy()))
        if value.size != 1 or value.item() < 0:
            raise ValueError(f"residual must return one number of at least 0, not {value}")
        return float(value.item())

    return measure, measure, None


def _observer(callback: Callable[..., object], shape: Shape) -> Observer:
    require_callable("callback", callback, "x")
    try:
        wants_all = list(inspect.signature(callback).parameters) == ["intermediate_result"]
    except ValueError:
        wants_all = False

    def shaped(part: Any) -> Any:
        return part.reshape(shape).copy() if isinstance(part, np.ndarray) else part

    def observe(iterate: Iterate, residual: float) -> None:
        callback(Iterate(*map(shaped, iterate)) if wants_all else shaped(iterate.x))

    return observe


class _ProgressBar:
    """A text bar, which needs no widgets and so works in a terminal and in JupyterLab alike."""

    def __init__(self, total: int) -> None:
        from tqdm import tqdm

        self._bar = tqdm(total=total, desc="solve")
        self.close = self._bar.close

    def update(self, iterate: Iterate, residual: float) -> None:
        self._bar.set_postfix_str(f"residual {residual:.1e}", refresh=False)
        self._bar.update()
