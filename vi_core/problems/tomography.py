"""Tomography: the paper's model of section 5.4, and one with total variation."""

from functools import partial
from typing import Any

import numpy as np

from vi_core._base.arguments import real_number, whole_number
from vi_core._base.arrays import Array
from vi_core._run.residuals import NaturalResidual
from vi_core.problems.builders import saddle
from vi_core.problems.instance import legacy_generator, require_memory
from vi_core.problems.problem import Problem
from vi_core.problems.projector import folded, projector
from vi_core.prox import orthant

# ‖A‖²/κ. It balances the steps of the image against those of the dual variables.
BALANCE = 100


def tomography(
    size: int = 256, angles: int = 128, seed: int = 1, *, tv: float | None = None
) -> Problem:
    """Recover the Shepp–Logan phantom from a sinogram b = Ax + N(0, 1) noise.

    The paper's model has F = I − T, where T averages the projections on the hyperplanes
    ⟨Aᵢ, x⟩ = bᵢ. With `tv=λ`, which is not from the paper, it is the `Saddle` form of minimising
    ½‖Ax − b‖² + λ TV(x) over x ≥ 0, and the image is the x of `split`.
    `data` holds `A`, `phantom` and `sinogram`. Needs scikit-image: the `paper` extra.

    Example:
        >>> scan = vi.problems.tomography(size=16, angles=8)
        >>> scan.data["sinogram"].shape, scan.solve(max_iter=10).x.shape
        ((8, 16), (16, 16))
    """
    size = whole_number("size", size, 2)
    angles = whole_number("angles", angles)
    weight = None if tv is None else real_number("tv", tv)
    require_memory(f"tomography with size = {size}, angles = {angles}", 50 * size**2 * angles)
    from skimage.data import shepp_logan_phantom
    from skimage.transform import resize

    noise = legacy_generator(seed).standard_normal(angles * size)
    phantom = resize(shepp_logan_phantom(), (size, size))
    A = projector(size, angles)
    b = A @ phantom.ravel() + noise
    fast = folded(A, size, angles)
    if weight is None:
        problem = _feasibility(fast, b, size, np.add.reduceat(A.data**2, A.indptr[:-1]))
    else:
        problem = TotalVariation(fast, b, size, weight).problem()
    problem.name = f"tomography, seed {seed}" + ("" if tv is None else f", TV weight {tv:g}")
    problem.data = {"A": A, "phantom": phantom, "sinogram": b.reshape(angles, size)}
    return problem


def _feasibility(A: Any, b: Array, size: int, squared_row_norms: Array) -> Problem:
    weights = 1 / (len(b) * squared_row_norms)
    F = partial(_pull, A, b, weights)
    residual = NaturalResidual(row_by_row=False)
    return Problem(F, np.zeros((size, size)), residual=residual, max_iter=1000)


def _pull(A: Any, b: Array, weights: Array, x: Array) -> Array:
    return (A.T @ (weights * (A @ x.ravel() - b))).reshape(x.shape)


class TotalVariation:
    """min over x ≥ 0, max over u and |p| ≤ radius of ⟨Ax − b, u⟩/a − κ‖u‖²/(2a²) + ⟨∇x, p⟩/√8.

    That is the objective divided by κ, with a ≈ ‖A‖ and √8 ≈ ‖∇‖, so both blocks have norm 1.
    """

    def __init__(self, A: Any, b: Array, size: int, weight: float) -> None:
        self.A = A
        self.b = b
        self.size = size
        self.a = float(np.linalg.norm(A @ np.ones(size * size))) / size
        self.kappa = self.a * self.a / BALANCE
        self.radius = weight * np.sqrt(8) / self.kappa

    def grad_x(self, x: Array, dual: Array) -> Array:
        u, p = dual[: len(self.b)], dual[len(self.b) :].reshape(2, *x.shape)
        divergence = np.diff(p[0, :-1], axis=0, prepend=0, append=0)
        divergence += np.diff(p[1, :, :-1], axis=1, prepend=0, append=0)
        return (self.A.T @ u).reshape(x.shape) / self.a - divergence / np.sqrt(8)

    def grad_dual(self, x: Array, dual: Array) -> Array:
        edges = [np.diff(x, axis=0, append=x[-1:]), np.diff(x, axis=1, append=x[:, -1:])]
        return np.append((self.A @ x.ravel() - self.b) / self.a, np.divide(edges, np.sqrt(8)))

    def prox_dual(self, dual: Array, tau: float) -> Array:
        u, p = dual[: len(self.b)], dual[len(self.b) :].reshape(2, -1)
        lengths = np.sqrt(p[0] ** 2 + p[1] ** 2)
        return np.append(
            u / (1 + tau * self.kappa / self.a**2), p / np.maximum(1, lengths / self.radius)
        )

    def problem(self) -> Problem:
        starts = np.zeros((self.size, self.size)), np.zeros(len(self.b) + 2 * self.size**2)
        problem = saddle(self.grad_x, self.grad_dual, *starts, orthant(), self.prox_dual)
        problem.max_iter = 500
        return problem
