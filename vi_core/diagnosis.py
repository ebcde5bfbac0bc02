"""Noticing that a run is hopeless, and saying why."""

import numpy as np

from vi_core.arrays import Array, Operator, Prox, norm
from vi_core.methods import Iterate
from vi_core.methods.steps import nearby_point
from vi_core.result import Status

CHECK_EVERY = 128
NO_SOLUTION = "The problem may have no solution: check the signs in F, or bound the feasible set."


class Watch:
    """Looks at a run every CHECK_EVERY iterations, for a runaway or a standstill."""

    def __init__(self, start: Iterate, residual: float) -> None:
        self._seen, self._best, self._idle = start, residual, 0
        self._largest = 1e30 * max(1.0, norm(start.x))

    def verdict(self, iterate: Iterate, best_residual: float) -> Status | None:
        size = norm(iterate.x)
        if not size <= self._largest:
            return Status.DIVERGED
        frozen = norm(iterate.x - self._seen.x) <= 1e-13 * size
        step_recovering = iterate.step > 1e3 * self._seen.step
        idle = frozen and not step_recovering and best_residual >= self._best
        self._seen, self._best, self._idle = iterate, best_residual, self._idle + 1 if idle else 0
        return Status.STALLED if self._idle >= 2 else None


def blame_last_step(before: Iterate, last: Iterate, step_limit: float | None) -> str | None:
    """A cause that the last two iterates show. `step_limit` bounds τL for a fixed-step method."""
    dx, dF = last.x - before.x, last.Fx - before.Fx  # type: ignore[operator]
    if not norm(dx) > 1e-9 * norm(last.x) or not np.isfinite(norm(dF)):
        return None
    if dF.dot(dx) < -1e-3 * norm(dF) * norm(dx):
        return (
            "F is not monotone: <F(x) - F(y), x - y> < 0 at the last two points. "
            "Check its signs, and see vi.find_nonmonotone_pair."
        )
    if step_limit == 0:
        return "On a merely monotone F this method may fail at any step. Try method='aprg-adp'."
    if step_limit is not None and last.step * norm(dF) > step_limit * norm(dx):
        return (
            f"The step is too long for the slope of F. Try one below "
            f"{step_limit * norm(dx) / norm(dF):.2g}, or method='aprg-adp', which finds its own."
        )
    return None


def blame_standstill(F: Operator, prox: Prox, x: Array, Fx: Array) -> str:
    if not np.isfinite(F(nearby_point(prox, x, Fx))).all():
        return "F returns NaN or infinity just ahead of x. Keep x in its domain with a prox."
    return (
        "The tolerance is probably below the rounding error of F or prox: raise tol, or rescale "
        "F. If the residual is still large, F may jump here, or a fixed step is far too short."
    )


def blame_cap(residuals: Array) -> str:
    half = len(residuals) // 2
    if half < 10 or residuals[half:].min() < 0.99 * residuals[:half].min():
        return "Raise max_iter, continue from x, or try method='aprg-acc'."
    return f"The residual has stopped falling, so F may be too steep for this method. {NO_SOLUTION}"


def message(status: Status, cause: str | None) -> str:
    """What happened, then the likely cause and what to try."""
    event, usual_cause = {
        Status.CONVERGED: ("The residual is within the tolerance.", ""),
        Status.MAX_ITER: ("Reached max_iter before the tolerance.", ""),
        Status.DIVERGED: ("The iterates diverged.", NO_SOLUTION),
        Status.NOT_FINITE: (
            "F, prox or the residual returned NaN or infinity.",
            "Keep x in the domain of F with a prox, and try method='aprg-adp', which backs "
            "away from such points.",
        ),
        Status.STALLED: ("The iterates stopped making progress before the tolerance was met.", ""),
        Status.STOPPED: ("The callback or the method ended the run.", ""),
        Status.INTERRUPTED: ("Interrupted.", "Pass x as x0 to continue."),
    }[status]
    return f"{event} {cause or usual_cause}".strip()
