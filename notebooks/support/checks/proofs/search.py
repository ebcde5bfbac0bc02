"""Let a semidefinite programme choose an energy and its multipliers."""

import warnings
from fractions import Fraction

import cvxpy as cp
import numpy as np
from scipy.optimize import brentq
from scipy.sparse import csr_array
from support.checks.proofs.conditions import Programme, programme
from support.checks.proofs.rounding import whole_numbers
from support.checks.proofs.setting import ROTATION_LIMIT, Setting, squared
from support.checks.proofs.store import Certificate

from vi_core._base.arrays import Array

LARGEST = 50  # Bounds every unknown, in units of the first.
NOISE = 1e-7  # What the solver cannot tell from zero.
STEP_ERROR = 1e-6


def room(setting: Setting, step_times_L: float) -> float:
    """The least eigenvalue of the best remainders. If it is positive, a certificate exists."""
    problem = programme(setting, squared(step_times_L))
    return problem.room(solve(problem))


def longest_step(setting: Setting) -> float:
    """The τL at which the room runs out. This is a measurement, and no proof."""
    refuted = float(ROTATION_LIMIT[setting.method]) ** 0.5
    return brentq(lambda step: room(setting, step) - NOISE, refuted / 2, 1.01 * refuted, xtol=STEP_ERROR)


def rounded_down(step_times_L: float) -> str:
    """Three decimals that do not overstate a measured step, beyond the measurement's accuracy."""
    return f"{np.floor(1000 * (step_times_L + 10 * STEP_ERROR)) / 1000:.3f}"


def find(setting: Setting, zeta2: Fraction) -> Certificate | None:
    """A certificate in rational numbers for (τL)² = zeta2, with few terms, or None if there is no room."""
    problem = programme(setting, zeta2)
    values = solve(problem)
    best = problem.room(values)
    if best <= NOISE:
        return None
    for _ in range(4):  # Small numbers grow dearer in each round, until they drop out.
        values = solve(problem, best / 2, prices=1 / (np.abs(values) + 0.05))
    problem = problem.only(np.abs(values) > 10 * NOISE)
    certificate: Certificate = {"claim": setting.claim, "method": setting.method, "zeta2": str(zeta2)}
    certificate |= {"history": setting.history, "points": setting.points, "affine": setting.affine}
    for (part, name), value in zip(problem.unknowns, whole_numbers(problem, solve(problem)), strict=True):
        if value:
            certificate.setdefault(part, {})[name] = int(value) if value.denominator == 1 else str(value)
    return certificate


def solve(problem: Programme, needed: float = 0.0, prices: Array | None = None) -> Array:
    """The numbers with the most room or, given `prices`, the cheapest with the room `needed`."""
    v, spare = cp.Variable(len(problem.unknowns)), cp.Variable()
    rules = [v[0] == 1, cp.abs(v) <= LARGEST, v[problem.multipliers] >= 0, problem.equations @ v == 0]
    for block in problem.blocks:
        n = len(block)
        remainder = cp.reshape(csr_array(block.reshape(n * n, -1)) @ v, (n, n), order="C")
        rules.append(remainder >> spare * np.eye(n))
    if prices is None:
        sdp = cp.Problem(cp.Maximize(spare), rules)
    else:
        sdp = cp.Problem(cp.Minimize(prices @ cp.abs(v)), [*rules, spare >= needed])
    run_solver(sdp)
    return np.asarray(v.value)


def run_solver(sdp: cp.Problem) -> None:
    """A rough answer does no harm, because every caller measures the answer for itself."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        sdp.solve(solver="CLARABEL")
    if sdp.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        raise ArithmeticError(f"the semidefinite solver ended with the status '{sdp.status}'")
