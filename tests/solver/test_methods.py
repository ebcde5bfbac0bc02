import tracemalloc
from itertools import islice

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.checks import lemmas

import vi_core as vi
from vi_core.methods.registry import lookup

COSTS = dict.fromkeys(["aprg", "aprg-adp", "aprg-adp-sr", "graal", "agraal", "prg", "frb"], (1, 1))
COSTS |= {"extragradient": (2, 2), "popov": (1, 2), "fbf": (2, 1)}


@pytest.mark.parametrize("method", COSTS)
def test_cost_of_an_iteration(method):
    problem, calls = lemmas.example("box", 0).problem, []

    def F(x):
        calls.append("F")
        return problem.F(x)

    def prox(v, tau):
        calls.append("prox")
        return problem.prox(v, tau)

    iterates = lookup(method).iteration(F, prox, problem.x0, 0.05)
    next(iterates)
    calls.clear()
    list(islice(iterates, 50))
    assert (calls.count("F") / 50, calls.count("prox") / 50) == COSTS[method]


# On the rotation each method multiplies by a root of a polynomial; here τ = 0.4.
z = 0.4j
POLYNOMIALS = {
    "aprg": [1, z - 1, -z / 2],
    "graal": [1, z - 1, -z / 1.6],
    "averaged-fb": [1, z / 2 - 1],
    "fb": [1, z - 1],
    **{name: [1, 2 * z - 1, -z] for name in ("prg", "frb", "popov")},
    **{name: [1, z - z * z - 1] for name in ("extragradient", "fbf")},
}


@pytest.mark.parametrize("method", POLYNOMIALS)
def test_rate_on_the_rotation_is_the_closed_form(method):
    history = vi.problems.rotation().solve(method=method, step=0.4, max_iter=80).history
    rate = history.residual[-1] / history.residual[-2]
    assert rate == pytest.approx(np.abs(np.roots(POLYNOMIALS[method])).max(), rel=1e-9)


def test_graal_with_psi_2_is_aprg():
    problem = lemmas.example("l1", 1).problem
    golden = lemmas.trace(problem, 40, method="graal", psi=2, step=0.2)
    assert_allclose(golden.y, lemmas.trace(problem, 40, method="aprg", step=0.2).y, atol=1e-14)


@pytest.mark.parametrize(
    ("options", "rho", "numerator"),
    [({}, 11 / 8, 1 / 36), ({"rho": 1.25}, 1.25, 1 / 9), ({"rho": 1.2, "r": 0.1}, 1.2, 0.07)],
)
def test_the_general_rule_climbs_at_its_cap_and_rests_at_its_second_term(options, rho, numerator):
    turn = vi.problems.rotation()
    steps = turn.solve(method="aprg-adp-sr", step=1e-4, max_iter=80, **options).history.step
    assert_allclose(steps[1:10] / steps[:9], rho)
    assert (steps[2:] * steps[:-2]).max() == pytest.approx(numerator, rel=1e-5)  # Here L = 1.


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"rho": 1}, "rho must lie"),
        ({"rho": 1.5}, "below"),
        ({"r": 0.5}, "1.3125"),
        ({"r": 0}, "r "),
    ],
)
def test_the_general_rule_refuses_what_its_proof_does_not_cover(options, named):
    with pytest.raises(ValueError, match=named):
        vi.problems.rotation().solve(method="aprg-adp-sr", **options)


def test_tseng_needs_its_projection_where_F_is_undefined_outside():
    market = vi.problems.nash_cournot(50, 1)
    assert market.solve(method="tfbf-l").status == "not_finite"
    assert market.solve(method="tfbf-l", project=True, max_iter=300).nit == 300


@pytest.mark.parametrize(("feasible", "gain"), [("C1", 6), ("C2", 12)])
def test_acceleration_gains_on_hphard(feasible, gain):
    problem = vi.problems.hphard(1000, feasible)
    plain, fast = (problem.solve(method=name, tol=1e-10) for name in ("aprg-adp", "aprg-acc"))
    assert fast.success and gain * fast.nfev <= plain.nfev
    assert_allclose(fast.x, plain.x, atol=1e-4)


def test_acceleration_gains_on_the_rotation():
    plain, fast = (vi.problems.rotation().solve(method=name) for name in ("aprg-adp", "aprg-acc"))
    assert fast.success and 10 * fast.nfev <= plain.nfev


def test_an_excursion_outlasts_a_plateau():
    """On a ring of n, GMRES crawls until step n and then is exact. Anderson must wait for that."""
    n = 200
    M, q = 1.0001 * np.eye(n) - np.roll(np.eye(n), 1, axis=0), np.eye(n)[0]
    result = vi.solve(lambda x: M @ x - q, np.zeros(n), method="aprg-acc", memory=n, max_iter=3 * n)
    assert result.success
    assert_allclose(result.x, np.linalg.solve(M, q), rtol=1e-5)


def test_acceleration_evaluates_F_at_feasible_points_only():
    problem, points = lemmas.example("simplex", 2, n=30).problem, []
    result = vi.solve(
        lambda x: points.append(x) or problem.F(x), -problem.x0, problem.prox, method="aprg-acc"
    )
    assert result.success and result.nit > 25
    assert np.min(points) >= 0
    assert_allclose(np.sum(points, axis=1), 2)


def test_acceleration_keeps_two_vectors_for_each_point_of_memory():
    slopes = np.geomspace(1, 1e3, 20_000)
    tracemalloc.start()
    vi.solve(
        lambda x: slopes * x - 1, np.zeros_like(slopes), method="aprg-acc", memory=20, max_iter=200
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 40 < peak / slopes.nbytes < 80


@pytest.mark.parametrize("method", ["frb-l", "tfbf-l"])
def test_a_line_search_follows_its_options(method):
    """For F(x) = x the slope is 1, so a trial passes exactly if it is within the bound."""
    options = {"step": 0.1, "growth": 1.6, "shrink": 0.5, "bound": 0.3}
    history = vi.solve(lambda x: x, [1.0], method=method, max_iter=4, **options).history
    assert_allclose(history.step, [0.16, 0.256, 0.2048, 0.16384])
    assert list(history.rejected) == [0, 0, 1, 1]


@pytest.mark.parametrize(
    ("method", "option", "allowed"),
    [
        ("frb-l", {"bound": 0.5}, r"\(0, 0.5\)"),
        ("tfbf-l", {"bound": 1}, r"\(0, 1\)"),
        ("tfbf-l", {"shrink": 1}, r"\(0, 1\)"),
        ("frb-l", {"growth": 0.9}, r"\[1, inf\)"),
    ],
)
def test_a_line_search_refuses_options_outside_its_guarantee(method, option, allowed):
    with pytest.raises(ValueError, match=f"must lie in {allowed}"):
        vi.solve(lambda x: x, [1.0], method=method, **option)
