import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from skimage.metrics import peak_signal_noise_ratio
from skimage.transform import radon
from support.checks.scanner import for_skimage

from vi_core.paper.measures import ImageQuality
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


def test_the_projector_is_that_of_scikit_learns_example():
    # From build_projection_operator(4, 3) in its plot_tomography_l1_reconstruction.py, on image.T.
    theirs = [15, 12, 17, 19, 16.320508076, 20.653212483, 7.767949192, 12.375644347]
    theirs += [13.241669751, 12.986860279, 25.983339502, 7.552558883]
    assert_allclose(projector(4, 3) @ (np.arange(16) ** 2 % 11), theirs, atol=1e-8)


def test_our_psnr_is_scikit_images():
    problem = tomography(16, 8)
    quality, image = ImageQuality(problem), np.full((16, 16), 0.3)
    quality(image)
    expected = peak_signal_noise_ratio(problem.data["phantom"], image, data_range=1)
    assert list(quality.series["psnr"]) == [pytest.approx(expected)]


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
