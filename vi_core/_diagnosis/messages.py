"""What happened, why, and what to try, in words."""

import math

import numpy as np

from vi_core._base.arrays import norm
from vi_core._diagnosis import evidence
from vi_core._run.recorder import Point
from vi_core._run.stopping import Judge
from vi_core.methods.steps import nearby_point
from vi_core.result import Status

EVENTS = {
    Status.CONVERGED: "The residual is within the tolerance.",
    Status.MAX_ITER: "Reached max_iter before the tolerance.",
    Status.DIVERGED: "The iterates diverged.",
    Status.NOT_FINITE: "F, prox or the residual returned NaN or infinity.",
    Status.STALLED: "The iterates stopped making progress before the tolerance was met.",
    Status.STOPPED: "The callback or the method ended the run.",
    Status.INTERRUPTED: "Interrupted. Pass x as x0 to continue.",
    Status.INFEASIBLE: "The constraints are infeasible.",
}


def message(status: Status, judge: Judge, final: Point, method: str, limit: float | None) -> str:
    """`limit` is the bound on τL of a fixed-step method."""
    if status in (Status.CONVERGED, Status.STOPPED, Status.INTERRUPTED):
        return EVENTS[status]
    cause = (
        _found(judge, final) or _last_step(judge, limit) or _likely(status, judge, method, limit)
    )
    constraints = judge.system.constraints
    settled = isinstance(judge.finding, evidence.Noise | evidence.Violation)
    if constraints and constraints.differenced and not settled:
        cause += " Finite differences may be at fault too: give each constraint a jac."
    return f"{EVENTS[status]} {cause}"


def _found(judge: Judge, final: Point) -> str | None:
    """The cause that a measurement has shown."""
    match judge.finding:
        case evidence.Violation(size):
            return f"The best compromise between them still misses by {size:.3g}."
        case evidence.Drift(distance):
            return _ran_off(
                judge, f"They drift steadily, and F still pushes on {distance:.0e} away."
            )
        case evidence.Noise(gross=True):
            return "prox contradicts itself between steps, so it is no proximal map of a convex g."
        case evidence.Noise(source):
            if source == "prox":
                why, cure = "prox is inexact", "tighten the tolerance of prox, or use constraints="
            elif precision := judge.system.guard.precision:
                why, cure = f"F returns {precision}", "compute F in float64"
            elif judge.system.constraints and judge.system.constraints.differenced:
                why, cure = "of noise in F or in finite differences", "give each constraint a jac"
            else:
                why, cure = "of rounding or noise in F", "rtol, which scales with F"
            enough = 10.0 ** math.ceil(math.log10(2 * final.residual))
            floor = f"The residual has a floor near {final.residual:.0e}, because {why}."
            return f"{floor} Pass tol={enough:.0e}, or {cure}."
    return None


def _ran_off(judge: Judge, how: str) -> str:
    moved, n = judge.trail.last.x - judge.trail.x0, judge.system.size
    if norm(moved[n:]) > norm(moved[:n]):
        return (
            "The multipliers grow without end. "
            "A constraint may be out of reach, not convex, or not differentiable."
        )
    return (
        f"{how} The problem may have no solution: check the signs in F, or bound the feasible set."
    )


def _last_step(judge: Judge, limit: float | None) -> str | None:
    """A cause that the last two points show."""
    before, last = judge.trail.before, judge.trail.last
    dx, dF = last.x - before.x, last.Fx - before.Fx
    digits = 1e-4 if judge.system.guard.precision else 1e-9
    if not (norm(dx) > digits * norm(last.x) and digits * norm(last.Fx) < norm(dF) < math.inf):
        return None
    if dF.dot(dx) < -1e-3 * norm(dF) * norm(dx):
        also = " A constraint that is not convex does this too." * bool(judge.system.constraints)
        return (
            "F is not monotone: <F(x) - F(y), x - y> < 0 at the last two points. "
            f"Check its signs, and see vi.find_nonmonotone_pair.{also}"
        )
    if limit == 0:
        return "On a merely monotone F this method may fail at any step. Try method='auto'."
    if limit is not None and judge.trail.steps[-1] * norm(dF) > limit * norm(dx):
        return (
            f"The step is too long for the slope of F. Try one below "
            f"{limit * norm(dx) / norm(dF):.2g}, or method='auto', which finds its own."
        )
    return None


def _likely(status: Status, judge: Judge, method: str, limit: float | None) -> str:
    system, trail = judge.system, judge.trail
    x, Fx, best = trail.best
    raised = f" F raised {system.guard.error}." if system.guard.error else ""
    if method != "auto":
        advice = "Try method='auto', which learns a step for each unknown."
    elif not system.own_prox.vector_steps:
        advice = "This prox takes one step for all unknowns: rescale them, or use constraints=."
    else:
        advice = "Check F with vi.find_nonmonotone_pair, and move any steep term into prox."

    if np.isfinite(Fx).all() and not np.isfinite(system.prox(x - Fx, 1.0)).all():
        return "prox fails at x - F(x), where F is finite. Check prox, or scale F down."
    if not math.isfinite(best):
        return f"That happened at the start: choose an x0 where F is defined.{raised}"
    if status is Status.NOT_FINITE:
        backs_away = ", and try method='auto', which backs away from such points"
        return f"Keep x in the domain of F with a prox{backs_away * (method != 'auto')}.{raised}"
    if status is Status.DIVERGED:
        if trail.last.residual <= 10 * trail.residuals[0]:
            return _ran_off(judge, f"x ran off to {norm(trail.last.x):.0e}, and the residual held.")
        return f"The residual blew up. {advice}"
    if status is Status.STALLED:
        ahead = system.F.evaluate(nearby_point(system.prox, x, Fx))
        if not np.isfinite(ahead).all():
            where = "F returns NaN or infinity just ahead of x."
            return f"{where} Keep x in its domain with a prox.{raised}"
        short = "the fixed step is far too short" if limit is not None else "it is badly scaled"
        why = f"F may jump here, or {short}."
        return f"The residual is {best:.0e}, well above rounding error. {why} {advice}"
    half = len(trail) // 2
    if half < 10 or min(trail.residuals[half:]) < 0.99 * min(trail.residuals[:half]):
        return "Raise max_iter, or continue from x." + f" {advice}" * (method != "auto")
    return f"The residual has stopped falling, as it does on a badly scaled problem. {advice}"
