import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from skimage.transform import radon
from support.scanner import for_skimage

from vi_core.problems import tomography
from vi_core.problems.projector import folded, projector


@pytest.fixture(scope="module")
def full():
    return tomography().data


def test_the_full_projector_agrees_with_radon(full):
    assert full["A"].shape == (32768, 65536) and round(full["A"].nnz / 1e5) == 157
    image = full["phantom"] * np.linspace(0.2, 1, 256)  # Lopsided, so that a mirror would show.
    ours = (full["A"] @ image.ravel()).reshape(128, 256)
    views, degrees = for_skimage(ours)
    theirs = radon(image, degrees)
    error = np.linalg.norm(views - theirs) / np.linalg.norm(theirs)
    # The two interpolate differently, which shows at the diagonal angles.
    assert error < 0.015
    assert error < 0.5 * np.linalg.norm(ours.T - theirs) / np.linalg.norm(theirs)


@pytest.mark.parametrize(("size", "angles"), [(256, 128), (9, 6), (16, 10), (7, 2), (5, 3)])
def test_the_folded_operator_is_the_matrix_and_its_adjoint(full, size, angles):
    A, rng = full["A"] if size == 256 else projector(size, angles), np.random.default_rng(0)
    fast, x, y = folded(A, size, angles), rng.random(size * size), rng.random(size * angles)
    assert_allclose(fast @ x, A @ x, atol=1e-9)
    assert (fast @ x) @ y == pytest.approx(x @ (fast.T @ y), rel=1e-12)
    assert_allclose(fast.T @ y, A.T @ y, atol=1e-9)


def test_total_variation_agrees_with_cvxpy():
    problem = tomography(12, 8, tv=0.7)
    x = cp.Variable((12, 12), nonneg=True)
    down = cp.vstack([cp.diff(x, axis=0), np.zeros((1, 12))])
    across = cp.hstack([cp.diff(x, axis=1), np.zeros((12, 1))])
    tv = cp.sum(cp.norm(cp.vstack([cp.vec(down, "C"), cp.vec(across, "C")]), axis=0))
    misfit = problem.data["A"] @ cp.vec(x, "C") - problem.data["sinogram"].ravel()
    cp.Problem(cp.Minimize(cp.sum_squares(misfit) / 2 + 0.7 * tv)).solve(solver="CLARABEL")
    image = problem.split(problem.solve(method="aprg-acc", tol=1e-6, max_iter=10_000))[0]
    assert_allclose(image, x.value, atol=1e-3)
