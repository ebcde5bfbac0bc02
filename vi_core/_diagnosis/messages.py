"""What happened, why, and what to try, in words. Nothing here measures or calls anything."""

import math
from dataclasses import dataclass

from vi_core._diagnosis.causes import (
    Cause,
    Drift,
    InexactProx,
    Infeasible,
    NoisyF,
    Plain,
    RanOff,
    StepTooLong,
    Stuck,
)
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
NO_SOLUTION = "The problem may have no solution: check the signs in F, or bound the feasible set."


@dataclass(frozen=True)
class Circumstances:
    """The facts about a solve that decide which advice fits.

    Attributes:
        method: The method's name.
        fixed_step: Whether its step is fixed.
        vector_steps: Whether the prox takes a step for each unknown.
        constrained: Whether there are `constraints`.
        differenced: Whether finite differences stand in for a Jacobian of theirs.
        domain_error: The last error of F's that was taken as NaN, or "".
    """

    method: str
    fixed_step: bool
    vector_steps: bool
    constrained: bool
    differenced: bool
    domain_error: str


def message(status: Status, cause: Cause | None, solve: Circumstances) -> str:
    if cause is None:
        return EVENTS[status]
    text = f"{EVENTS[status]} {_explanation(cause, solve)}"
    settled = isinstance(cause, Infeasible | InexactProx | NoisyF) or cause is Plain.FAULTY_PROX
    if solve.differenced and not settled:
        text += " Finite differences may be at fault too: give each constraint a jac."
    return text


def _explanation(cause: Cause, solve: Circumstances) -> str:
    raised = f" F raised {solve.domain_error}." if solve.domain_error else ""
    advice = _advice(solve)
    match cause:
        case Infeasible(violation):
            return f"The best compromise between them still misses by {violation:.3g}."
        case Drift(distance):
            return f"They drift steadily, and F still pushes on {distance:.0e} away. {NO_SOLUTION}"
        case RanOff(size):
            return f"x ran off to {size:.0e}, and the residual held. {NO_SOLUTION}"
        case Plain.MULTIPLIERS_GROW:
            return (
                "The multipliers grow without end. "
                "A constraint may be out of reach, not convex, or not differentiable."
            )
        case InexactProx(floor):
            cure = "tighten the tolerance of prox, or use constraints="
            return _floor(floor, "prox is inexact", cure)
        case NoisyF(floor, precision) if precision:
            return _floor(floor, f"F returns {precision}", "compute F in float64")
        case NoisyF(floor) if solve.differenced:
            cure = "give each constraint a jac"
            return _floor(floor, "of noise in F or in finite differences", cure)
        case NoisyF(floor):
            return _floor(floor, "of rounding or noise in F", "rtol, which scales with F")
        case Plain.FAULTY_PROX:
            return "prox contradicts itself between steps, so it is no proximal map of a convex g."
        case Plain.PROX_NOT_FINITE:
            return "prox fails at x - F(x), where F is finite. Check prox, or scale F down."
        case Plain.NOT_MONOTONE:
            also = " A constraint that is not convex does this too." if solve.constrained else ""
            return (
                "F is not monotone: <F(x) - F(y), x - y> < 0 at the last two points. "
                f"Check its signs, and see vi.find_nonmonotone_pair.{also}"
            )
        case Plain.NO_SAFE_STEP:
            return "On a merely monotone F this method may fail at any step. Try method='auto'."
        case StepTooLong(longest):
            return (
                f"The step is too long for the slope of F. Try one below {longest:.2g}, "
                "or method='auto', which finds its own."
            )
        case Plain.UNDEFINED_START:
            return f"That happened at the start: choose an x0 where F is defined.{raised}"
        case Plain.LEFT_THE_DOMAIN:
            auto = ", and try method='auto', which backs away from such points"
            also = "" if solve.method == "auto" else auto
            return f"Keep x in the domain of F with a prox{also}.{raised}"
        case Plain.UNDEFINED_AHEAD:
            where = "F returns NaN or infinity just ahead of x."
            return f"{where} Keep x in its domain with a prox.{raised}"
        case Plain.BLEW_UP:
            return f"The residual blew up. {advice}"
        case Stuck(residual):
            other = "the fixed step is far too short" if solve.fixed_step else "it is badly scaled"
            why = f"F may jump here, or {other}."
            return f"The residual is {residual:.0e}, well above rounding error. {why} {advice}"
        case Plain.STILL_FALLING:
            also = "" if solve.method == "auto" else f" {advice}"
            return f"Raise max_iter, or continue from x.{also}"
        case Plain.PLATEAU:
            return (
                f"The residual has stopped falling, as it does on a badly scaled problem. {advice}"
            )
    raise NotImplementedError(f"there are no words for {cause}")


def _floor(floor: float, why: str, cure: str) -> str:
    enough = 10.0 ** math.ceil(math.log10(2 * floor))
    fact = f"The residual has a floor near {floor:.0e}, because {why}."
    return f"{fact} Pass tol={enough:.0e}, or {cure}."


def _advice(solve: Circumstances) -> str:
    if solve.method != "auto":
        return "Try method='auto', which learns a step for each unknown."
    if not solve.vector_steps:
        return "This prox takes one step for all unknowns: rescale them, or use constraints=."
    return "Check F with vi.find_nonmonotone_pair, and move any steep term into prox."
