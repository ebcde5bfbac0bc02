import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.optimize import LinearConstraint
from scipy.sparse.linalg import aslinearoperator
from threadpoolctl import threadpool_limits

import vi_core as vi
from vi_core.problems import affine, compact, hphard, kernel
from vi_core.study.execute import one_thread

FIRST_SOLVE = """
import sys
import vi_core as vi
result = vi.problems.hphard(1000, "C2").solve(method="aprg-acc", max_iter=400)
print(result.residual.hex(), "numba" in sys.modules)
"""
FIRST_PRODUCT = """
import gc
import numpy as np
from vi_core.problems.kernel import compiled
compiled()(np.array([[2, -3]], np.int16), np.array([0.5, 1.0]), out := np.empty(1))
assert gc.isenabled()
print(out[0], sum(compiled().stats.cache_hits.values()))
"""


@pytest.fixture(autouse=True)
def compact_from_the_first_call(monkeypatch):
    monkeypatch.setattr(compact, "PAYS_AT_ONCE_FROM", 0)


def twins(m, feasible="C2", **keywords):
    """The same HpHard instance with the plain product and with the compact one."""
    like = hphard(m, feasible)
    return [
        affine(**like.data, prox=like.prox, x0=like.x0, compact=flag, **keywords)
        for flag in (False, True)
    ]


def test_hphard_keeps_the_count_and_confirms_in_float64():
    problem, keywords = hphard(1001), {"method": "tfbf-l", "tol": 1e-7}
    assert isinstance(problem.F.for_one_solve(), compact.IncrementalAffine)
    plain = vi.solve(problem.F, problem.x0, problem.prox, residual=problem.residual, **keywords)
    fast = problem.solve(**keywords)
    assert fast.nit == plain.nit
    assert_array_equal(problem.solve(**keywords).x, fast.x)
    for result in fast, problem.solve(max_iter=40):
        exact = problem.residual(result.x, problem.F(result.x))
        assert result.residual == pytest.approx(exact, rel=1e-8)


def test_between_renewals_the_product_adds_no_noise():
    """Rounding to float32 would leave 1e-7 here, which costs aGRAAL several percent."""
    F, (u, v) = twins(200)[1].F.for_one_solve(), np.random.default_rng(0).random((2, 200))
    at_anchor = F(np.zeros(200))
    Fu, Fv, both = (F(point) - at_anchor for point in (u, -v, u - v))
    assert np.linalg.norm(Fu + Fv - both) < 1e-13 * np.linalg.norm(both)
    assert 1e-7 < np.linalg.norm(Fu - F.matrix.exact @ u) / np.linalg.norm(Fu) < 1e-4


@pytest.mark.long
def test_fresh_noise_slows_agraal_more_than_a_larger_fixed_error_does():
    exact = hphard(300, "C2")
    M, q = exact.data["M"], exact.data["q"]
    slopes, directions = np.linalg.eigh((M + M.T) / 2)
    nearby = M * (1 + 1e-5 * np.random.default_rng(0).standard_normal(M.shape))
    rng, last = np.random.default_rng(0), exact.x0

    def noisy(y):
        nonlocal last
        size, last = 1e-6 * slopes[-1] * np.linalg.norm(y - last), y
        return exact.F(y) + directions[:, -20:] @ (size * rng.standard_normal(20))

    def mean_count(F):
        rules = {"method": "agraal", "residual": exact.residual, "tol": 1e-10}
        firsts = np.geomspace(1e-6, 1e-4, 4)
        return np.mean([vi.solve(F, exact.x0, exact.prox, step=s, **rules).nit for s in firsts])

    plain, fixed, fresh = map(mean_count, (exact.F, lambda y: nearby @ y + q, noisy))
    assert fresh - plain > abs(fixed - plain)


def test_the_error_stays_small_beside_a_move():
    """A renewal removes the error at once, and Anderson's steps feel a much larger jump."""
    plain, fast = twins(200)
    F, move = fast.F.for_one_solve(), np.random.default_rng(0).standard_normal(200)
    errors = [np.linalg.norm(F(n * move) - plain.F(n * move)) for n in range(200)]
    assert 0 < max(errors) < 20 * errors[1]


def test_the_kernel_reads_every_16_bit_integer_exactly():
    A, out = np.arange(-(2**15), 2**15).astype(np.int16).reshape(-1, 64), np.empty(1024)
    for column, v in enumerate(0.1 * np.eye(64)):
        kernel.compiled()(A, v, out)
        assert_array_equal(out, 0.1 * A[:, column])


def test_without_numba_the_product_is_plain_float64(monkeypatch):
    monkeypatch.setattr(kernel, "find_spec", lambda name: None)
    plain, fast = (problem.solve(max_iter=300) for problem in twins(60))
    assert_array_equal(fast.history.residual, plain.history.residual)


def test_a_small_problem_is_plain_at_first_and_compact_later(monkeypatch):
    monkeypatch.undo()
    plain, fast = (problem.solve(method="aprg", max_iter=1100) for problem in twins(200))
    same = plain.history.residual == fast.history.residual
    assert same[:990].all() and not same[1010:].all()
    assert_allclose(fast.history.residual, plain.history.residual, rtol=1e-4)


def in_a_new_process(code, folder=None, **variables):
    env = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    command = [sys.executable, "-W", "error", "-c", code]
    done = subprocess.run(command, cwd=folder, env=env | variables, capture_output=True, text=True)
    assert done.returncode == 0 and not done.stderr, done.stderr
    return done.stdout.split()


def test_a_short_solve_of_a_small_problem_does_not_load_numba(monkeypatch):
    monkeypatch.undo()
    kernel.compiled()
    here = hphard(1000, "C2").solve(method="aprg-acc", max_iter=400).residual.hex()
    assert in_a_new_process(FIRST_SOLVE) == [here, "False"]


@pytest.mark.long
def test_the_kernel_is_compiled_once_and_a_damaged_cache_does_no_harm(tmp_path):
    cache = {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert in_a_new_process(FIRST_PRODUCT, **cache) == ["-2.0", "0"]
    assert in_a_new_process(FIRST_PRODUCT, **cache) == ["-2.0", "2"]
    if numba.version_info.short <= kernel.NEWEST_KNOWN_NUMBA:
        loaded = "import sys; print('numba.np.linalg' in sys.modules)"
        assert in_a_new_process(FIRST_PRODUCT + loaded, **cache)[-1] == "False"
    for file in tmp_path.rglob("*.nbc"):
        file.write_bytes(file.read_bytes()[:100])
    assert in_a_new_process(FIRST_PRODUCT, **cache) == ["-2.0", "0"]


@pytest.mark.long
def test_the_kernel_works_where_no_cache_can_be_written(tmp_path):
    """A file stands where each folder would go, since permissions would not stop root."""
    ignore = shutil.ignore_patterns("__pycache__", "recorded")
    shutil.copytree(Path(vi.__file__).parent, tmp_path / "vi_core", ignore=ignore)
    blocked = tmp_path / "vi_core" / "problems" / "__pycache__"
    blocked.touch()
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(blocked))
    assert in_a_new_process(FIRST_PRODUCT, tmp_path, **homes) == ["-2.0", "0"]
    assert not list(tmp_path.rglob("*.nbi"))


def test_a_blas_that_cannot_be_seen_does_not_cost_the_threads(monkeypatch):
    monkeypatch.setattr("threadpoolctl.threadpool_info", list)  # As with Apple's Accelerate.
    monkeypatch.setattr(os, "cpu_count", lambda: 8)
    monkeypatch.delenv(compact.ACCELERATE_LIMIT, raising=False)
    for limit in 8, 3:
        with one_thread():
            assert compact.blas_threads() == 1
        assert compact.blas_threads() == limit
        monkeypatch.setenv(compact.ACCELERATE_LIMIT, "3")


def test_the_product_does_not_depend_on_the_threads(monkeypatch):
    monkeypatch.setattr(compact, "ENTRIES_PER_THREAD", 1)
    M, v = hphard(203).data["M"], np.linspace(-1, 1, 203)
    for threads in 1, 2:
        with threadpool_limits(threads):
            F = affine(M, np.zeros(203), compact=True).F.for_one_solve()
        assert_allclose(F(v), M @ v, atol=1e-10)
        assert np.linalg.norm(F(1.01 * v) - 1.01 * M @ v) < 1e-6 * np.linalg.norm(M @ v)


@pytest.mark.parametrize("method", ["aprg-adp", "agraal", "aprg-acc", "auto"])
@pytest.mark.parametrize("n", [1, 3, 90])
def test_a_users_matrix_gives_the_solution_of_a_direct_solve(method, n):
    rng = np.random.default_rng(n)
    B, q = rng.standard_normal((n, n)), rng.standard_normal(n)
    M = np.asfortranarray(B - B.T + np.eye(n))
    M[0, 1:] = M[1:, 0] = 0  # A row with nothing to scale.
    problem = pickle.loads(pickle.dumps(affine(M, q, compact=True)))
    M *= 2  # The caller's array stays the caller's.
    result = problem.solve(method=method, tol=1e-10)
    assert result.success
    assert_allclose(result.x, np.linalg.solve(M / 2, -q), atol=1e-9)


def test_it_combines_with_constraints():
    budget = LinearConstraint(np.ones(40), ub=10)
    plain, fast = (problem.solve(constraints=budget) for problem in twins(40))
    assert plain.success and fast.success and plain.multipliers[0] > 1
    assert_allclose(fast.x, plain.x, atol=1e-7)


def test_the_matrix_cannot_change_behind_its_copy():
    plain, fast = twins(5)
    with pytest.raises(ValueError, match="read-only"):
        fast.data["M"][0, 0] = 1
    plain.data["M"][:] = 0
    assert_array_equal(plain.F(plain.x0), plain.data["q"])


@pytest.mark.parametrize("form", [sparse.csr_array, aslinearoperator])
def test_only_a_dense_matrix_can_be_compact(form):
    with pytest.raises(ValueError, match="needs a dense M"):
        affine(form(np.eye(2)), [1, 1], compact=True)
    with pytest.raises(TypeError, match="True or False"):
        affine(np.eye(2), [1, 1], compact="no")
