"""Problems as people pass them around: pickled, labelled, in other processes."""

import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from operator import methodcaller

import cvxpy as cp
import numpy as np
import pandas as pd
import pyproximal
import pytest
from joblib import Parallel, delayed
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import LinearConstraint

import vi_core as vi
from vi_core import prox

z = cp.Variable(4)
MAPS = [
    None,
    prox.orthant(),
    prox.box(0, [1, 2, 3, None]),
    prox.simplex(2),
    prox.ball(),
    prox.halfspace([1, 1, 1, 1], 0),
    prox.affine([1, 1, 1, 1], 0),
    prox.l1(0.5),
    prox.product((prox.simplex(), 2), (pyproximal.L1(), 2)),
    prox.from_cvxpy(z, [cp.norm1(z) <= 1, z[0] >= 0.1]),
]
PROBLEMS = [vi.problems.affine(np.eye(4), [-3, 1, -2, 0.5], g) for g in MAPS] + [
    vi.problems.rotation(),
    vi.problems.hphard(20),
    vi.problems.nash_cournot(20),
    vi.problems.nash_cournot(20, split=True),
    vi.problems.tomography(8, 4),
    vi.problems.tomography(8, 4, tv=1),
    vi.problems.saddle(np.add, np.subtract, [1, 2], [3, 4], prox.orthant()),
    vi.Problem(
        np.subtract, [0, 0], args=2, bounds=(0, 9), constraints=LinearConstraint([1, 2], ub=1)
    ),
]
briefly = methodcaller("solve", max_iter=20)


def test_every_map_and_problem_solves_alike_in_a_new_process():
    here = [briefly(problem) for problem in PROBLEMS]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        for ours, theirs in zip(here, pool.map(briefly, PROBLEMS), strict=True):
            assert_allclose(theirs.x, ours.x, atol=1e-9)


def test_a_large_hphard_goes_through_joblib_without_its_compact_copy():
    problem = vi.problems.hphard(1000)
    here = briefly(problem)
    assert problem.F.matrix.rows.size  # So brief a solve has not made the copy.
    assert len(pickle.dumps(problem)) < 1.05 * problem.data["M"].nbytes
    for there in Parallel(2)(delayed(briefly)(problem) for _ in range(2)):
        assert_allclose(there.x, here.x, atol=1e-6)


def test_a_map_prints_its_data():
    assert (
        repr(prox.product((prox.simplex(2), 3))) == "Product(blocks=[(Simplex(total=2.0), (3,))])"
    )


def test_an_attribute_of_a_users_F_means_nothing():
    F = partial(np.add, -1.0)
    F._exact, F.exact, F._pure = np.zeros_like, np.zeros_like, F
    assert vi.solve(F, [5.0], max_iter=0).residual == 4


M = pd.DataFrame([[2, 1], [-1, 3]], list("ab"), list("ab"))
ab, ba = pd.Series({"a": -4.0, "b": 5.0}), pd.Series({"b": 5.0, "a": -4.0})


@pytest.mark.parametrize(
    "mismatched",
    [
        lambda: vi.problems.affine(M, ba),
        lambda: vi.problems.affine(M, ba.to_frame()),
        lambda: vi.problems.affine(M, pd.Series({"b": 5, "c": 1})),
        lambda: vi.problems.affine(M[["b", "a"]], ab),
        lambda: vi.problems.affine(M, ab, x0=ba),
        lambda: vi.problems.affine(M, ab).solve(x0=ba),
        lambda: vi.problems.affine(M, ab, prox.box(ba, 9)).solve(),
        lambda: vi.problems.saddle(lambda x, y: ba, np.add, ab, [0, 0]).solve(),
        lambda: vi.solve(lambda x: ba, ab),
        lambda: vi.solve(np.sin, ab, prox.l1(ba.abs())),
        lambda: vi.solve(np.sin, ab, prox.ball(1, ba)),
        lambda: vi.solve(np.sin, ab, prox.halfspace(ba, 1)),
        lambda: vi.solve(np.sin, ba, prox.affine(M, ab)),
        lambda: vi.solve(np.sin, ab, prox.product((prox.box(ba, 9), 2))),
        lambda: vi.solve(np.sin, ab, bounds=pd.DataFrame({"low": ba, "high": 9})),
        lambda: prox.affine(M, ba),
        lambda: prox.box(ab, ba + 1),
    ],
)
def test_labels_in_another_order_are_refused(mismatched):
    with pytest.raises(ValueError, match=r"labels of .* differ.*reindex"):
        mismatched()


@pytest.mark.parametrize(
    "q", [ba.reindex(M.index), ab.to_frame(), ab.reset_index(drop=True), [[-4], [5]]]
)
def test_aligned_labels_and_columns_work(q):
    assert_allclose(vi.problems.affine(M, q, prox.orthant()).solve().x, [2, 0], atol=1e-7)


def test_no_bound_may_be_none_and_a_total_zero():
    assert_array_equal(prox.box(0, None)(np.array([-1, 1e9]), 1), [0, 1e9])
    assert_array_equal(prox.box([None, 0], [0, None])(np.array([-1.0, -1]), 1), [-1, 0])
    assert_array_equal(prox.simplex(0)(np.array([3.0, -1]), 1), [0, 0])
