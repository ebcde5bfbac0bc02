"""What happened, why, and what to try, in words. Nothing here measures or calls anything."""

import math
from dataclasses import dataclass

import numpy as np

from vi_core._base.arrays import Shape
from vi_core._diagnosis.causes import (
    Cause,
    Drift,
    InexactProx,
    Infeasible,
    InfiniteEntry,
    Jump,
    NearRounding,
    NoisyF,
    Plain,
    RanOff,
    StepTooLong,
    Unknown,
    UnsolvedRow,
)
from vi_core._run.convergence import ROW_MARGIN
from vi_core.result import Status

EVENTS = {
    Status.CONVERGED: "The residual is within the tolerance.",
    Status.MAX_ITER: "Reached max_iter before the problem was solved.",
    Status.DIVERGED: "The iterates diverged.",
    Status.NOT_FINITE: "F, prox or the residual returned NaN or infinity.",
    Status.STALLED: "The iterates stopped making progress before the problem was solved.",
    Status.STOPPED: "The callback or the method ended the run.",
    Status.INTERRUPTED: "Interrupted. To go on from here, pass this result as x0.",
    Status.INFEASIBLE: "The constraints are infeasible.",
}
NO_SOLUTION = "The problem may have no solution: check the signs in F, or bound the feasible set."
TRY_AUTO = "Try method='auto', which learns a step for each unknown."
# One step cannot serve unknowns whose sizes differ by this factor.
WIDE_SPREAD = 1e3
# `auto` copes with rows of any units, but not with limits that vanish in each other's rounding.
WIDE_LIMITS = 1e16
# A row with a smaller error is nearly solved, and the caller may well be content with it.
NEARLY_SOLVED = 1e-2


@dataclass(frozen=True)
class Circumstances:
    """The facts about a solve that decide which advice fits.

    Attributes:
        method: The method's name.
        shape: That of x.
        vector_steps: Whether the prox takes a step for each unknown.
        limits: The least and the greatest size of the constraints' limits, or None without any.
        differenced: Whether finite differences stand in for a constraint's Jacobian.
        domain_error: The last error of F's that was taken as NaN, or "".
    """

    method: str
    shape: Shape
    vector_steps: bool
    limits: tuple[float, float] | None
    differenced: bool
    domain_error: str


def message(status: Status, cause: Cause | None, solve: Circumstances) -> str:
    sentences = [EVENTS[status], *(_explanation(cause, solve) if cause else [])]
    return " ".join(filter(None, sentences))


def _explanation(cause: Cause, solve: Circumstances) -> list[str]:
    """The sentences on this cause. Those that do not apply are empty."""
    try_auto = TRY_AUTO if solve.method != "auto" else ""
    raised = f"F raised {solve.domain_error}." if solve.domain_error else ""
    functions = "F or a constraint" if solve.limits else "F"
    differences = ""
    if solve.differenced:
        differences = "Finite differences may be at fault too: give each constraint a jac."

    match cause:
        case Infeasible(violation, rounding_tol):
            miss = f"The best compromise between them still misses by {violation:.3g}."
            if rounding_tol is None:
                return [miss]
            why = "That is no more than rounding in their data, such as that of float32."
            return [miss, why, f"Pass tol={_above(rounding_tol)}, or make the data agree."]
        case Drift(distance):
            return [f"They drift off, and F still pushes on {distance:.0e} away.", NO_SOLUTION]
        case RanOff(size):
            return [f"x ran off to {size:.0e}, far faster than the residual grew.", NO_SOLUTION]
        case Plain.MULTIPLIERS_GROW:
            why = "A constraint may be out of reach, not convex, or not differentiable."
            return ["The multipliers grow without end.", why, differences]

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
        case NearRounding(residual, share):
            return [
                f"The best residual, {residual:.0e}, is {share:.0e} of the size of x and F,",
                f"where rounding errors disturb the steps. Pass tol={_above(residual)}, or rtol.",
            ]

        case Plain.FAULTY_PROX:
            return ["prox contradicts itself between steps: it is no proximal map of a convex g."]
        case Plain.PROX_NOT_FINITE:
            return ["prox fails at x - F(x), where F is finite. Check prox, or scale F down."]
        case Plain.RESIDUAL_NOT_FINITE:
            return ["F is finite at the start, but the residual is not. Check it, or scale F down."]
        case InfiniteEntry(row, value):
            return [
                f"F(x){_index(row, solve.shape)} is {value} at the start.",
                "To rule that unknown out, give it a finite cost and an upper bound of 0."
                if value > 0
                else "",
                "If F is finite elsewhere, choose an x0 there.",
            ]
        case Plain.UNDEFINED_START:
            where = f"At the start, {functions} is undefined: choose an x0 in its domain."
            return [where, raised, differences]
        case Plain.LEFT_THE_DOMAIN:
            backs_away = "Try method='auto', which backs away from such points." if try_auto else ""
            where = f"The run left the domain of {functions}: keep x in it with a prox."
            return [where, backs_away, raised, differences]
        case Plain.UNDEFINED_AHEAD:
            where = f"Just ahead of x, {functions} returns NaN or infinity."
            return [where, "Keep x in its domain with a prox.", raised, differences]

        case Plain.NOT_MONOTONE:
            return [
                "F is not monotone: <F(x) - F(y), x - y> < 0 at two points.",
                "Check its signs, and see vi.find_nonmonotone_pair.",
                "A constraint that is not convex does this too." if solve.limits else "",
                differences,
            ]
        case Jump(change):
            how = f"F may jump here: a tiny step changes it by {change:.0e}."
            return [how, "Move a term that jumps, or is very steep, into prox.", differences]
        case Plain.NO_SAFE_STEP:
            return ["F rotates, and then this method may fail at any step. Try method='auto'."]
        case StepTooLong(longest):
            need = f"It has to be below {longest:.2g}, and even that may not be enough."
            cure = "Try method='auto', which finds its own."
            return ["The step is too long for the slope of F.", need, cure]
        case Plain.STEP_TOO_SHORT:
            return ["The fixed step is far too short to move x.", try_auto]

        case UnsolvedRow(row, error):
            size = math.prod(solve.shape)
            name = f"x{_index(row, solve.shape)}" if row < size else f"constraint row {row - size}"
            content = f"If that is close enough, pass rtol={_above(error / ROW_MARGIN)}."
            return [
                f"The residual is within tol, but only by its units: {name} is still off.",
                f"What is left of its row is {error:.0e} of that row's size.",
                try_auto or _one_step(solve),
                content if error < NEARLY_SOLVED else "",
                _limits(solve),
            ]
        case Plain.STILL_FALLING:
            return ["Raise max_iter.", try_auto, _limits(solve)]
        case Unknown(spread):
            return [
                "The cause is unknown.",
                try_auto or "A sample of F showed no breach of monotonicity.",
                _one_step(solve) if spread > WIDE_SPREAD and not try_auto else "",
                _limits(solve),
                differences,
            ]
    raise NotImplementedError(f"there are no words for {cause}")


def _floor(floor: float, why: str, cure: str) -> list[str]:
    fact = f"The residual has a floor near {floor:.0e}, because {why}."
    return [fact, f"Pass tol={_above(floor)}, or {cure}."]


def _above(value: float) -> str:
    """A power of ten that is at least twice this value."""
    return f"{10.0 ** math.ceil(math.log10(2 * value)):.0e}"


def _index(row: int, shape: Shape) -> str:
    return str([int(i) for i in np.unravel_index(row, shape)]) if shape else ""


def _one_step(solve: Circumstances) -> str:
    if solve.vector_steps:
        return ""
    return "This prox takes one step for all unknowns: rescale them, or use constraints=."


def _limits(solve: Circumstances) -> str:
    if solve.limits is None or solve.limits[1] < WIDE_LIMITS * solve.limits[0]:
        return ""
    least, greatest = solve.limits
    sizes = f"The constraints' rows range in size from {least:.0e} to {greatest:.0e},"
    return f"{sizes} and such a spread can stall the run."
