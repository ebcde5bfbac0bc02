"""`auto` against its targets, in evaluations of F, on seeds that played no part in its tuning."""

import tracemalloc

import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

import vi_core as vi
from tests import cases
from vi_core import prox
from vi_core.methods.accelerated import auto
from vi_core.paper.archive import recorded


def solved(problem, most):
    result = problem.solve(method="auto", max_iter=most)
    assert result.success and result.nfev <= most, result
    return result


@pytest.mark.parametrize(("m", "seed"), [*cases.MARKETS, (3000, 6), (100_000, 7)])
def test_the_markets_need_no_split(m, seed):
    result = solved(vi.problems.nash_cournot(m, seed), 1500 if m <= 1000 else 4000)
    if m < 100_000:
        assert_allclose(
            result.x, vi.problems.nash_cournot(m, seed, split=True).solve().x, atol=1e-6
        )


def test_a_hard_market_needs_the_units():
    market = vi.problems.nash_cournot(500, 5)
    # A caller's own prox gets one step for all unknowns.
    tied = vi.solve(market.F, market.x0, lambda v, tau: v.clip(0), method="auto", max_iter=1000)
    assert tied.status == "max_iter"
    solved(market, 1000)


def test_its_probes_shrink_to_see_a_slope_that_is_steep_only_near_the_solution():
    # Unlike the others, this seed was used in tuning: probes of a fixed width fail on it.
    supply = solved(vi.problems.nash_cournot(10_000, 34), 4000).x
    assert_allclose(supply, vi.problems.nash_cournot(10_000, 34, split=True).solve().x, atol=1e-6)


def test_any_units():
    for seed in range(100):
        problem = cases.in_units(seed)
        error = (solved(problem, 5000).x - problem.data["solution"]) / problem.data["unit"]
        # A linear F of low rank has other solutions than the planted one.
        assert seed % 4 == 0 or np.abs(error).max() < 1e-2, seed


def test_dantzigs_transport_problem():
    problem = cases.transport()
    result = solved(problem, 3000)
    assert (problem.F(result.x) * result.x).sum() == pytest.approx(153.675, abs=1e-6)
    assert_allclose(result.multipliers[1], [-0.225, -0.153, -0.126], atol=1e-7)


@pytest.mark.parametrize(("data", "most"), [("wine", 2000), ("breast_cancer", 20_000)])
def test_logistic_regression_on_unscaled_data(data, most):
    problem = cases.logistic(data)
    w = cp.Variable(problem.x0.size)
    loss = cp.sum(cp.logistic(-problem.data["A"] @ w)) + cp.norm1(w)
    least = cp.Problem(cp.Minimize(loss)).solve(solver="CLARABEL")
    w.value = solved(problem, most).x
    assert loss.value == pytest.approx(least, rel=1e-7)


@pytest.mark.parametrize("seed", [0, 1])
def test_matrix_games(seed):
    game = cases.game(seed)
    (x, y), A = game.split(solved(game, 20_000)), game.data["A"]
    assert (x @ A).max() - (A @ y).min() < 1e-7  # Neither player has a better reply.


def test_traffic_takes_quickest_routes_only():
    problem = cases.traffic(0)
    flows, (tails, heads, trips) = solved(problem, 10_000).x, problem.data.values()
    minutes = problem.F(flows)[0]
    quickest = dijkstra(sparse.csr_array((minutes, (tails.astype("i"), heads.astype("i")))))
    assert flows.sum(axis=0) @ minutes == pytest.approx((trips * quickest).sum(), rel=1e-8)
    assert flows.shape == (25, 76) and np.median(flows.sum(axis=0)) > 1000


SMALL = {
    "linear programme": (
        vi.problems.affine(
            [[0, 0, -1], [0, 0, -1], [1, 1, 0]], [0.15, 0.16, -1000], prox.orthant()
        ),
        [1000, 0, 0.15],
    ),
    "three slopes": (vi.Problem(lambda x: [1, 1e3, 1e6] * (x - 1), np.zeros(3)), 1),
    "two speeds": (vi.Problem(lambda z: [z[1], -z[0], z[3] / 100, -z[2] / 100], np.ones(4)), 0),
    "rare choice": (
        vi.Problem(lambda p: np.log(p) + np.array([0, 1, 15]), np.ones(3) / 3, prox.simplex()),
        np.exp([0, -1, -15]) / np.exp([0, -1, -15]).sum(),
    ),
}


@pytest.mark.parametrize("name", SMALL)
def test_small_problems_that_the_default_method_cannot_finish(name):
    problem, solution = SMALL[name]
    assert_allclose(
        solved(problem, 1000).x, solution, rtol=1e-6, atol=1e-6 * (name == "two speeds")
    )
    message = problem.solve(max_iter=3000).message
    assert "method='auto'" in message and "no solution" not in message


def test_on_the_suite_it_solves_what_the_accelerator_does_for_no_more_work():
    work = recorded("suite").table("evaluations")
    assert (work["auto"][work["aPRG-acc"] < np.inf] < np.inf).all()
    assert (work["auto"] / work["aPRG-acc"]).median() <= 1


ANY_PROX = {
    "ball": prox.ball(2),
    "halfspace": prox.halfspace(np.arange(6.0), -1),
    "affine": prox.affine(np.ones(6), 3),
    "simplex": prox.simplex(3),
    "own": lambda v, tau: v / (1 + tau),
    "product": prox.product((lambda v, tau: v / (1 + tau), 2), (prox.ball(), 2), (prox.l1(), 2)),
}


@pytest.mark.parametrize("name", ANY_PROX)
def test_it_takes_any_prox_stays_in_its_domain_and_repeats_itself(name):
    rng, g, points = np.random.default_rng(0), ANY_PROX[name], []
    M, q = cases.monotone_matrix(rng, 6, 6, 3.0) + np.diag([1, 1e2] * 3), 9 * rng.standard_normal(6)
    problem = vi.Problem(lambda x: points.append(x) or M @ x + q, np.zeros(6), g)
    result = solved(problem, 1000)
    assert len(points) == result.nfev > 20
    assert_allclose([g(x, 1e-30) for x in points], points, atol=1e-12)
    assert_array_equal(solved(problem, 1000).x, result.x)
    assert_allclose(result.x, problem.solve().x, atol=1e-6)


def test_a_change_of_units_does_not_round_x_out_of_its_box():
    rng, points = np.random.default_rng(0), []
    slopes, held = np.geomspace(1, 1e6, 200), rng.random(200)
    low, high = np.where(held < 0.5, [held, held], [[-9], [9]])
    problem = vi.Problem(lambda x: points.append(x) or slopes * (x - 1), held, prox.box(low, high))
    solved(problem, 5000)
    assert ((low <= points) & (points <= high)).all()


def test_it_learns_units_from_a_float32_F():
    problem = cases.in_units(3)
    single = vi.solve(
        lambda x: problem.F(x).astype("f"), problem.x0, problem.prox, method="auto", tol=1e-3
    )
    assert single.success and single.nfev < 5000


def test_after_its_last_round_the_accelerator_finishes(monkeypatch):
    monkeypatch.setattr(auto, "ROUNDS", 1)
    assert solved(cases.in_units(1), 5000).nit > 100


def test_its_memory_is_bounded_in_bytes(monkeypatch):
    monkeypatch.setattr(auto, "MEMORY_BYTES", 6e6)  # A hundredth, for a hundredth of a million.
    tracemalloc.start()
    solved(vi.problems.nash_cournot(10_000), 4000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 6e6 < peak < 1.2e7
