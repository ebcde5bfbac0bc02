import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar

from tests.cases import MARKETS
from vi_core.problems import nash_cournot


def test_no_firm_can_gain_by_changing_its_output():
    market = nash_cournot(20, 3)
    q, (c, L, beta) = market.solve().x, market.data.values()
    for i in range(20):

        def loss(own, i=i):
            cost = c[i] * own + beta[i] / (beta[i] + 1) * L[i] ** (1 / beta[i]) * own ** (
                1 + 1 / beta[i]
            )
            return cost - own * (5000 / (q.sum() - q[i] + own)) ** (1 / 1.5)

        best = minimize_scalar(loss, bounds=(0, 500), options={"xatol": 1e-9})
        assert best.x == pytest.approx(q[i], abs=1e-4)


@pytest.mark.parametrize(("m", "seed"), MARKETS)
def test_the_split_model_solves_the_original_problem(m, seed):
    result, original = nash_cournot(m, seed, split=True).solve(), nash_cournot(m, seed)
    assert result.success and result.nit <= 1000
    assert original.residual(result.x, original.F(result.x)) <= 1e-8


@pytest.mark.parametrize("tau", [1e-16, 1e-3, 1.0, 1e6])
def test_the_cost_prox_solves_its_equation(tau):
    market = nash_cournot(200, 1, split=True)
    v = np.append(np.geomspace(1e-12, 1e8, 198), [0, -1])
    q = market.prox(v, tau)
    assert_allclose(
        q + tau * (market.data["L"] * q) ** (1 / market.data["beta"]), v.clip(0), rtol=1e-12
    )
