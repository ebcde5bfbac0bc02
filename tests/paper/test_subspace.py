"""The subspace product, against the plain one and against the paper."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose

from vi_core.paper import archive, tables
from vi_core.paper.studies import STUDIES, runs_of
from vi_core.paper.subspace import IGNORED_SHARE, SubspaceAffine
from vi_core.problems import hphard
from vi_core.study import Results, records
from vi_core.study.execute import Executor


class CountedMatrix:
    def __init__(self, M):
        self.M, self.products = M, 0

    def __matmul__(self, v):
        self.products += 1
        return self.M @ v


def test_a_published_count_comes_out_of_a_tenth_of_the_products():
    problem = hphard(500, "C2")
    M = CountedMatrix(problem.data["M"])
    F = SubspaceAffine(M, problem.data["q"])
    result = replace(problem, F=F).solve(method="aprg", tol=1e-6)
    assert result.nit == 43_152 and M.products < result.nit / 10
    assert result.residual == problem.residual(result.x, problem.F(result.x))


def test_a_run_that_reaches_its_limit_is_confirmed_too():
    problem = hphard(200, "C2")
    result = replace(problem, F=SubspaceAffine(**problem.data)).solve(method="aprg", max_iter=5000)
    assert result.residual == problem.residual(result.x, problem.F(result.x))
    assert result.residual != result.history.residual[-1]


@pytest.mark.parametrize("size", [1, 3, 150])
def test_the_error_stays_within_its_share_of_a_move(size):
    """On a walk that fills the basis many times, with long and short moves, and with none."""
    rng = np.random.default_rng(size)
    M, q = rng.standard_normal((size, size)), rng.standard_normal(size)
    F, y, lengths = SubspaceAffine(M, q), np.zeros(size), [0.0]
    F(y)
    for _ in range(1000):
        move = rng.standard_normal(size) * 0.9 ** np.arange(size) * rng.choice([0, 1e-6, 1])
        y = y + move
        lengths.append(norm(move))
        allowed = norm(M) * (IGNORED_SHARE * max(lengths[-2:]) + 1e-11)
        assert norm(F(y) - (M @ y + q)) <= allowed


def test_it_recovers_from_a_point_that_is_not_finite():
    F = SubspaceAffine(np.array([[2.0, 1.0], [-1.0, 3.0]]), np.ones(2))
    F(np.zeros(2))
    assert np.isnan(F(np.array([np.nan, 0]))).all()
    assert_allclose([F(np.ones(2)), F(np.array([2.0, 1.0]))], [[4, 3], [6, 2]])


def test_no_timed_run_and_no_anderson_step_uses_it():
    users = [run for name in STUDIES for run in runs_of(name) if run.shortcut]
    assert users and not any(run.method in ("aprg-acc", "auto") for run in users)
    assert not any(r.subspace for run, r in archive.load(runs_of("table3")).items() if run.timed)


def test_a_table_gives_no_time_for_a_run_that_used_it(tmp_path):
    (run,) = (r for r in runs_of("table3") if r.published and r.published.iterations == 7135)
    record = replace(records.decode(records.encode(Executor().execute(run))), seconds=123.4)
    for used in True, False:
        tables.write_table(Results.of({run: record}), tmp_path)
        latex = (tmp_path / "table3.tex").read_text()
        assert ("123.4" not in latex) == ("subspace product" in latex) == used
        record = replace(record, environment={})
