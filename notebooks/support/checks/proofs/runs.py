"""A certificate's energy along a real run of the library's method."""

from fractions import Fraction
from itertools import islice

import numpy as np
from support.checks import lemmas
from support.checks.proofs.store import Certificate

from vi_core._base.arrays import Array
from vi_core.methods.registry import lookup

Columns = dict[str, Array]


def measure(case: lemmas.Example, method: str, step_times_L: float, iterations: int) -> Columns:
    """The vectors and values that an energy may hold, with a row for each of n = 1, 2, …"""
    F, solution, tau = case.problem.F, case.solution, step_times_L / case.L
    # The method itself, since `solve` would stop on reaching a solution.
    iterates = list(islice(lookup(method).iteration(F, case.problem.prox, case.problem.x0, tau), iterations))

    def F_tilde(points: Array) -> Array:
        return tau * (np.array([F(point) for point in points]) - F(solution))

    y = np.array([each.x for each in iterates])
    x = np.array([each.x if each.anchor is None else each.anchor for each in iterates])
    old = np.vstack([case.problem.x0, x[:-1]])
    z = 2 * x - old
    used = F_tilde(np.vstack([case.problem.x0, z[:-1]]))
    columns = {"x": x - solution, "y": y - solution, "z": z - solution, "s": old - used - y, "a": x - old}
    columns |= {"d": F_tilde(z) - used, "e": F_tilde(x) - used, "f": F_tilde((x + old) / 2) - used, "used": used}
    return columns | {"G(x)": tau * lemmas.psi(case, solution, x), "G(y)": tau * lemmas.psi(case, solution, y)}


def energy(certificate: Certificate, columns: Columns) -> Array:
    """E₁, E₂, …"""
    count = len(columns["x"]) - certificate["history"] + 1

    def value(term: str) -> Array:
        if term.startswith("G"):
            return columns[f"G({term[2]})"][int(term[3:-1]) :][:count]
        p, q = (columns[name[0]][int(name[1:]) :][:count] for name in term.split("."))
        return (p * q).sum(axis=1)

    terms = certificate["energy"].items()
    return np.sum([float(Fraction(weight)) * value(term) for term, weight in terms], axis=0)


def residuals(columns: Columns) -> Array:
    """τ‖F(yₙ) + ξₙ‖ for aPRG, where ξₙ is the subgradient that the proximal map found."""
    return np.linalg.norm(columns["used"] + columns["d"] + columns["s"], axis=1)
