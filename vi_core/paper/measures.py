"""What some of our runs keep besides their residuals: steps, images, and notebook 12's model."""

import numpy as np

from vi_core._base.arrays import Array
from vi_core.problems import Problem, Saddle
from vi_core.result import Result
from vi_core.study.run import envelope

# The relative residuals at which the runs of Tables 2 and 3 stop.
TOLERANCES = (1e-6, 1e-10)
# In this many of its own time constants, even the slowest mode falls below rounding error.
HORIZON = 50


def moving_mean(values: Array, window: int) -> Array:
    """The mean of each `window` consecutive values."""
    return np.convolve(values, np.full(window, 1 / window), mode="valid")


def steps(window: int, problem: Problem, result: Result) -> dict[str, Array]:
    """The first steps, and a thinned moving mean of all."""
    mean = moving_mean(result.history.step, window) if result.nit >= window else np.empty(0)
    kept = envelope(mean)
    first = result.history.step[:500]
    return {"first_steps": first, "mean_step": mean[kept], "mean_step_iteration": kept + window}


class ImageQuality:
    """A callback that follows the PSNR of a reconstruction, and keeps its best and last image."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.series: dict[str, Array] = {"psnr": np.empty(0)}

    def __call__(self, x: Array) -> None:
        image = self.problem.split(x)[0] if isinstance(self.problem, Saddle) else x
        # The phantom's values span [0, 1].
        psnr = -10 * np.log10(np.mean((image - self.problem.data["phantom"]) ** 2))
        self.series |= {"psnr": np.append(self.series["psnr"], psnr), "last": image}
        if psnr == self.series["psnr"].max():
            self.series["best"] = image


def flow(problem: Problem, result: Result) -> dict[str, Array]:
    """When the linear flow on HpHard's active face meets each tolerance, and the flow's scales."""
    from scipy.linalg import null_space
    from scipy.optimize import brentq

    assert problem.lipschitz is not None
    on_simplex = "C1" in problem.name
    free = ~np.isin(result.x, [0] if on_simplex else [-2, 5])
    jacobian = problem.data["M"][np.ix_(free, free)]
    error = (problem.x0 - result.x)[free]
    if on_simplex:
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
