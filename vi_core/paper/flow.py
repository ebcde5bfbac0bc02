"""Notebook 12's model of HpHard's counts, for the sizes that are too slow for its page."""

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import brentq

from vi_core._base.arrays import Array
from vi_core.problems import Problem

# The relative residuals at which the runs of Tables 2 and 3 stop.
TOLERANCES = (1e-6, 1e-10)
# In this many of its own time constants, even the slowest mode falls below rounding error.
HORIZON = 50


def flow_series(problem: Problem, feasible: str, solution: Array) -> dict[str, Array]:
    """When the linear flow on the solution's active face meets each tolerance, and its scales."""
    assert problem.lipschitz is not None
    free = ~np.isin(solution, [0] if feasible == "C1" else [-2, 5])
    jacobian = problem.data["M"][np.ix_(free, free)]
    error = (problem.x0 - solution)[free]
    if feasible == "C1":
        zero_sum = null_space(np.ones((1, len(error))))
        jacobian = zero_sum.T @ jacobian @ zero_sum
        error = zero_sum.T @ error
    eigenvalues, parts = np.linalg.eig(jacobian)
    parts *= np.linalg.solve(parts, error)
    divisor = 1 + problem.lipschitz

    def excess(time: float, tolerance: float) -> float:
        residual = np.linalg.norm(parts @ (eigenvalues * np.exp(-eigenvalues * time)))
        return float(residual / divisor - tolerance)

    latest = HORIZON / eigenvalues.real.min()
    return {
        "flow_tolerance": np.array(TOLERANCES),
        "flow_time": np.array([brentq(excess, 0, latest, args=tol) for tol in TOLERANCES]),
        "largest_eigenvalue": np.array([np.abs(eigenvalues).max()]),
        "matrix_norm": np.array([problem.lipschitz]),
    }
