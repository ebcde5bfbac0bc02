"""The recorded model of notebook 12, against a matrix exponential and the published counts."""

import numpy as np
import pytest
from scipy.linalg import expm

import vi_core as vi
from vi_core.paper import archive
from vi_core.paper.measures import flow
from vi_core.paper.published import published


@pytest.mark.parametrize("feasible", ["C1", "C2"])
def test_the_flow_meets_each_tolerance_at_its_time(feasible):
    problem = vi.problems.hphard(80, feasible, seed=4)
    result = problem.solve(tol=1e-12)
    M, solution = problem.data["M"], result.x
    # At a solution, F is the same in all free places: zero on the box, a multiplier on the simplex.
    force = problem.F(solution)
    free = np.isclose(force, force.min() if feasible == "C1" else 0, atol=1e-4)
    assert 0 < free.sum() < 80
    onto_face = np.diag(free * 1.0) - (feasible == "C1") * np.outer(free, free) / free.sum()
    J = onto_face @ M @ onto_face

    series = flow(problem, result)
    residuals = [
        np.linalg.norm(J @ expm(-time * J) @ (problem.x0 - solution)) / (1 + np.linalg.norm(M))
        for time in series["flow_time"]
    ]
    assert residuals == pytest.approx([1e-6, 1e-10], rel=1e-3, abs=0)
    assert series["largest_eigenvalue"] == pytest.approx(np.abs(np.linalg.eigvals(J)).max())


def test_the_recorded_flows_give_table_2_within_a_tenth():
    advance = {"prg": 0.41, "graal": 0.8 * 3 / 8, "aprg": 1 / 2}
    solved = [run for run in published() if run.table == 2 and run.converged]
    assert len(solved) == 15
    for run in solved:
        series = archive.recorded("flow").one(feasible=run.set, m=run.m).series
        time, size = series["flow_time"][0], series["matrix_norm"][0]
        assert time * size / advance[run.method] == pytest.approx(run.iterations, rel=0.1), run
