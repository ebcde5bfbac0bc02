import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from threadpoolctl import threadpool_limits

import vi_core as vi
from vi_core.problems import hphard, mixed_precision


def test_as_written_follows_the_text():
    problem = hphard(60, as_written=True)
    N = np.random.RandomState(1).uniform(-5, 5, (60, 60))
    rest = problem.data["M"] - N @ N.T
    D, S = np.diag(rest), rest - np.diag(np.diag(rest))
    assert 0 < D.min() < D.max() < 0.3 and 4.9 < np.abs(S).max() < 5
    assert_allclose(S, -S.T, atol=1e-10)
    assert problem.lipschitz == pytest.approx(np.linalg.svd(problem.data["M"])[1][0])


@pytest.mark.parametrize("numba", [True, False])
def test_mixed_precision_keeps_the_count_and_confirms_in_float64(numba, monkeypatch):
    if not numba:
        monkeypatch.setattr(mixed_precision, "_kernel", lambda: None)
    problem, keywords = hphard(1001), {"method": "tfbf-l", "tol": 1e-7}
    plain = vi.solve(problem.F, problem.x0, problem.prox, residual=problem.residual, **keywords)
    fast = problem.solve(**keywords)
    assert fast.nit == plain.nit
    assert_array_equal(problem.solve(**keywords).x, fast.x)
    for result in fast, problem.solve(max_iter=40):
        exact = problem.residual(result.x, problem.F(result.x))
        assert result.residual == pytest.approx(exact, rel=1e-8)


def test_the_product_does_not_depend_on_the_threads(monkeypatch):
    monkeypatch.setattr(mixed_precision, "ENTRIES_PER_THREAD", 1)
    M, v = hphard(203).data["M"], np.linspace(-1, 1, 203)
    for threads in 1, 2:
        with threadpool_limits(threads):
            F = mixed_precision.IncrementalAffine(mixed_precision.CompactMatrix(M), np.zeros(203))
        assert_allclose(F(v), M @ v, atol=1e-10)
        assert np.linalg.norm(F(1.01 * v) - 1.01 * M @ v) < 1e-6 * np.linalg.norm(M @ v)
